"""Lower bounds by the order rule: solve the ordering LP, and turn its duals into integer multipliers."""

import logging
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from coflowcert.bounds.first_order import MaxRows
from coflowcert.bounds.multipliers import integer_multipliers
from coflowcert.bounds.order_loops import Ports, worst_rows
from coflowcert.bounds.order_lp import OrderLP
from coflowcert.certificate.document import Bound, bound_from
from coflowcert.lp.program import FloatArray
from coflowcert.model.clock import Clock
from coflowcert.model.errors import LimitError
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray

log = logging.getLogger(__name__)

MOST_COFLOWS = 8000
"""The LP and the kernel each keep a table of all pairs, which then takes 512 MB."""
MOST_CELLS = 2**25
"""Of the dense table of coflows by ports."""

_ALL_PAIRS_COFLOWS = 25
"""Up to here the LP with every pair is so small that python-mip solves it from the start."""
_SOLVER_ENTRIES = 12_000
"""python-mip needs about a second for a working set of this size, and more than linear time beyond."""
_ROUNDS = 20
"""Renewals of the working set. The bound has all but stopped rising by then."""
_LIMITED_ROUNDS = 3 * _ROUNDS
_FINISHING_ROUNDS = 3
"""By python-mip, on a working set that is nearly right already."""
_ITERATIONS = 80
"""Of the first-order method in a round: about as costly as renewing the working set."""
_MOST_ENTRIES = 60_000_000
"""Of all rounds together, unless there is a time limit. It holds the default run to some ten seconds."""
_ROUGH_GAP = 2e-4
"""Relative to the LP's value. The first-order method closes a smaller gap only slowly."""
_EXACT_GAP = 1e-7
"""The solver's own tolerance."""
_SOLVER_PREFERENCE = 1e-6
"""A solver's vertex rounds to better integers, so it replaces a point that looks this much higher."""
_CONVERGED = 0.99
"""The share of the LP's value from which no cheaper rule is worth trying."""

_SEARCH_SIZES = (14, 20, 30, 45)
"""Numbers of chosen coflows. Each is half as much again, so that a fruitless search ends early."""
_LEAST_WIDTH, _MOST_WIDTH, _FLOWS_PER_WIDTH = 500, 4000, 200
"""Every later check repeats the search, so its width follows the time that reading the flows takes."""
_SAMPLED_ORDERS, _SAMPLE_SPREAD, _ROWS_PER_SAMPLE = 40, 0.5, 2
"""The search's rows come from this many orders, with durations off the LP's by this log-normal spread."""


def fits(instance: Instance) -> bool:
    return instance.coflow_count <= MOST_COFLOWS and instance.coflow_count * instance.port_count <= MOST_CELLS


@dataclass(frozen=True)
class OrderSolution:
    bound: Bound
    lp: OrderLP

    @property
    def converged(self) -> bool:
        return self.lp.dual >= _CONVERGED * self.lp.primal


def solve_order_lp(instance: Instance, order: IntArray, clock: Clock) -> OrderSolution:
    """Start from ``order``. python-mip solves a small working set, a first-order method a large one."""
    lp = OrderLP(instance, order)
    small = instance.coflow_count <= _ALL_PAIRS_COFLOWS
    if small:
        lp.include_all_pairs()
    ascent, rounds = _Ascent(lp, clock), _LIMITED_ROUNDS if clock.limited else _ROUNDS
    if small:
        ascent.by_solver(rounds + _FINISHING_ROUNDS, most_entries=None)
    else:
        ascent.by_first_order(rounds)
        ascent.by_solver(_FINISHING_ROUNDS, _SOLVER_ENTRIES)
    return OrderSolution(_bound_of(instance, lp, ascent.best), lp)


class _Duals(NamedTuple):
    value: float
    rows: IntArray
    share: FloatArray
    source: str


class _Ascent:
    """Rounds of solving the LP's working set and renewing it. It keeps the best duals of any round."""

    def __init__(self, lp: OrderLP, clock: Clock) -> None:
        lp.refresh()
        self._lp, self._clock, self._entries = lp, clock, 0
        self.best = _Duals(lp.dual, lp.rows, lp.share.copy(), "first-order")

    def by_first_order(self, rounds: int) -> None:
        for done in range(rounds):
            rows = self._working_set()
            if rows is None or (done > 0 and self._within(_ROUGH_GAP)):
                return
            self._descend(rows)

    def by_solver(self, rounds: int, most_entries: int | None) -> None:
        """The solver runs at least once, even on a solved LP, for the sake of its vertex."""
        for done in range(rounds):
            rows = self._working_set()
            if rows is None or (most_entries is not None and len(rows.value) > most_entries):
                return
            if self._within(_EXACT_GAP) and (done > 0 or self.best.source == "python-mip"):
                return
            if self._lp.solve(rows, self._clock.remaining):
                self._renew("python-mip", _SOLVER_PREFERENCE)
            else:
                self._descend(rows)

    def _working_set(self) -> MaxRows | None:
        """None once the time or the effort is spent."""
        rows = self._lp.restricted()
        self._entries += len(rows.value)
        spent = self._clock.expired or (not self._clock.limited and self._entries > _MOST_ENTRIES)
        return None if spent else rows

    def _within(self, gap: float) -> bool:
        return self._lp.primal - self._lp.dual <= gap * self._lp.primal

    def _descend(self, rows: MaxRows) -> None:
        self._lp.descend(rows, _ITERATIONS)
        self._renew("first-order", 0)

    def _renew(self, source: str, preference: float) -> None:
        lp = self._lp
        lp.refresh()
        if lp.dual >= self.best.value * (1 - preference):
            self.best = _Duals(lp.dual, lp.rows, lp.share.copy(), source)
        gap = max(0, 1 - self.best.value / (lp.primal or 1))
        log.info("order LP: within %.2f%% of its optimum", 100 * gap)


def _bound_of(instance: Instance, lp: OrderLP, duals: _Duals) -> Bound:
    unit, multiplier = integer_multipliers(instance, duals.rows[:, 0], duals.share)
    coflow, port, time = duals.rows[multiplier > 0].T
    witness = {
        "coflow": coflow,
        "port": lp.port_numbers[port],
        "time": time,
        "multiplier": multiplier[multiplier > 0],
    }
    return bound_from(instance, {"rule": "order", "source": duals.source, "unit": unit, **witness})


def with_search(
    instance: Instance, solution: OrderSolution, cost: Fraction, clock: Clock, rival: Bound | None = None
) -> Bound:
    """Add the kernel's search over the orders of the coflows that wait longest. ``cost`` is achievable.

    More and more coflows are chosen for as long as the bound grows. The width limits what the search
    adds to every later check, so it follows the size of the instance. A higher ``rival`` wins.
    """
    best, plain, lp = solution.bound, solution.bound, solution.lp
    witness = {key: value for key, value in plain.claim.items() if key not in ("name", "value")}
    unit = Fraction(str(witness["unit"]))
    ranked = np.argsort(-lp.weight * (lp.completion - lp.release), kind="stable")
    width = min(_MOST_WIDTH, _LEAST_WIDTH + instance.flow_count // _FLOWS_PER_WIDTH)

    def limit_for(value: Fraction) -> Fraction:
        """Enough excess to reach ``value``. The plain bound was rounded up, by less than a weight."""
        return (value - plain.value + max(instance.weights)) / unit + 1

    for size in sorted({min(size, instance.coflow_count) for size in _SEARCH_SIZES}):
        if best.value >= cost or clock.expired:
            break
        chosen = np.sort(ranked[:size])
        port, time = _likely_rows(lp, chosen).T
        # A later search is expected to double the gain so far, at best.
        limit = limit_for(min(cost, 2 * best.value - plain.value) if best is not plain else cost)
        search = {
            "coflows": chosen,
            "port": lp.port_numbers[port],
            "time": time,
            "width": width,
            "limit": limit,
        }
        try:
            found = bound_from(instance, witness | {"search": search})
        except LimitError:
            break
        if found.value <= best.value:
            break
        search["limit"] = limit_for(found.value)  # the same bound, with less to follow up
        best = found
    return rival if rival is not None and rival.value > best.value else best


def _likely_rows(lp: OrderLP, chosen: IntArray) -> IntArray:
    """Rows ``(port, time)`` that are the worst for some chosen coflow, in some order near the LP's."""
    generator, release = np.random.default_rng(0), lp.release[chosen]
    ports = Ports.of(np.ascontiguousarray(lp.load[:, chosen]), release)
    rows = [lp.rows[np.isin(lp.rows[:, 0], chosen) & (lp.share > 0), 1:]]
    for _ in range(_SAMPLED_ORDERS):
        stretch = generator.lognormal(0, _SAMPLE_SPREAD, len(chosen))
        finish = release + (lp.completion[chosen] - release) * stretch
        before = (finish[:, None] <= finish[None, :]).astype(np.float32)
        _, port, time = worst_rows(ports, before, _ROWS_PER_SAMPLE)
        rows.append(np.stack([port[port >= 0], time[port >= 0]], axis=1))
    return np.unique(np.concatenate(rows), axis=0)
