"""Runs to draw. Unlike a schedule's they may clash, be cut to a window, or be a coarse sample."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np

from coflowcert.model import limits
from coflowcert.model.errors import InputError
from coflowcert.model.integers import IntArray

Slots = tuple[int, int]
"""A first and a last slot."""


@dataclass(frozen=True, eq=False)
class Runs:
    """Run i occupies the time span ``(begin[i], end[i]]``. Slot t is the span ``(t − 1, t]``."""

    flow: IntArray
    begin: IntArray
    end: IntArray

    @classmethod
    def of(cls, flow: IntArray, start: IntArray, length: IntArray) -> "Runs":
        return cls(flow, start - 1, start - 1 + length)

    def __len__(self) -> int:
        return len(self.flow)

    @property
    def slots(self) -> Slots:
        """From slot 1, or from slot 0 where runs under audit use it, to the last slot in use."""
        return int(self.begin.min(initial=0)) + 1, int(self.end.max(initial=1))

    def chosen(self, slots: Slots | None) -> Slots:
        """The user's ``slots`` as far as the runs reach, or else all of them."""
        if slots is None:
            return self.slots
        first, last = require_slots(slots)
        if last < self.slots[0] or first > self.slots[1]:
            raise InputError("the schedule has only the slots {} to {}".format(*self.slots))
        return max(first, self.slots[0]), min(last, self.slots[1])

    def within(self, slots: Slots) -> "Runs":
        begin, end = np.maximum(self.begin, slots[0] - 1), np.minimum(self.end, slots[1])
        return Runs(self.flow[begin < end], begin[begin < end], end[begin < end])

    def sampled(self, slots: Slots, count: int) -> "Runs":
        """``slots`` in at most ``count`` even parts, each filled with the matching of its middle slot."""
        cuts = even_cuts(slots, count)
        middles = cuts[:-1] + np.diff(cuts) // 2
        low, high = np.searchsorted(middles, self.begin), np.searchsorted(middles, self.end)
        return Runs(self.flow[low < high], cuts[low[low < high]], cuts[high[low < high]])


def even_cuts(slots: Slots, count: int) -> IntArray:
    begin, span = slots[0] - 1, slots[1] - slots[0] + 1
    count = min(count, span)
    return np.array([begin + span * part // count for part in range(count + 1)], dtype=np.int64)


def require_slots(slots: Slots) -> Slots:
    whole = len(slots) == 2 and all(isinstance(slot, Integral) for slot in slots)
    if not whole or not 0 <= slots[0] <= slots[1] <= limits.LAST_SLOT + limits.HORIZON:
        raise InputError("the slots must be a first and a last slot number, in that order")
    return int(slots[0]), int(slots[1])
