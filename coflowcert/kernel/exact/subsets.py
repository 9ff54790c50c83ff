"""Two tables over all subsets of the ordered coflows. Bit i of an index stands for the i-th of them.

Each is worked on as a matrix, with the high bits for the row, so that numpy moves whole rows at a time.
The caller has paid for the work, and gives a dtype that holds Σ w × (the last release + all sizes).
"""

import numpy as np
from numpy.typing import DTypeLike

from coflowcert.model.integers import ExactArray, IntArray

_ROWS_AT_ONCE = 128


def makespans(loads: IntArray, release: IntArray, dtype: DTypeLike) -> ExactArray:
    """M for every set. ``loads`` has a row for each port, and ``release`` never rises."""
    low = len(release) // 2
    table = np.zeros((1 << len(release) - low, 1 << low), dtype=dtype)
    for port in loads:
        down, across = _sums(port[low:], dtype)[:, None], _sums(port[:low], dtype)
        for begin in range(0, len(table), _ROWS_AT_ONCE):
            rows = slice(begin, begin + _ROWS_AT_ONCE)
            np.maximum(table[rows], down[rows] + across, out=table[rows])
    makespan = table.ravel()
    for member, time in enumerate(release.tolist()):  # it is released first in each set that it tops
        sets = makespan[1 << member : 2 << member]
        sets += time
        np.maximum(sets, makespan[: 1 << member], out=sets)
    return makespan


def least_rests(makespan: ExactArray, weights: ExactArray, ceiling: int) -> ExactArray:
    """For every set, the least cost of the coflows outside it, when they finish after it.

    ``ceiling`` is at least any such cost. A set is final once all sets with one member more are.
    """
    low = len(weights) // 2
    span = makespan.reshape(-1, 1 << low)
    rest = np.full(span.shape, ceiling, dtype=weights.dtype)
    rest[-1, -1] = 0
    for level in _largest_first(len(weights) - low):
        for begin in range(0, len(level), _ROWS_AT_ONCE):
            rows = level[begin : begin + _ROWS_AT_ONCE]
            turned, turned_span = rest[rows].T.copy(), span[rows].T.copy()
            for columns in _largest_first(low):
                _remove_one(turned, turned_span, weights[:low], columns)
            rest[rows] = turned.T
            _remove_one(rest, span, weights[low:], rows)
    return rest.ravel()


def _remove_one(rest: ExactArray, span: ExactArray, weights: ExactArray, final: IntArray) -> None:
    """Offer what the rows ``final`` cost to the rows with one member fewer."""
    for member in range(len(weights)):
        grown = final[final >> member & 1 == 1]
        offer = weights[[member]] * span[grown]
        offer += rest[grown]
        rest[grown - (1 << member)] = np.minimum(rest[grown - (1 << member)], offer, out=offer)


def _largest_first(members: int) -> list[IntArray]:
    sizes = np.bitwise_count(np.arange(1 << members))
    return [np.flatnonzero(sizes == size) for size in range(members, -1, -1)]


def _sums(amounts: IntArray, dtype: DTypeLike) -> ExactArray:
    sums = np.zeros(1 << len(amounts), dtype=dtype)
    for member, amount in enumerate(amounts.tolist()):
        sums[1 << member : 2 << member] = sums[: 1 << member] + amount
    return sums
