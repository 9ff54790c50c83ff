"""Deadlines from a fractional schedule, by the paper's stretch, with an exact feasible point of LP I.

Coflow j's deadline is C_j(θ) ÷ θ, where C_j(θ) is the time by which each of its flows has a θ share sent.
Floats choose θ and the amounts. The amounts are then rounded to whole ticks, and each block is made
exactly as long as its largest load, so the point is feasible whatever the solver did.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from coflowcert.fluid.progress import Progress
from coflowcert.lp.program import FloatArray
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.loads import loads_of
from coflowcert.model.schedule import Schedule
from coflowcert.placement.cycles import cancel_cycles
from coflowcert.placement.konig import colour_blocks
from coflowcert.placement.runs import cut, joined, shifted, summed

_TICKS = (720720, 55440, 5040, 360, 60, 12, 2, 1)
"""Highly composite, so that the simple fractions at an LP's vertex round exactly."""
_MOST_THETAS = 2000
_DECIMALS = 10


@dataclass(frozen=True, eq=False)
class Deadlines:
    """Deadlines and their fractional schedule. Block k is ``(edges[k], edges[k + 1]]``, in ticks."""

    instance: Instance
    values: tuple[Fraction, ...]
    ticks: int
    edges: IntArray
    flow: IntArray
    block: IntArray
    amount: IntArray

    @classmethod
    def from_claim(cls, instance: Instance, claim: Mapping[str, Any]) -> "Deadlines":
        values, point = (Fraction(value, claim["denominator"]) for value in claim["values"]), claim["point"]
        entries = (np.asarray(point[key], dtype=np.int64) for key in ("flow", "block", "amount"))
        return cls(instance, tuple(values), point["denominator"], np.append(0, point["times"]), *entries)

    def members(self) -> dict[str, object]:
        """Their part of a ``deadlines`` claim."""
        point = {"times": self.edges[1:], "flow": self.flow, "block": self.block, "amount": self.amount}
        values = [int(value * self.ticks) for value in self.values]
        return {"denominator": self.ticks, "values": values, "point": {"denominator": self.ticks, **point}}

    @property
    def order(self) -> IntArray:
        """By deadline. Of coflows that are due together, those with more weight per slot go first."""
        loads = loads_of(self.instance)
        keys = list(zip(self.values, (-loads.weight / loads.bottleneck).tolist(), strict=True))
        return np.array(sorted(range(len(keys)), key=keys.__getitem__))

    @cached_property
    def fluid(self) -> Schedule:
        """The point as a schedule in ticks. Cutting it anywhere gives an exact point for other blocks."""
        parts = colour_blocks(self.instance, self.flow, self.block, self.amount)
        return joined(shifted(runs, int(self.edges[block])) for block, runs in parts)


def best_theta(instance: Instance, progress: Progress) -> float:
    """The derandomised θ. Between breakpoints Σ w·C(θ) ÷ θ is monotone, so one of them is best."""
    done = _coflow_progress(instance, progress)
    thetas = np.unique(done[done > 0])[::-1]
    thetas = thetas[:: len(thetas) // _MOST_THETAS + 1]
    rows = zip(loads_of(instance).weight, done, strict=True)
    cost = sum(weight * _reaching(progress.times, row, thetas) for weight, row in rows) / thetas
    return float(thetas[np.argmax(cost <= cost.min() * (1 + 1e-9))])


def _coflow_progress(instance: Instance, progress: Progress) -> FloatArray:
    done = progress.done
    return (np.minimum.reduceat(done, instance.first_flow[:-1]) if progress.per_flow else done).round(
        _DECIMALS
    )


def _reaching(times: FloatArray, done: FloatArray, theta: FloatArray) -> FloatArray:
    """The first time at which ``done`` reaches each θ > 0."""
    k = np.searchsorted(done, theta)
    return times[k] - (times[k] - times[k - 1]) * (done[k] - theta) / (done[k] - done[k - 1])


def stretch(instance: Instance, progress: Progress, theta: float) -> Deadlines:
    """Slow the schedule down by θ, stop each coflow once it is whole, and cut at deadlines and releases."""
    due = np.array(
        [_reaching(progress.times, row, np.array([theta]))[0] for row in _coflow_progress(instance, progress)]
    )
    release = instance.release.astype(np.float64)
    due = np.maximum(due, np.nextafter(release, np.inf))
    cuts = np.unique(np.concatenate([due, release[release > 0]]))
    longest = int(instance.release.max()) + int(instance.size.sum())
    ticks = next(ticks for ticks in _TICKS if ticks * longest < 2**61)

    entries = []
    for j, (low, high) in enumerate(zip(instance.first_flow[:-1], instance.first_flow[1:], strict=True)):
        blocks = np.flatnonzero((cuts > release[j]) & (cuts <= due[j]))
        rows = progress.done[low:high] if progress.per_flow else progress.done[j : j + 1]
        done = np.minimum(1, [np.interp(cuts[blocks], progress.times, row) / theta for row in rows])
        done[:, -1] = 1
        split = _split_each if progress.per_flow else _split_in_proportion
        flow, step, amount = split(instance, np.arange(low, high), done, ticks)
        entries.append((flow, blocks[step], amount))
    return _packed(instance, ticks, *(np.concatenate(column) for column in zip(*entries, strict=True)))


def completion_deadlines(instance: Instance, schedule: Schedule) -> Deadlines:
    """A real schedule's completion times. Its point is integral, which leaves CBF nothing to round."""
    cuts = np.union1d(schedule.completion_times(instance), instance.release[instance.release > 0])
    return _packed(instance, 1, *summed(*cut(schedule, cuts)))


def _rounded(share: FloatArray, whole: IntArray) -> IntArray:
    return np.where(share >= 1, whole, np.minimum(whole, np.rint(share * whole).astype(np.int64)))


def _split_each(instance: Instance, flows: IntArray, done: FloatArray, ticks: int) -> tuple[IntArray, ...]:
    amount = np.diff(
        _rounded(np.maximum.accumulate(done, axis=1), instance.size[flows, None] * ticks), prepend=0
    )
    row, step = np.nonzero(amount)
    return flows[row], step, amount[row, step]


def _split_in_proportion(
    instance: Instance, flows: IntArray, done: FloatArray, ticks: int
) -> tuple[IntArray, ...]:
    """Give each block its share of every port's load, with all but a forest of flows whole or absent."""
    left, share, entries = instance.size[flows] * ticks, 0.0, []
    for step, reached in enumerate(done[0].tolist()):
        if reached > share + 1e-13 or (reached == 1 and len(flows)):
            amount = _rounded(np.array((reached - share) / (1 - share)), left)
            cancel_cycles(instance.src[flows], instance.dst[flows], amount, left, instance.port_count)
            sent = amount > 0
            entries.append((flows[sent], np.full(sent.sum(), step), amount[sent]))
            flows, left, share = flows[amount < left], (left - amount)[amount < left], reached
    return tuple(np.concatenate(column) for column in zip(*entries, strict=True))


def _packed(instance: Instance, ticks: int, flow: IntArray, block: IntArray, amount: IntArray) -> Deadlines:
    """Start each block once the one before has ended and its flows are released."""
    block = np.unique(block, return_inverse=True)[1]
    count = int(block.max()) + 1
    length, ready = np.zeros(count, dtype=np.int64), np.zeros(count, dtype=np.int64)
    np.maximum.at(ready, block, instance.release[instance.coflow[flow]] * ticks)
    for side in (instance.src, instance.dst):
        np.maximum.at(length, *summed(side[flow], block, amount)[1:])
    busy = np.cumsum(length)
    end = busy + np.maximum.accumulate(ready - (busy - length))
    edges = np.unique(np.concatenate([[0], end - length, end]))
    due = np.zeros(instance.coflow_count, dtype=np.int64)
    np.maximum.at(due, instance.coflow[flow], end[block])
    values = tuple(Fraction(value, ticks) for value in due.tolist())
    return Deadlines(instance, values, ticks, edges, flow, np.searchsorted(edges, end)[block] - 1, amount)
