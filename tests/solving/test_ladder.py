"""The stated constant is reached where the stand-ins fail, and a limit that is met is named."""

from dataclasses import replace
from fractions import Fraction

import pytest

from coflowcert import check, solve
from coflowcert.certificate.document import load_bound
from coflowcert.fluid import proportional
from coflowcert.paper import generation, grids, portfolios
from coflowcert.solving import ladder
from tests.solving.test_algorithms import CHAIN, claim, names
from tests.solving.traps import trap
from tests.support import make, random_instance


@pytest.fixture
def stand_ins_first(monkeypatch):
    monkeypatch.setattr(ladder, "QUICK_CELLS", 0)


def closing_source(instance, algorithm="paper", **options):
    """Where the deadlines came from, given that the whole chain gave the algorithm's constant."""
    result = solve(instance, algorithm, **options)
    assert (result.verdict, claim(result, "deadlines")["epsilon"]) == ("verified", 0)
    assert result.guarantee == portfolios.named_portfolio(algorithm, instance.has_releases).constant
    assert "mix" in claim(result, "ratio")
    return claim(result, "deadlines")["source"]


@pytest.mark.parametrize("algorithm", ["paper", "paper-ckbf", "best-ratio"])
def test_the_lp_closes_where_both_stand_ins_fail(algorithm, stand_ins_first):
    assert closing_source(trap(), algorithm).startswith("interval-lp")


@pytest.mark.parametrize(
    "shape", [{}, {"connected": True}, {"connected": True, "staggered": True}, {"size": 10**13}]
)
def test_padding_does_not_switch_the_lp_off(shape):
    instance = trap(padding=300, **shape)
    assert grids.cell_count(instance, Fraction(1, 4)) > ladder.QUICK_CELLS
    assert closing_source(instance).startswith("interval-lp")


@pytest.mark.parametrize("side", [1, 50_000])
@pytest.mark.parametrize(
    ("module", "threshold"),
    [
        (ladder, "QUICK_CELLS"),
        (generation, "SEPARATE_CELLS"),
        (proportional, "MOST_COFLOWS"),
        (proportional, "MOST_CELLS"),
        (grids, "RELEASE_ENTRIES"),
    ],
)
def test_a_threshold_changes_the_effort_and_not_the_constant(module, threshold, side, monkeypatch):
    instance = trap(heavy=6, size=60, padding=9, connected=True, staggered=True)
    monkeypatch.setattr(ladder, "QUICK_CELLS", 0)
    monkeypatch.setattr(module, threshold, side)
    assert "-lp" in closing_source(instance)


@pytest.mark.parametrize("source", ["proportional", "first-fit"])
def test_a_stand_in_that_closes_saves_the_lp(source, monkeypatch, stand_ins_first):
    if source == "first-fit":
        monkeypatch.setattr(proportional, "MOST_COFLOWS", 0)
    instance = random_instance(4, coflows=30, ports=6, flows=12, size=20, release=40)
    assert closing_source(instance) == source


def test_the_lp_can_be_demanded_and_says_how_well_it_was_solved(stand_ins_first, monkeypatch):
    instance = random_instance(4, coflows=12, ports=4, flows=8, size=20)
    assert closing_source(instance) == "proportional"
    assert closing_source(instance, deadlines_from="lp") == "interval-lp:1/4"
    monkeypatch.setattr(generation, "SEPARATE_CELLS", 0)
    monkeypatch.setattr(generation, "_CHEAP_ENTRIES", 0)
    name, percent = closing_source(instance, deadlines_from="lp").split(" to within ")
    assert name == "interval-lp:1/4"
    assert 0 < float(percent.rstrip("%")) <= 6.3


def test_coarse_intervals_are_refined_until_the_inequality_closes():
    source = closing_source(trap(heavy=6, size=40), epsilon=1000, deadlines_from="lp")
    assert Fraction(source.removeprefix("interval-lp:")) <= 1


@pytest.mark.parametrize("weight", [0, Fraction(1, 10**400), 10**400])
def test_weights_that_floats_cannot_hold(weight):
    instance = make([(0, 0, 2)], ([(0, 1, 3)], weight), ([(1, 1, 2), (1, 0, 1)], weight))
    result = solve(instance, "paper", deadlines_from="lp")
    assert (result.verdict, result.guarantee) == ("verified", Fraction(140, 41))


def test_no_time_for_a_demanded_lp_is_undecided():
    result = solve(trap(), "greedy", deadlines_from="lp", time_limit=0)
    assert (result.verdict, claim(result, "deadlines")["source"]) == ("undecided", "first-fit")
    assert "the time limit ran out" in result.reason
    assert check(result.certificate).cost == result.cost


def test_a_limit_that_stops_the_lp_is_named():
    result = solve(trap(size=10**12), "paper", epsilon="1e-9", deadlines_from="lp")
    assert result.verdict == "undecided"
    assert "TABLE_CELLS" in result.reason


def slow_down_deadlines(monkeypatch):
    offer = ladder.Ladder._offer
    monkeypatch.setattr(
        ladder.Ladder,
        "_offer",
        lambda self, source, due: offer(self, source, replace(due, values=tuple(3 * v for v in due.values))),
    )


def test_deadlines_that_never_close_leave_the_ratio_to_be_checked_directly(monkeypatch, caplog):
    slow_down_deadlines(monkeypatch)
    result = solve(make([(0, 0, 1)]), "paper")
    assert names(result) >= CHAIN
    assert (claim(result, "deadlines")["epsilon"], result.guarantee) == (1, Fraction(140, 41))
    assert "mix" not in claim(result, "ratio")
    assert "64-bit precision" in caplog.text


def test_a_constant_that_is_missed_is_never_verified(monkeypatch):
    monkeypatch.setattr(ladder, "solve_deadline_lp", lambda *_: None)
    monkeypatch.setattr(ladder, "plain_bound", lambda instance, *_: (load_bound(instance), None))
    result = solve(make(*[[(0, 0, 1)]] * 9), "paper")
    assert result.verdict == "undecided"
    assert "the deadline LP was not solved" in result.reason
    assert result.guarantee > Fraction(140, 41)
