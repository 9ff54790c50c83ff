"""The cover LP's rows, turned round: for each coflow, its ramps on a time line of its own."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coflowcert.bounds.cover_rows import Finishes, Rows, overrun_at
from coflowcert.bounds.queues import Queues
from coflowcert.jit.compiled import compiled
from coflowcert.lp.program import FloatArray
from coflowcert.model.integers import IntArray

_TEMPTING = 0.7
"""A far ramp is kept if the ramps up to it pay this share of the wait. Below 1, as multipliers will rise."""
_NEVER, _SURELY = 1e-4, 0.999
"""Chances that count as 0 and as 1 when rows are sought."""


class Ramps(NamedTuple):
    """Coflow j has the ramps ``first[j] … first[j + 1] − 1``, and the corners from ``first_corner[j]`` on.

    Its first corner is its earliest end. A *piece* is the time from one corner to the next.
    """

    first: IntArray
    row: NDArray[np.uint32]
    start: NDArray[np.uint32]
    end: NDArray[np.uint32]
    """Corners, counted within the coflow."""
    first_corner: IntArray
    corner: IntArray
    need: FloatArray
    """Each row's D, less what its ramps have reached by their coflows' earliest ends."""


def ramps_of(
    queues: Queues, weight: FloatArray, earliest: IntArray, horizon: IntArray, rows: Rows, price: FloatArray
) -> Ramps:
    """The ramps that start before their coflow's ``horizon``, or that could tempt it at these prices.

    Most members of a row have finished long before it, and are left out. ``rows`` is sorted by time.
    """
    counts, need = np.zeros(len(weight) + 1, np.int64), rows.deficit.astype(np.float64)
    horizon = horizon.copy()
    _count(queues, weight, earliest, horizon, rows, price, counts, need)
    first = np.cumsum(counts)
    row, start, end = (np.zeros(first[-1], np.uint32) for _ in range(3))
    corner = np.zeros(2 * first[-1] + len(weight), np.int64)
    ramps = Ramps(first, row, start, end, np.zeros_like(first), corner, need)
    starts, ends = np.zeros(first[-1], np.int64), np.zeros(first[-1], np.int64)
    _deal(queues, earliest, horizon, rows, first[:-1].copy(), row, starts, ends)
    _place_corners(earliest, starts, ends, ramps)
    return ramps._replace(corner=corner[: ramps.first_corner[-1]])


@compiled
def _count(
    queues: Queues,
    weight: FloatArray,
    earliest: IntArray,
    horizon: IntArray,
    rows: Rows,
    price: FloatArray,
    counts: IntArray,
    need: FloatArray,
) -> None:
    """Extend the horizons as far as ramps tempt, count the ramps within them, and lower ``need``."""
    offered, beyond = np.zeros(len(weight)), np.zeros(len(weight), np.int64)
    for row in range(len(rows.time)):
        time = rows.time[row]
        for k in range(rows.first[row], rows.first[row + 1]):
            j, height = queues.coflow[rows.member[k]], min(queues.load[rows.member[k]], rows.deficit[row])
            reached = max(0, min(height, earliest[j] - time))
            need[row] -= reached
            if reached < height:
                offered[j] += price[row] * (height - reached)
                beyond[j] += 1
                if time < horizon[j] or offered[j] > _TEMPTING * weight[j] * (time - earliest[j]):
                    horizon[j] = max(horizon[j], time + 1)
                    counts[j + 1], beyond[j] = counts[j + 1] + beyond[j], 0


@compiled
def _deal(
    queues: Queues,
    earliest: IntArray,
    horizon: IntArray,
    rows: Rows,
    place: IntArray,
    owner: NDArray[np.uint32],
    starts: IntArray,
    ends: IntArray,
) -> None:
    for row in range(len(rows.time)):
        time = rows.time[row]
        for k in range(rows.first[row], rows.first[row + 1]):
            j, height = queues.coflow[rows.member[k]], min(queues.load[rows.member[k]], rows.deficit[row])
            if time < horizon[j] and time + height > earliest[j]:
                owner[place[j]], starts[place[j]], ends[place[j]] = row, max(time, earliest[j]), time + height
                place[j] += 1


@compiled
def _place_corners(earliest: IntArray, starts: IntArray, ends: IntArray, ramps: Ramps) -> None:
    """Merge each coflow's starts, which are sorted, with its ends."""
    corner = ramps.corner
    for j in range(len(earliest)):
        low, high, origin = ramps.first[j], ramps.first[j + 1], ramps.first_corner[j]
        corner[origin], last, started = earliest[j], origin, low
        for k in np.argsort(ends[low:high], kind="mergesort"):
            while started < high and starts[started] <= ends[low + k]:
                last += starts[started] > corner[last]
                corner[last], ramps.start[started] = starts[started], last - origin
                started += 1
            last += ends[low + k] > corner[last]
            corner[last], ramps.end[low + k] = ends[low + k], last - origin
        ramps.first_corner[j + 1] = last + 1


@compiled
def chances_on(ramps: Ramps, finishes: Finishes, chance: FloatArray) -> None:
    """For each piece, the mean chance that its coflow is unfinished."""
    for j in range(len(ramps.first) - 1):
        overrun = finishes.overrun[finishes.first[j]]
        for piece in range(ramps.first_corner[j], ramps.first_corner[j + 1] - 1):
            later = overrun_at(finishes, j, ramps.corner[piece + 1])
            chance[piece] = (overrun - later) / (ramps.corner[piece + 1] - ramps.corner[piece])
            overrun = later


def finishes_of(ramps: Ramps, chance: FloatArray) -> Finishes:
    """The inverse of :func:`chances_on`, with no more corners than it needs."""
    count, corners = len(ramps.first) - 1, len(ramps.corner)
    first, time, soonest, latest = (np.zeros(size, np.int64) for size in (count + 1, corners, count, count))
    finishes = Finishes(first, time, np.zeros(corners), soonest, latest)
    _join_pieces(ramps, chance, finishes)
    return finishes


@compiled
def _join_pieces(ramps: Ramps, chance: FloatArray, finishes: Finishes) -> None:
    first, time, overrun, soonest, latest = finishes
    for j in range(len(soonest)):
        last, origin = first[j], ramps.first_corner[j]
        time[last] = soonest[j] = ramps.corner[origin]
        for piece in range(origin, ramps.first_corner[j + 1] - 1):
            if chance[piece] < _NEVER:
                break
            if piece == origin or chance[piece] != chance[piece - 1]:
                overrun[last], last = chance[piece], last + 1
            time[last] = ramps.corner[piece + 1]
            if chance[piece] > _SURELY:
                soonest[j] = time[last]
        for k in range(last - 1, first[j] - 1, -1):
            overrun[k] = overrun[k + 1] + overrun[k] * (time[k + 1] - time[k])
        first[j + 1], latest[j] = last + 1, time[last]
