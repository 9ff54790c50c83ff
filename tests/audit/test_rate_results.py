import json
from fractions import Fraction

import pytest

from coflowcert import InputError, check, read_instance
from coflowcert.audit import audit
from tests.audit.fluid import trace_text
from tests.support import make

THREE = make([("a", "x", 1)], [("b", "x", 1)], [("c", "x", 1)])
HEADER = "coflow,src,dst,start,end,rate\n"


def shared(rate, end=3):
    return [(f"c{j}", src, "x", 0, end, rate) for j, src in enumerate("abc")]


def csv(folder, rows, header=HEADER):
    (folder / "rates.csv").write_text(header + "".join(",".join(map(str, row)) + "\n" for row in rows))
    return folder / "rates.csv"


def test_rates_from_a_file_rows_and_a_frame_agree(tmp_path):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(shared(1 / 3), columns=HEADER.strip().split(","))
    for given in (csv(tmp_path, shared("1/3")), shared(Fraction(1, 3)), shared(1 / 3), frame):
        result = audit(THREE, given, max_ratio="3/2")
        assert (result.verdict, result.cost, result.lower_bound, result.optimal) == ("verified", 9, 6, False)
    assert check(result.certificate, THREE).ratio == Fraction(3, 2)
    assert audit(THREE, shared("1/3"), max_ratio="1.4").verdict == "refuted"


@pytest.mark.parametrize(("rate", "kind"), [("0.333", "too-little"), ("0.334", "port-overload")])
def test_rounded_rates_need_a_tolerance_and_are_not_called_valid(tmp_path, rate, kind):
    exact = audit(THREE, csv(tmp_path, shared(rate)))
    assert (exact.verdict, exact.cost, exact.details["violations"][0]["kind"]) == ("refuted", None, kind)
    assert exact.notes[-1].endswith("use --tolerance")
    loose = audit(THREE, csv(tmp_path, shared(rate)), tolerance="0.001", max_ratio=2)
    assert loose.ok
    assert loose.reason.startswith("the rates are valid only to within the tolerance of 0.001; as printed")
    assert audit(THREE, shared("0.4", "2.5"), tolerance="0.001").verdict == "refuted"


def test_every_kind_is_counted_and_located(tmp_path):
    instance = make([("a", "x", 2)], ([("b", "x", 1), ("b", "y", 1)], 1, 1))
    rows = [("c0", "a", "x", 0, 9, 0), ("c9", "a", "x", 5, 6, 1), ("c0", "a", "x", 0, 2, 0.75)]
    result = audit(instance, csv(tmp_path, [*rows, ("c1", "b", "x", 0.5, 3, 0.5)]))
    assert [(v["kind"], v["count"], v["message"]) for v in result.details["violations"]] == [
        ("unknown-flow", 1, "line 3: the instance has no flow a -> x of coflow c9"),
        ("port-overload", 1, "lines 4 and 5: the rates on receiver x add up to 1.25 between times 0.5 and 2"),
        ("early-start", 1, "line 5: flow b -> x of coflow c1 starts at time 0.5, before its release at 1"),
        ("too-little", 2, "line 4: flow a -> x of coflow c0 has size 2, and its rates send 1.5"),
        ("too-much", 1, "line 5: flow b -> x of coflow c1 has size 1, and its rates send 1.25"),
    ]


def test_a_trace_is_judged_as_it_was_before_rounding(tmp_path):
    (tmp_path / "trace.txt").write_text(trace_text([(1, {(0, 0): 0.25})], 1))
    result = audit(read_instance(tmp_path / "trace.txt"), [(0, 0, 0, "1/8", "3/8", 1)], max_ratio=1)
    assert (result.verdict, result.cost_since_release) == ("verified", Fraction(1, 4))


@pytest.mark.parametrize(
    ("rows", "header", "options", "cause"),
    [
        ([("c0", "a", "x", 2, 1, 1)], HEADER, {}, "line 2: the row ends before it starts"),
        ([("c0", "a", "x", 0, 1, -1)], HEADER, {}, "line 2: rate must not be negative"),
        ([("c0", "a", "x", 0, 1, "nan")], HEADER, {}, "line 2: rate must be"),
        ([], "coflow,src,dst,start,end\n", {}, "the header has no column rate"),
        ([], HEADER, {"first_slot": 0}, "--first-slot is for schedules"),
        ([], HEADER, {"result_is": "speeds"}, "unknown kind of result speeds"),
    ],
)
def test_bad_input(tmp_path, rows, header, options, cause):
    with pytest.raises(InputError, match=cause):
        audit(THREE, csv(tmp_path, rows, header), **options)


def test_rates_that_beat_the_bound_by_their_tolerance_are_not_verified():
    instance, rows = make([("a", "x", 100)]), [("c0", "a", "x", 0, 91, "1.05")]
    result = audit(instance, rows, tolerance="0.05", max_ratio=1)
    assert (result.verdict, "less than any fluid schedule" in result.reason) == ("undecided", True)
    document = json.loads(result.certificate)
    document["claims"].append({"name": "cost-ratio", "limit": "1", "outcome": "within"})
    assert "less than any fluid schedule" in check(json.dumps(document).encode()).reason
