"""The least cost that port loads allow, over all orders of finishing, with completion times in a box.

A set S of coflows is not done before M(S), the largest over ports and releases a of a + the port's load
from those of S that are released at a or later. So list the ordered coflows as a schedule finishes them:
if j is the last of the prefix S, then max(M(S), low[j]) ≤ C_j ≤ high[j]. The least cost over all lists
is a shortest path through the subsets. A coflow that is not ordered costs at least weight × low[j].

Why no sum wraps. No M(S) is above the horizon H, the last release plus all sizes, which is at most 10^18.
Let T be the larger of H and every low[j], so each finishing time is at most T. A path adds w_j × a time at
most once for each j, starting from 0 or, after an arc that leaves the box, from the goal. So every cost is
at most goal + T·Σ w, and those with no box at most H·Σ w. Each array gets its dtype from one of these two
bounds, which are worked out in Python integers. ``high`` is only compared.
"""

from fractions import Fraction
from math import ceil

import numpy as np

from coflowcert.kernel.exact.subsets import least_rests, makespans
from coflowcert.kernel.facts import Facts
from coflowcert.kernel.work import PYTHON_STEP, require_within
from coflowcert.model import limits
from coflowcert.model.integers import ExactArray, IntArray, magnitude, total, widened

Layer = tuple[IntArray, IntArray, IntArray, IntArray]
"""The arcs into the sets of one size, sorted by set: source, last coflow, M, and each set's first arc."""

_CHUNK_CELLS = 2**16


def first_cheaper_box(
    facts: Facts, ordered: list[int], low: IntArray, high: IntArray, value: Fraction
) -> int | None:
    """The first row of ``low`` and ``high`` in which a cost below ``value`` is not ruled out, if any.

    Every ``low[j]`` must be at least r_j + Δ_j.
    """
    instance, demand = facts.instance, facts.demand
    horizon = total(instance.size) + magnitude(instance.release)
    dearest = sum(demand.weights) * max(magnitude(low), horizon)
    goal = min(ceil(value * demand.denominator), dearest + 1)  # every path is below any higher goal too
    largest = goal + dearest
    others = np.array(demand.weights, dtype=widened(low[:0], largest).dtype)
    weights = others.copy()
    others[ordered] = 0
    ordered = sorted(ordered, key=lambda j: -instance.release[j])
    tables = _subset_tables(facts, ordered, horizon)
    layers = _cheap_arcs(ordered, weights, *tables, goal - int(others @ demand.earliest))
    if layers is None:
        return None

    widths = [len(layer[0]) for layer in layers] + [instance.coflow_count]
    rows = _CHUNK_CELLS // max(widths) + 1
    facts.meter.spend(4 * (len(low) + len(ordered)) * sum(widths), largest)
    facts.meter.spend(100 * PYTHON_STEP * len(widths) * (len(low) // rows + 1))
    for begin in range(0, len(low), rows):
        lows, highs = low[begin : begin + rows].T, high[begin : begin + rows].T
        cost = (others @ lows)[None, :]
        for source, last, makespan, first in layers:
            finish = np.maximum(makespan[:, None], lows[last])
            arcs = cost[source] + weights[last, None] * finish
            arcs[finish > highs[last]] = goal
            cost = np.minimum.reduceat(arcs, first)
        if (cheaper := np.flatnonzero(cost[0] < goal)).size:
            return begin + int(cheaper[0])
    return None


def _subset_tables(facts: Facts, ordered: list[int], horizon: int) -> tuple[ExactArray, ExactArray]:
    """For every set, M and the least cost of the coflows outside it. Releases fall along ``ordered``."""
    instance, count = facts.instance, len(ordered)
    weights = [facts.demand.weights[j] for j in ordered]
    ceiling = max(1, sum(weights)) * horizon
    steps = (instance.port_count + 4 * count) << count
    require_within(steps, limits.SUBSET_STEPS, "steps on the subsets of a tree-bound's ordered coflows")
    facts.meter.table(instance.port_count * count)
    facts.meter.table(4 << count, ceiling)
    facts.meter.spend(4 * count << count, ceiling)
    facts.meter.spend(instance.port_count * ((2 << count) + 10 * PYTHON_STEP * count))

    port, coflow, load = facts.demand.loads
    loads = np.zeros((instance.port_count, count), dtype=np.int64)
    for member, j in enumerate(ordered):
        loads[port[coflow == j], member] = load[coflow == j]
    narrow = ceiling < 2**31  # halves the time and the memory
    makespan = makespans(
        loads[loads.any(axis=1)], instance.release[ordered], np.int32 if narrow else np.int64
    )
    dtype = np.int32 if narrow else widened(load[:0], ceiling).dtype
    return makespan, least_rests(makespan, np.array(weights, dtype=dtype), ceiling)


def _cheap_arcs(
    ordered: list[int], weights: ExactArray, makespan: ExactArray, rest: ExactArray, goal: int
) -> list[Layer] | None:
    """The arcs on paths that cost less than ``goal`` with no box, or None. A box only makes paths dearer."""
    layers: list[Layer] = []
    sets, cost, arc_count = np.zeros(1, dtype=np.int64), np.zeros(1, dtype=weights.dtype), 0
    for _ in ordered:
        kept = []
        for member, j in enumerate(ordered):
            source = np.flatnonzero(sets >> member & 1 == 0)
            grown = sets[source] | 1 << member
            spent = cost[source] + weights[[j]] * makespan[grown]
            cheap = spent + rest[grown] < goal
            kept.append((source[cheap], np.full_like(source[cheap], j), grown[cheap], spent[cheap]))
            arc_count += int(cheap.sum())
            require_within(arc_count, limits.SUBSET_ARCS, "arcs on paths below a tree-bound's value")
        source, last, grown, spent = map(np.concatenate, zip(*kept, strict=True))
        if not len(source):
            return None
        order = np.argsort(grown)
        sets, first = np.unique(grown[order], return_index=True)
        cost = np.minimum.reduceat(spent[order], first)
        layers.append((source[order], last[order], makespan[grown[order]], first))
    return layers
