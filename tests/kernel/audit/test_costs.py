import pytest

from tests.kernel.audit.claims import accepted, rejection, runs, times
from tests.support import make

INSTANCE = make([(0, 0, 1)], [(0, 0, 3)])
POOR = {"name": "schedule", "method": "test", "cost": "7", "runs": runs((1, 1, 3), (0, 4, 1))}
RIVAL = {"name": "rival-schedule", "runs": runs((0, 1, 1), (1, 2, 3))}
BOUND = {"name": "lower-bound", "value": "4", "rule": "load"}


def ratio(limit, outcome):
    return {"name": "cost-ratio", "limit": limit, "outcome": outcome}


def cost(value, outcome):
    return {"name": "claimed-cost", "value": value, "outcome": outcome}


@pytest.mark.parametrize(
    ("claims", "refutes"),
    [
        ([POOR, BOUND, ratio("7/4", "within")], False),
        ([POOR, RIVAL, ratio("139/100", "exceeded")], True),
        ([POOR, cost("7", "right")], False),
        ([POOR, cost("8", "wrong")], True),
        ([times(4, 3, slack="1/2"), cost("8", "right")], False),
        ([times(4, 3, slack="1/2"), RIVAL, ratio("119/100", "exceeded")], True),
    ],
)
def test_true_claims(claims, refutes):
    assert accepted(INSTANCE, *claims).values["refutes"] is refutes


def test_since_release_takes_the_releases_from_both_sides():
    late = make(([(0, 0, 1)], 1, 100), ([(0, 0, 3)], 1, 100))
    poor, rival = (
        POOR | {"cost": "207", "runs": runs((1, 101, 3), (0, 104, 1))},
        runs((0, 101, 1), (1, 102, 3)),
    )
    known, since = [poor, BOUND | {"value": "204"}, RIVAL | {"runs": rival}], {"since": "release"}
    assert not accepted(late, *known, ratio("11/10", "within")).values["since_release"]
    assert "it is false that 7 ≤ 11/10" in rejection(late, *known, ratio("11/10", "within") | since)
    assert accepted(late, *known, ratio("7/4", "within") | since).steps == ("7 ≤ 7/4 × 4",)
    assert accepted(late, *known, ratio("4/3", "exceeded") | since).steps == ("7 > 4/3 × 5",)
    assert "false that 7 > 7/5 × 5" in rejection(late, *known, ratio("7/5", "exceeded") | since)
    assert "unknown origin of time" in rejection(late, *known, ratio("2", "within") | {"since": "ever"})


def test_a_ratio_to_a_relaxed_optimum_says_so():
    rival = RIVAL | {"runs": runs((0, 1, 1), (1, 2, 1))}
    finding = accepted(INSTANCE, times(1, 4, scale=1, size=[1, 1]), rival, ratio("1", "exceeded"))
    assert finding.statement.endswith("is more than 1 × the fluid optimum, on the relaxed terms")


@pytest.mark.parametrize(
    ("claims", "reason"),
    [
        ([POOR, BOUND, RIVAL, ratio("7/5", "within")], "it is false that 7 ≤ 7/5 × 4"),
        ([POOR, BOUND, RIVAL, ratio("7/5", "exceeded")], "it is false that 7 > 7/5 × 5"),
        ([POOR, BOUND, ratio("1", "exceeded")], "needs an earlier rival-schedule"),
        ([POOR, RIVAL, ratio("2", "within")], "needs an earlier lower bound"),
        ([BOUND, times(4, 3), ratio("2", "within")], "needs an earlier lower bound"),
        ([times(4, 3, slack="1/2"), RIVAL, ratio("6/5", "exceeded")], "it is false that 6 > 6/5 × 5"),
        ([times(4, 3, scale=2), RIVAL], "has size 2, but 1 units are sent"),
        ([POOR, RIVAL | {"runs": runs((0, 1, 1), (1, 1, 3))}], "is used twice in slot 1"),
        ([POOR, RIVAL, times(4, 3)], "repeats an earlier claim"),
        ([RIVAL], "needs an earlier schedule, submitted-runs"),
        ([POOR, cost("7", "wrong")], "the claimed cost 7 agrees with"),
        ([POOR, cost("6", "right")], "the claimed cost 6 is not the cost of the schedule, 7"),
        ([POOR, cost("7", "maybe")], "unknown outcome maybe"),
    ],
)
def test_false_claims(claims, reason):
    assert reason in rejection(INSTANCE, *claims)
