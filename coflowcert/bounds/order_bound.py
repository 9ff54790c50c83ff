"""Lower bounds by the order rule: solve the ordering LP, and turn its duals into integer multipliers."""

import logging
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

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
MOST_CELLS = 2**25
"""Of the dense table of coflows by ports."""

_ALL_PAIRS_COFLOWS = 25
_SOLVER_ENTRIES = 12_000
_ROUNDS = 20
_ITERATIONS = 80
_MOST_ENTRIES = 60_000_000
"""Of all rounds together, unless there is a time limit."""
_SAMPLED_ORDERS = 40
_SEARCH_SIZES = (14, 20, 30, 45)


def fits(instance: Instance) -> bool:
    return instance.coflow_count <= MOST_COFLOWS and instance.coflow_count * instance.port_count <= MOST_CELLS


@dataclass(frozen=True)
class OrderSolution:
    bound: Bound
    lp: OrderLP

    @property
    def converged(self) -> bool:
        return self.lp.dual >= 0.99 * self.lp.primal


def solve_order_lp(instance: Instance, order: IntArray, clock: Clock) -> OrderSolution:
    """Start from ``order``. python-mip solves a small working set, a first-order method a large one."""
    lp = OrderLP(instance, order)
    small = instance.coflow_count <= _ALL_PAIRS_COFLOWS
    if small:
        lp.include_all_pairs()
    lp.refresh()
    best = (lp.dual, lp.rows, lp.share.copy(), "first-order")
    entries, rounds = 0, _ROUNDS * (3 if clock.limited else 1)
    for exactly, limit, tolerance in ((small, rounds, 1e-7 if small else 2e-4), (True, 3, 1e-7)):
        for done in range(limit):
            rows = lp.restricted()
            entries += len(rows.value)
            spent = clock.expired if clock.limited else entries > _MOST_ENTRIES
            converged = lp.primal - lp.dual <= tolerance * lp.primal and (done > 0 or best[3] == "python-mip")
            if converged or spent or (exactly and not small and len(rows.value) > _SOLVER_ENTRIES):
                break
            solved = exactly and lp.solve(rows, clock.remaining)
            if not solved:
                lp.descend(rows, _ITERATIONS)
            lp.refresh()
            if lp.dual >= best[0] * (1 - 1e-6 * solved):
                best = (lp.dual, lp.rows, lp.share.copy(), "python-mip" if solved else "first-order")
            log.info("order LP: within %.2f%% of its optimum", 100 * max(0, 1 - best[0] / (lp.primal or 1)))
    _, table, share, source = best
    unit, multiplier = integer_multipliers(instance, table[:, 0], share)
    coflow, port, time = table[multiplier > 0].T
    witness = {
        "coflow": coflow,
        "port": lp.port_numbers[port],
        "time": time,
        "multiplier": multiplier[multiplier > 0],
    }
    return OrderSolution(
        bound_from(instance, {"rule": "order", "source": source, "unit": unit, **witness}), lp
    )


def integer_multipliers(instance: Instance, coflow: IntArray, share: FloatArray) -> tuple[Fraction, IntArray]:
    """A unit, and each ``share`` of its coflow's weight in units, rounded so that no weight is exceeded."""
    horizon = int(instance.release.max()) + int(instance.size.sum())
    room = 2**62 // (8 * 62 * horizon)  # keeps the kernel in int64, which matters only for many coflows
    steps = 2 ** min(
        40, max(room.bit_length() - 1, 20 if instance.coflow_count > 200 else 40 * (room < 2**30))
    )
    unit = (max(instance.weights) or Fraction(1)) / steps
    budget = np.array([weight // unit for weight in instance.weights], dtype=np.int64)
    share = np.nan_to_num(share, posinf=0).clip(0, 1)
    share = share / np.maximum(1, np.bincount(coflow, share, len(budget)))[coflow]
    multiplier = np.floor(share * budget[coflow]).astype(np.int64)
    used = np.zeros_like(budget)
    np.add.at(used, coflow, multiplier)
    return unit, np.maximum(0, multiplier - np.maximum(0, used - budget)[coflow])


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
    width = min(4000, 500 + instance.flow_count // 200)

    def limit_for(value: Fraction) -> Fraction:
        """Enough excess to reach ``value``. The plain bound was rounded up, by less than a weight."""
        return (value - plain.value + max(instance.weights)) / unit + 1

    for size in sorted({min(size, instance.coflow_count) for size in _SEARCH_SIZES}):
        if best.value >= cost or clock.expired:
            break
        chosen = np.sort(ranked[:size])
        port, time = _likely_rows(lp, chosen).T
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
        finish = release + (lp.completion[chosen] - release) * generator.lognormal(0, 0.5, len(chosen))
        before = (finish[:, None] <= finish[None, :]).astype(np.float32)
        _, port, time = worst_rows(ports, before, 2)
        rows.append(np.stack([port[port >= 0], time[port >= 0]], axis=1))
    return np.unique(np.concatenate(rows), axis=0)
