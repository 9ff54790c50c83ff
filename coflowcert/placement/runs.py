"""Array work on schedules and on amounts in blocks, for the search side."""

from collections.abc import Iterable

import numpy as np

from coflowcert.model.integers import IntArray
from coflowcert.model.schedule import Schedule


def shifted(schedule: Schedule, slots: int) -> Schedule:
    return Schedule(schedule.flow, schedule.start + slots, schedule.length)


def joined(parts: Iterable[Schedule]) -> Schedule:
    columns = zip(*((part.flow, part.start, part.length) for part in parts), strict=True)
    return Schedule(*(np.concatenate(column) for column in columns))


def fused(schedule: Schedule) -> Schedule:
    """The same slots in the fewest runs. Each flow's runs must be listed in the order of time."""
    order = np.argsort(schedule.flow, kind="stable")
    flow, start, length = schedule.flow[order], schedule.start[order], schedule.length[order]
    follows = (flow[1:] == flow[:-1]) & (start[1:] == start[:-1] + length[:-1])
    heads = np.flatnonzero(np.append(True, ~follows))
    return Schedule(flow[heads], start[heads], np.add.reduceat(length, heads))


def makespan(schedule: Schedule) -> int:
    return int((schedule.start + schedule.length).max()) - 1


def cut(schedule: Schedule, ends: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """``(flow, block, amount)`` for each piece of a run, where block k ends with slot ``ends[k]``."""
    last_slot = schedule.start + schedule.length - 1
    first, last = np.searchsorted(ends, schedule.start), np.searchsorted(ends, last_slot)
    run = np.repeat(np.arange(len(first)), last - first + 1)
    block = last[run] + 1 + np.arange(len(run)) - np.cumsum(last - first + 1)[run]
    begin = np.maximum(schedule.start[run] - 1, np.append(0, ends)[block])
    return schedule.flow[run], block, np.minimum(last_slot[run], ends[block]) - begin


def summed(major: IntArray, minor: IntArray, amount: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """The total amount of each pair that occurs, sorted by ``major`` and then by ``minor``."""
    span = int(minor.max()) + 1
    cells, position = np.unique(major * span + minor, return_inverse=True)
    sums = np.zeros(len(cells), dtype=np.int64)
    np.add.at(sums, position, amount)
    return cells // span, cells % span, sums
