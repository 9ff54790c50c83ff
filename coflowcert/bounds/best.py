"""Choosing among the bounds."""

from fractions import Fraction

import numpy as np

from coflowcert.bounds import order_bound
from coflowcert.bounds.cover_bound import CoverAscent
from coflowcert.bounds.primal_dual import primal_dual_order, smith_bound
from coflowcert.certificate.document import Bound, load_bound
from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.loads import loads_of
from coflowcert.model.schedule import Schedule

_ALL_ORDERS = 14
"""Up to so many coflows the order rule tries every order, and the cover rule has nothing to add."""
_FEW_COFLOWS = 800
"""Up to here the order LP takes a second or two, and its search may decide the matter."""
_MEETING = 0.3
"""With more coflows, the order LP is solved if this share of all pairs is unfinished at the same time."""


def best_bound(
    instance: Instance, schedule: Schedule | None, clock: Clock, seed: int = 0, *, use_up: bool = True
) -> Bound:
    """The strongest bound that we can find. ``schedule`` is a good valid one, as a hint."""
    best = load_bound(instance)
    cost = None if schedule is None else schedule.cost(instance)
    if best.value == cost or clock.expired:
        return best
    earliest = instance.release + loads_of(instance).bottleneck
    completion = 2 * earliest - instance.release if schedule is None else schedule.completion_times(instance)
    if instance.coflow_count <= _FEW_COFLOWS or _meeting_share(instance.release, completion) >= _MEETING:
        best = _by_order(instance, cost, clock)
    if instance.coflow_count <= _ALL_ORDERS or best.value == cost or clock.expired:
        return best
    ascent = CoverAscent(instance, completion, cost, seed)
    ascent.by_default(clock)
    if clock.limited and use_up:
        ascent.further(clock.share(0.9))
    return max(best, ascent.bound(), key=lambda bound: bound.value)


def _meeting_share(release: IntArray, completion: IntArray) -> float:
    apart = np.searchsorted(np.sort(completion), release, side="right").sum()
    return 1 - 2 * float(apart) / len(release) ** 2


def _by_order(instance: Instance, cost: Fraction | None, clock: Clock) -> Bound:
    bound, solution = plain_bound(instance, primal_dual_order(instance), clock)
    if solution is None:
        return bound
    return order_bound.with_search(instance, solution, cost or 2 * bound.value, clock, bound)


def plain_bound(
    instance: Instance, order: IntArray, clock: Clock
) -> tuple[Bound, order_bound.OrderSolution | None]:
    """The order LP's bound. If its tables do not fit, or it is far from solved, two cheap ones compete."""
    bounds, solution = [], None
    if order_bound.fits(instance) and not clock.expired:
        solution = order_bound.solve_order_lp(instance, order, clock)
        bounds.append(solution.bound)
    if solution is None or not solution.converged:
        bounds += [load_bound(instance), smith_bound(instance)]
    return max(bounds, key=lambda bound: bound.value), solution
