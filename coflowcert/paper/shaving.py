"""The point that ``sbf`` rounds: leave out the first ε = 1/(τ + 1) of each flow, and scale the rest up.

A port that has sent s + ε is then left with at most s, for every integer s. ``docs/theory/delay-bounds.md``
has the proof.
"""

import numpy as np

from coflowcert.model.integers import IntArray
from coflowcert.paper.rounding import Assignment
from coflowcert.paper.stretch import Deadlines
from coflowcert.placement.runs import cut, summed


def shaved_point(deadlines: Deadlines, ends: IntArray, period: int) -> Assignment:
    """Each flow's amount in each block, in ticks ÷ τ. Block k ≥ 1 ends at the time ``ends[k − 1]`` + ε.

    The amounts are Python integers, as they may pass 64 bits.
    """
    point, ticks = _cut_within_ticks(deadlines, ends, period + 1), deadlines.ticks
    before = np.cumsum(point.amount) - point.amount
    before -= before[np.searchsorted(point.flow, point.flow)]
    shaved = deadlines.instance.size[point.flow].astype(object) * ticks
    amount = point.amount - np.maximum(0, shaved - before)
    return Assignment(point.flow[amount > 0], point.block[amount > 0], amount[amount > 0])


def _cut_within_ticks(deadlines: Deadlines, ends: IntArray, parts: int) -> Assignment:
    """Cut the fluid 1/``parts`` after each end, and count in ticks ÷ ``parts``.

    Such a cut falls within a tick, where all rates are constant. So it is a mean of two whole cuts.
    """
    whole, rest = divmod(deadlines.ticks, parts)
    last_ticks = np.minimum(ends, int(deadlines.edges[-1]) // deadlines.ticks + 1) * deadlines.ticks + whole
    early, late = cut(deadlines.fluid, last_ticks), cut(deadlines.fluid, last_ticks + 1)
    flows, blocks, amounts = (np.concatenate(pair) for pair in zip(early, late, strict=True))
    is_late = np.arange(len(flows)) >= len(early[0])
    flow, block, by_early = summed(flows, blocks + 1, amounts * ~is_late)
    by_late = summed(flows, blocks + 1, amounts * is_late)[2]
    return Assignment(flow, block, by_early.astype(object) * (parts - rest) + by_late.astype(object) * rest)
