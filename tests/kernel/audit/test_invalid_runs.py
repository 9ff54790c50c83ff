from itertools import product

import pytest

from coflowcert import check
from coflowcert.certificate.document import certificate_bytes
from tests.kernel.audit.claims import accepted, rejection, runs
from tests.support import make

INSTANCE = make([("a", "x", 2)], ([("b", "x", 1), ("b", "y", 1)], 1, 1))
VALID = [(0, 1, 2), (1, 3, 1), (2, 2, 1)]


def submitted(triples, strays=()):
    return {"name": "submitted-runs", "runs": runs(*triples), "strays": strays}


def violation(kind, **witness):
    return {"name": "violation", "kind": kind, **witness}


def test_a_clash_is_placed_at_its_port_slot_and_coflows():
    claim = violation("port-clash", runs=[0, 1], port=2, slot=2)
    finding = accepted(INSTANCE, submitted([(0, 1, 2), (1, 2, 1)]), claim)
    assert finding.statement.startswith("receiver x is used twice in slot 2")
    place = {key: finding.values[key] for key in ("refutes", "side", "port", "window", "coflows")}
    assert place == {
        "refutes": True,
        "side": "receiver",
        "port": "x",
        "window": [1, 2],
        "coflows": ["c0", "c1"],
    }


def test_no_violation_of_a_valid_schedule_is_accepted():
    claims = [
        violation("port-clash", runs=[first, second], port=port, slot=slot)
        for first, second, port, slot in product(range(3), range(3), range(4), range(5))
    ]
    claims += [violation(kind, flow=flow) for kind in ("too-little", "too-much") for flow in range(3)]
    claims += [violation("early-start", run=run) for run in range(3)]
    for claim in claims:
        assert check(certificate_bytes(INSTANCE, [submitted(VALID), claim])).reason.startswith("claims[1]")


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        (violation("port-clash", runs=[0, 0], port=0, slot=1), "runs: must be two different runs"),
        (violation("port-clash", runs=[0, 2], port=2, slot=2), "port: a run does not use it"),
        (violation("port-clash", runs=[0, 1], port=2, slot=3), "slot: a run does not use it"),
        (violation("port-clash", runs=[0, 3], port=2, slot=3), "expected an integer from 0 to 2"),
        (violation("too-little", flow=0), "has size 2, and its runs send 2"),
        (violation("early-start", run=2), "starts in slot 2, and may start in slot 2"),
        (violation("unknown-flow", stray=0), "the instance has a flow b -> y of coflow c1"),
        (violation("unknown-flow", stray=1), "expected an integer from 0 to 0"),
        (violation("rude"), "unknown kind of violation rude"),
    ],
)
def test_false_violations(claim, reason):
    assert reason in rejection(INSTANCE, submitted(VALID, [["c1", "b", "y"]]), claim)


def test_a_violation_needs_runs():
    assert "needs an earlier submitted-runs" in rejection(INSTANCE, violation("too-little", flow=0))


def test_a_number_and_its_text_are_one_name():
    claims = submitted([], [["c0", "1", "2"]]), violation("unknown-flow", stray=0)
    assert "the instance has a flow 1 -> 2" in rejection(make([(1, 2, 1)]), *claims)
    assert accepted(make([(2, 1, 1)]), *claims).statement == "the instance has no flow 1 -> 2 of coflow c0"


def test_amounts_that_wrap_int64_are_summed_exactly():
    wrapping = submitted([(0, 1, 10**18)] * 10)
    assert f"its runs send {10**19}" in rejection(INSTANCE, wrapping, violation("too-little", flow=0))
    assert accepted(INSTANCE, wrapping, violation("too-much", flow=0)).values["refutes"]
