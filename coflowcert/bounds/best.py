"""Choosing among the bounds."""

from coflowcert.bounds import order_bound
from coflowcert.bounds.primal_dual import primal_dual_order, smith_bound
from coflowcert.certificate.document import Bound, load_bound
from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.schedule import Schedule


def best_bound(instance: Instance, schedule: Schedule | None, clock: Clock, seed: int = 0) -> Bound:
    """The strongest bound that we can find. ``schedule`` is a good valid one, as a hint."""
    bound, solution = plain_bound(instance, primal_dual_order(instance), clock)
    if solution is None:
        return bound
    cost = 2 * bound.value if schedule is None else schedule.cost(instance)
    return order_bound.with_search(instance, solution, cost, clock, bound)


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
