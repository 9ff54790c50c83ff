"""The first schedule of a search: the best parts of the field's rules, with wide coflows coloured."""

from concurrent.futures import Executor

import numpy as np

from coflowcert.bounds.primal_dual import primal_dual_order
from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance
from coflowcert.model.loads import loads_of
from coflowcert.model.schedule import Schedule
from coflowcert.placement.first_fit import first_fit
from coflowcert.placement.in_order import critical_first
from coflowcert.search.incumbent import Incumbent
from coflowcert.search.rules import rule_schedule
from coflowcert.search.wide import colour_and_refit, colour_undisturbed

_RULES = {"sincronia": 200_000, "smallest-first": 200_000, "sebf": 30_000, "fifo": 30_000}
"""The most flows for which each rule is run. The search overtakes them, and the last two seldom win."""
_WORK, _WORK_PER_FLOW = 3e8, 1000
"""What one rule may take. Only a queue that grows without end needs more."""
_LEAST_WEIGHT = 1e-200
_PATIENCE = 4
"""In a hurry, a coflow goes before those that were released up to so many of its bottlenecks later."""


def opening(instance: Instance, pool: Executor, clock: Clock) -> Incumbent:
    allowance = _WORK + _WORK_PER_FLOW * instance.flow_count
    names = [name for name, most in _RULES.items() if instance.flow_count <= most]
    if instance.coflow_count == 1 or clock.expired:
        names = []
    elif not names and np.ptp(instance.release):
        names = ["sincronia"]
    schedules = pool.map(lambda name: rule_schedule(instance, name, clock, allowance), names)
    first, *others = [schedule for schedule in schedules if schedule] or [_one_pass(instance, clock)]
    best = Incumbent(instance, first)
    for schedule in others:
        best.offer(schedule)
    for colour in (colour_undisturbed, colour_and_refit):
        if best.delay.any() and not clock.expired:
            colour(best, clock)
    return best


def _one_pass(instance: Instance, clock: Clock) -> Schedule:
    """First fit. On a long stream it is quick only if it goes roughly in the order of time."""
    loads, together = loads_of(instance), not np.ptp(instance.release)
    if together and not clock.expired:
        return first_fit(instance, critical_first(instance, primal_dual_order(instance)))
    key = np.add.reduceat(instance.size, instance.first_flow[:-1]) / np.maximum(loads.weight, _LEAST_WEIGHT)
    if clock.expired and not together:
        key = instance.release + _PATIENCE * loads.bottleneck.astype(np.float64)
    return first_fit(instance, critical_first(instance, np.argsort(key, kind="stable")))
