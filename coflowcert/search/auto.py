"""The fastest way that we know to a good schedule and a good bound. It promises no ratio in advance."""

import logging
import time
from dataclasses import dataclass

import numpy as np

from coflowcert.bounds import order_bound
from coflowcert.bounds.best import plain_bound
from coflowcert.bounds.primal_dual import primal_dual_order
from coflowcert.certificate.document import Bound
from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.loads import loads_of
from coflowcert.model.numbers import readable
from coflowcert.model.schedule import Schedule
from coflowcert.placement.first_fit import first_fit
from coflowcert.search import flow_annealing
from coflowcert.search.order_annealing import improve_order
from coflowcert.search.priority_annealing import improve_priorities

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Found:
    schedule: Schedule
    method: str
    bound: Bound


def search(instance: Instance, clock: Clock, seed: int = 0) -> Found:
    """Order the coflows, place their flows by first fit, and bound the optimum by the order rule."""
    order = primal_dual_order(instance)
    if clock.limited:
        schedule, bound = _against_the_clock(instance, order, clock, seed)
    else:
        bound, solution = plain_bound(instance, order, clock)
        schedule = _improved(instance, order, solution, bound, clock, seed)
        if solution is not None:
            bound = order_bound.with_search(instance, solution, schedule.cost(instance), clock, bound)
    log.info("cost %s, lower bound %s", readable(schedule.cost(instance)), readable(bound.value))
    return Found(schedule, "local-search", bound)


def _against_the_clock(
    instance: Instance, order: IntArray, clock: Clock, seed: int
) -> tuple[Schedule, Bound]:
    """A schedule at once, then the bound, then ever longer annealing until it meets the bound."""
    started = time.monotonic()
    best = first_fit(instance, flow_annealing.critical_first(instance, order))
    placing_seconds = time.monotonic() - started  # each annealing ends with such a pass
    bound, solution = plain_bound(instance, order, clock.less(placing_seconds).share(0.5))
    if solution is not None:
        bound = order_bound.with_search(instance, solution, best.cost(instance), clock.share(0.3), bound)
    seconds = max(0.03, 10 * placing_seconds)
    while best.cost(instance) > bound.value and (left := clock.less(placing_seconds).remaining):
        schedule = _improved(
            instance, order, solution, bound, Clock(seconds if 3 * seconds < left else left), seed
        )
        best = min(best, schedule, key=lambda option: option.cost(instance))
        seconds, seed = 8 * seconds, seed + 1
    return best, bound


def _improved(
    instance: Instance,
    order: IntArray,
    solution: order_bound.OrderSolution | None,
    bound: Bound,
    clock: Clock,
    seed: int,
) -> Schedule:
    polish = instance.flow_count <= flow_annealing.MOST_FLOWS and not _is_open_shop(instance)
    ordering = clock.share(0.3 if polish else 1)
    log.info("improving the order of the coflows")
    if len(np.unique(instance.release)) > 1:
        loads = loads_of(instance)
        starts = [order, np.argsort(-loads.weight / loads.bottleneck, kind="stable")]
        starts += [] if solution is None else [np.argsort(solution.lp.completion, kind="stable")]
        order = improve_priorities(instance, starts, ordering, seed)
    elif instance.coflow_count > 1 and instance.coflow_count * instance.port_count <= order_bound.MOST_CELLS:
        order = improve_order(instance, order, ordering, seed)
    flows = flow_annealing.critical_first(instance, order)
    schedule = first_fit(instance, flows)
    if not polish or schedule.cost(instance) == bound.value:
        return schedule
    log.info("improving the sequence of the flows")
    return first_fit(instance, flow_annealing.improve_sequence(instance, flows, clock, seed))


def _is_open_shop(instance: Instance) -> bool:
    """Whether each port has a single partner, so that the sequence within a coflow is immaterial."""
    pairs = len(np.unique(instance.src * instance.port_count + instance.dst))
    return pairs == len(np.unique(instance.src)) == len(np.unique(instance.dst))
