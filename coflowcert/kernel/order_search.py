"""The order rule's optional search: try every order in which a few chosen coflows can finish.

Let j be the last to finish of a set S of the chosen coflows, and W_j = ⌊w_j ÷ unit⌋. Count what j is
charged, W_j·(C_j − r_j − Δ_j), together with A[i,j] for each unchosen i that finishes after j. By the
order rule's inequality for any one row (v, a) with a ≤ r_j, this is at least

    W_j·(a − r_j − Δ_j + Σ_{i in S} R(i,v,a)) + Σ_{i unchosen} min(A[i,j], W_j·R(i,v,a)),

and it is also at least what the fixed multipliers give. The plain rule has credited j with less, so each
step from S to S − j has an excess ≥ 0. Every schedule is a path from all chosen coflows to none, and
the shortest path may be added to the bound. A set that is not followed up caps the result at its own
excess, since the rest of its path cannot be negative.

No sum can overflow. Let B be the largest W_j times the horizon, which is the last release plus all sizes,
and let k coflows be chosen. Coflow j's multipliers add up to at most W_j, and one port's loads to at most
the horizon. So each of these lies within ±B: any A[i,j], any sum over i of A[j,i] or of something smaller,
W_j times a sum of R(i,v,a), and W_j or j's multipliers times a − r_j − Δ_j. A row's excess is a sum of five
of them, or two beside the stand-in −4kB of a row that j may not use. It is added only to a distance below
the limit, which is at most 2kB. All of this is within 8kB, and past int64 Python's integers serve.
"""

from fractions import Fraction

import numpy as np

from coflowcert.kernel.facts import Facts
from coflowcert.kernel.reader import Node
from coflowcert.kernel.work import PYTHON_STEP
from coflowcert.model.integers import ExactArray, IntArray, magnitude, total, widened

MOST_CHOSEN = 62
"""A set of chosen coflows is one int64."""
_CELLS_AT_ONCE = 2**15
"""So many fit in the processor's cache."""


def read_chosen(node: Node, facts: Facts) -> IntArray:
    chosen = node["coflows"].increasing(0, facts.instance.coflow_count - 1)
    node["coflows"].require(1 <= len(chosen) <= MOST_CHOSEN, f"expected 1 to {MOST_CHOSEN} coflows")
    return chosen


def least_excess(
    node: Node, facts: Facts, unit: Fraction, place: IntArray, waits: ExactArray, own: list[int]
) -> int:
    """What may be added to the plain rule's bound, in units.

    Coflow j is at ``place[j]`` in ``waits``, which is A, and in ``own``, which is Σ μ·(a − r_j − Δ_j).
    """
    instance, demand, count, chosen = facts.instance, facts.demand, len(waits), read_chosen(node, facts)
    port = node["port"].integers(0, instance.port_count - 1)
    node["port"].require(len(port) > 0, "expected at least one row")
    time = node["time"].integers(0, magnitude(instance.release), len(port))
    shares = [instance.weights[j] // unit for j in chosen.tolist()]
    horizon = magnitude(instance.release) + total(instance.size)
    heaviest = max(1, max(instance.weights) // unit)
    largest = 8 * heaviest * horizon * len(chosen)
    facts.meter.table((len(port) + len(chosen)) * count, largest)
    facts.meter.spend(len(port) * (3 * len(chosen) * count + 100 * PYTHON_STEP), largest)
    facts.meter.spend(8 * total(np.diff(demand.first_load)[port]))

    remaining = np.zeros((count + 1, len(port)), dtype=np.int64)  # place −1 is a spare row
    for row, (v, a) in enumerate(zip(port.tolist(), time.tolist(), strict=True)):
        others, loads = demand.remaining(v, a)
        remaining[place[others], row] = loads
    remaining, time = widened(remaining, largest), widened(time, largest)
    unchosen = np.setdiff1d(np.arange(count), place[chosen])
    outside = remaining[unchosen]
    base = np.zeros((len(chosen), len(port)), dtype=remaining.dtype)
    for k, (j, share) in enumerate(zip(chosen.tolist(), shares, strict=True)):
        at = place[j]
        caps = waits[unchosen, at].astype(remaining.dtype)
        credited = own[at] + int(waits[at, at]) + total(np.minimum(caps, waits[at, unchosen]))
        for_others = np.minimum(share * outside, caps[:, None]).sum(axis=0)
        charged = share * (time - int(demand.earliest[j])) + for_others
        base[k] = np.where(time <= instance.release[j], charged - credited, -largest // 2)

    among = waits[np.ix_(place[chosen], place[chosen])].astype(remaining.dtype)
    np.fill_diagonal(among, 0)
    weights = np.array(shares, dtype=remaining.dtype)
    limit = min(node["limit"].rational() // 1, largest // 4)
    return _shortest_path(
        facts, base, weights, remaining[place[chosen]], among, limit, node["width"].integer(1), largest
    )


def _shortest_path(
    facts: Facts,
    base: ExactArray,
    weights: ExactArray,
    remaining: ExactArray,
    among: ExactArray,
    limit: int,
    width: int,
    largest: int,
) -> int:
    """Level by level, keeping at most ``width`` sets, and only those with an excess below ``limit``."""
    count, rows = remaining.shape
    at_once = _CELLS_AT_ONCE // rows + 1
    bits: IntArray = 1 << np.arange(count)
    smaller = np.minimum(among, among.T)
    sets, excess = np.array([bits.sum()]), np.zeros(1, dtype=base.dtype)
    # For each set: its load on each row, and for each j the credited pairs and the multipliers' excess.
    load, credited, fixed = (
        remaining.sum(axis=0)[None],
        smaller.sum(axis=0)[None],
        (among - smaller).sum(axis=1)[None],
    )
    for _ in range(count):
        facts.meter.table(len(sets) * count, largest)
        parent, last = np.nonzero((sets[:, None] & bits != 0) & (excess[:, None] + fixed < limit))
        if not len(parent):
            return limit
        facts.meter.table(len(parent) * (rows + 2 * count), largest)
        facts.meter.spend(len(parent) * (4 * rows + PYTHON_STEP) + 500 * PYTHON_STEP, largest)
        step = -credited[parent, last]
        for low in range(0, len(parent), at_once):
            some = slice(low, low + at_once)
            step[some] += (base[last[some]] + weights[last[some], None] * load[parent[some]]).max(axis=1)
        reached, child = excess[parent] + np.maximum(step, fixed[parent, last]), sets[parent] ^ bits[last]
        best = np.argsort(reached, kind="stable")
        best = best[np.sort(np.unique(child[best], return_index=True)[1])]
        if len(best) > width:
            limit = min(limit, int(reached[best[width]]))
        best = best[reached[best] < limit]
        parent, last, sets, excess = parent[best], last[best], child[best], reached[best]
        load, credited = load[parent] - remaining[last], credited[parent] - smaller[last]
        fixed = fixed[parent] - (among - smaller).T[last]
    return int(excess[0]) if len(excess) else limit
