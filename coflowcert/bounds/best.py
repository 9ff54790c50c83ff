"""Choosing among the bounds."""

from coflowcert.bounds import order_bound
from coflowcert.bounds.primal_dual import smith_bound
from coflowcert.certificate.document import Bound, load_bound
from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray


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
