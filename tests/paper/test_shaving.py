"""``sbf``: the shaved point keeps its loads, and its rounding keeps the delay bound."""

from fractions import Fraction

import numpy as np
import pytest

from coflowcert import Coflow, InputError, Instance, solve
from coflowcert.model.allocator import Allocator
from coflowcert.paper import rounding
from coflowcert.paper.shaving import shaved_point
from tests.theory.fluids import deadlines_of, every_full_fluid, least_room, saturated

NAMES = ["sbf:1:2:1", "sbf:2:3:1", "sbf:3:4:3", "sbf:4:5:2", "sbf:4:8:4"]


def test_a_flow_loses_its_first_part():
    """Fifths of a unit in the ticks 4 to 8. With ε = 1/5 the first goes, and the others are quarters."""
    deadlines = deadlines_of([((0, 0), [4, 5, 6, 7, 8])], 5, lambda: False)
    point = shaved_point(deadlines, np.array([1, 2]), 4)
    assert (point.block.tolist(), point.amount.tolist()) == ([1, 2], [5, 15])


@pytest.mark.parametrize("period", [1, 2, 4])
@pytest.mark.parametrize("ticks", [1, 3, 5, 7])
def test_the_load_by_each_grid_point_is_at_most_that_point(period, ticks):
    deadlines, ends = saturated(ticks, False, 5, ticks), np.arange(1, 11)
    instance, point = deadlines.instance, shaved_point(deadlines, ends, period)
    amount, unit = point.amount.astype(int), ticks * period
    assert (np.bincount(point.flow, amount) == unit).all()
    load = np.zeros((instance.port_count, len(ends)), dtype=int)
    for side in (instance.src, instance.dst):
        np.add.at(load, (side[point.flow], point.block - 1), amount)
    assert (load.cumsum(axis=1) <= ends * unit).all()
    assert load.max() <= ticks * (period + 1)


def test_the_solver_rounds_saturated_fluids_within_the_bound(monkeypatch):
    monkeypatch.setattr(rounding, "walk_to_vertex", lambda *_: pytest.fail("the solver's rounding failed"))
    fluids = [saturated(seed, False, 4 + seed, 3 + seed) for seed in range(4)]
    assert min(least_room(fluid, Allocator.parse(name)) for fluid in fluids for name in NAMES) == 0


@pytest.mark.parametrize(("name", "shape"), [("sbf:1:2:1", (2, 3, 2)), ("sbf:2:3:1", (1, 3, 3))])
def test_the_bound_holds_on_every_small_full_fluid(name, shape, monkeypatch):
    monkeypatch.setattr(rounding, "solve_lp", lambda *_: None)
    allocator = Allocator.parse(name)
    assert min(least_room(fluid, allocator) for fluid in every_full_fluid(allocator, False, *shape)) == 0


@pytest.mark.parametrize("method", ["_solved_vertex", "_exact_vertex"])
def test_a_round_that_stalls_goes_on_by_easing_a_row(method, monkeypatch):
    vertex, eased = getattr(rounding, method), []

    def stalling(left, *rest):
        if left.eased is None and left.rows.max() >= 0 and not eased:
            return np.full(len(left.entry), rounding._FRACTIONAL)
        eased.append(left.eased)
        return vertex(left, *rest)

    monkeypatch.setattr(
        rounding, "solve_lp" if method == "_exact_vertex" else "walk_to_vertex", lambda *_: None
    )
    monkeypatch.setattr(rounding, method, stalling)
    assert least_room(saturated(1, False, 6, 5), Allocator.parse("sbf:4:5:2")) >= 0
    assert eased[0] is not None


@pytest.mark.parametrize("name", ["sbf:4:5:2", "sbf:999999999999:500000000000:7"])
def test_sizes_near_a_trillion(name):
    size = 10**12 - 1
    coflows = [Coflow("a", [(0, 0, size), (1, 1, 3)]), Coflow("b", [(0, 1, size), (1, 0, 5)], weight=2)]
    result = solve(Instance.build([*coflows, Coflow("c", [(0, 0, 2)])]), name)
    assert result.verdict == "verified"
    assert {"block-violation", "cbf-delay"} <= {claim.name for claim in result.claims}


def test_a_deadline_just_past_the_grid_is_met_by_the_grid_point():
    instance = Instance.build([Coflow("a", [(0, 0, 2)]), Coflow("b", [(0, 0, 3)])])
    result = solve(instance, "sbf:4:5:2", deadlines={"a": Fraction(11, 5), "b": Fraction(26, 5)})
    assert result.claims[-1].values["weighted_bound"] == 2 + 6


def test_release_dates_are_refused():
    with pytest.raises(InputError, match="no bound with release dates"):
        solve(Instance.build([Coflow("a", [(0, 0, 2)], release=1)]), "sbf:4:5:2")
