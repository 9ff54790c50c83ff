"""Deadlines with Σ w·C ≤ 2·bound − Σ w, from the cheapest LP that gives them.

The proof needs nothing else of the deadlines, and the kernel checks it on the instance at hand. So a
small instance gets the time-indexed LP, a larger one the interval LP, and a very large one first tries a
proportional schedule. Where the inequality does not close, finer LPs follow as far as they fit, and
last the completion times of a schedule found by local search.
"""

import logging
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from coflowcert.bounds.best import plain_bound
from coflowcert.bounds.order_bound import fits
from coflowcert.bounds.primal_dual import primal_dual_order
from coflowcert.certificate.document import Bound
from coflowcert.fluid import proportional
from coflowcert.fluid.progress import Progress
from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.numbers import written
from coflowcert.paper.deadline_lp import (
    DeadlineLP,
    geometric_count,
    geometric_times,
    horizon,
    unit_times,
)
from coflowcert.paper.pipeline import Plan
from coflowcert.paper.stretch import Deadlines, best_theta, completion_deadlines, stretch
from coflowcert.search.auto import search

log = logging.getLogger(__name__)

_EPSILON = Fraction(1, 4)
_QUICK_CELLS = 8_000
_MOST_CELLS = 100_000
"""A cell is one flow in one interval."""
_DRAWS = 20

_Rung = tuple[str, Deadlines, Bound | None]


def plan_deadlines(
    instance: Instance,
    clock: Clock,
    epsilon: Fraction | None = None,
    seed: int | None = None,
    known: Bound | None = None,
) -> Plan:
    """``epsilon`` asks for the interval LP, ``seed`` for a random θ. ``known`` saves solving the order LP."""
    order = primal_dual_order(instance)
    bounds, best = [known or plain_bound(instance, order, clock.share(0.3))[0]], None
    for source, deadlines, own in _rungs(instance, order, epsilon, seed, bounds[0].value, clock):
        if own is not None and all(own.value > bound.value for bound in bounds[1:]):
            bounds[1:] = [own]
        twice = 2 * max(bound.value for bound in bounds)
        total = sum(
            weight * (value + 1) for weight, value in zip(instance.weights, deadlines.values, strict=True)
        )
        shortfall = Fraction(math.ceil((total / twice - 1) * 10**6) if total > twice else 0, 10**6)
        if best is None or shortfall < best.epsilon:
            best = Plan(deadlines, source, tuple(bounds), shortfall)
        if not shortfall:
            return best
    if best is None:
        raise RuntimeError("the last rung always gives deadlines")
    log.warning("nothing within reach gave Σ w·C ≤ 2·bound − Σ w, so the guarantee grows by a factor 1 + ε")
    return best


def _rungs(
    instance: Instance,
    order: IntArray,
    epsilon: Fraction | None,
    seed: int | None,
    bound: Fraction,
    clock: Clock,
) -> Iterator[_Rung]:
    def cells(step: Fraction | None) -> float:
        return instance.flow_count * (horizon(instance) if step is None else geometric_count(instance, step))

    def solved(step: Fraction | None) -> Iterator[_Rung]:
        source = "time-indexed-lp" if step is None else f"interval-lp:{written(step)}"
        if not clock.expired:
            log.info("deadlines: solving the %s", source)
            times = unit_times(instance) if step is None else geometric_times(instance, step)
            if solution := DeadlineLP(instance, times, bound / 1000 or Fraction(1)).solve(clock.share(0.6)):
                yield from ((source, due, solution[1]) for due in _stretches(instance, solution[0], seed))

    steps = [(epsilon or _EPSILON) / 4**refinement for refinement in range(3)]
    if epsilon is None and cells(None) <= _QUICK_CELLS:
        yield from solved(None)
    elif cells(steps[0]) <= (_QUICK_CELLS if epsilon is None else _MOST_CELLS):
        yield from solved(steps.pop(0))
    elif epsilon is not None:
        log.warning("the interval LP for this ε is too large, so a proportional schedule is used")
    if instance.coflow_count <= proportional.MOST_COFLOWS and fits(instance):
        log.info("deadlines: building a proportional schedule")
        progress = proportional.proportional_progress(instance, order)
        yield from (("proportional", due, None) for due in _stretches(instance, progress, seed))
    for step in steps:
        if cells(step) <= _MOST_CELLS:
            yield from solved(step)
    found = search(instance, clock.share(0.3))
    yield found.method, completion_deadlines(instance, found.schedule), found.bound


def _stretches(instance: Instance, progress: Progress, seed: int | None) -> Iterator[Deadlines]:
    """A random θ has density 2θ. It meets the inequality only on average, so it may be drawn again."""
    if seed is not None:
        for theta in np.sqrt(np.random.default_rng(seed).uniform(1e-12, 1, _DRAWS)).tolist():
            yield stretch(instance, progress, theta)
    yield stretch(instance, progress, best_theta(instance, progress))
