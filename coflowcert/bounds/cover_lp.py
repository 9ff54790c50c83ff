"""The LP whose duals are the multipliers of the cover rule.

Each coflow's completion time is a distribution, and each row must hold in expectation. There are far too
many rows to list, so each round probes for violated ones, drops the idle ones, and takes a few steps.
"""

from typing import NamedTuple

import numpy as np

from coflowcert.bounds.cover_ramps import chances_on, finishes_of, ramps_of
from coflowcert.bounds.cover_rows import Finishes, Probes, Rows, violated_rows
from coflowcert.bounds.cover_steps import descend, dual_value
from coflowcert.bounds.queues import Queues
from coflowcert.lp.program import FloatArray
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.loads import loads_of

_MOST_MEMBERS = 12_000_000
"""Of all rows together. The kernel then needs about 1 GB."""
_DEPTH = 48
"""Entries that a probe of average importance may always read. It may read k times as many once in k times."""
_MOST_READ = 30_000_000
"""``_DEPTH`` × the probes of a round. It keeps a round short on the largest instances."""
_DICE = 4093
"""Random numbers in a round's circle. A prime, so that no stride meets the same few again and again."""
_FIRST_PRICE = 0.1
"""A row's step is as if its price were higher by this share of its scale. So a new row's price can start."""
_LEEWAY = 0.2
"""A coflow may end later in a round by its bottleneck, and by this share of its delay."""
_ROUND_STEPS = 6
"""Probing and rebuilding cost about as much for each member and probe as this many steps do for a ramp."""


class Duals(NamedTuple):
    value: float
    """Above the load bound, in the scaled weights of ``Loads``."""
    rows: Rows
    price: FloatArray


class CoverLP:
    def __init__(self, instance: Instance, queues: Queues, completion: IntArray, seed: int) -> None:
        """Start halfway between the earliest ends and ``completion``, where the useful rows are violated."""
        loads = loads_of(instance)
        self._queues, self._release = queues, instance.release
        self._weight, self._bottleneck = loads.weight, loads.bottleneck
        self._earliest = earliest = instance.release + loads.bottleneck
        self._by_coflow = np.argsort(queues.coflow, kind="stable")
        self._generator = np.random.default_rng(seed)
        latest = np.maximum(completion, earliest + 1)
        self._finishes = Finishes(
            2 * np.arange(len(earliest) + 1),
            np.stack([earliest, latest], axis=1).ravel(),
            np.stack([(latest - earliest) / 2, np.zeros(len(earliest))], axis=1).ravel(),
            earliest,
            latest,
        )
        none = np.zeros(0, np.int64)
        self._rows, self._price = Rows(none, none, np.zeros(0), np.zeros(1, np.int64), none), np.zeros(0)
        self.best = Duals(0.0, self._rows, self._price)
        self.work = 0
        """In steps of one ramp or piece."""

    def renew_rows(self, least_violation: float, probes_each: int) -> None:
        """Add rows from ``probes_each`` probes for each entry, and drop those with no price."""
        probes, old = self._probes(probes_each), self._rows
        room = min(_MOST_MEMBERS - len(old.member), int(probes.depth.sum()))
        new = violated_rows(self._queues, self._weight, self._finishes, probes, least_violation, room)
        rows = Rows(
            np.append(old.time, new.time),
            np.append(old.deficit, new.deficit),
            np.append(old.scale, new.scale),
            np.append(old.first, old.first[-1] + new.first[1:]),
            np.append(old.member, new.member),
        )
        price = np.append(self._price, np.zeros(len(new.time)))
        kept = _distinct(rows, np.flatnonzero((price > 0) | (np.arange(len(price)) >= len(old.time))))
        self._rows, self._price = chosen_rows(rows, kept), price[kept]
        self.work += _ROUND_STEPS * (_ROUND_STEPS * len(probes.owner) + len(rows.member))

    def improve(self, steps: int) -> None:
        """Value the present prices, and then take ``steps`` from them."""
        rows, latest = self._rows, self._finishes.latest
        horizon = latest + self._bottleneck + (_LEEWAY * (latest - self._earliest)).astype(np.int64) + 1
        ramps = ramps_of(self._queues, self._weight, self._earliest, horizon, rows, self._price)
        if (value := dual_value(ramps, self._weight, self._price)) > self.best.value:
            self.best = Duals(value, rows, self._price)
        if steps:
            chance, self._price = np.zeros(len(ramps.corner)), self._price.copy()
            chances_on(ramps, self._finishes, chance)
            descend(ramps, self._weight, self._price + _FIRST_PRICE * rows.scale, chance, self._price, steps)
            self._finishes = finishes_of(ramps, chance)
        self.work += (steps + _ROUND_STEPS) * (len(ramps.row) + len(ramps.corner))

    def _probes(self, each: int) -> Probes:
        """Random times at which a coflow may or may not be finished. Costly coflows may look further back."""
        queues, finishes, uniform = self._queues, self._finishes, self._generator.random
        owner = np.repeat(self._by_coflow, each)
        coflow = queues.coflow[owner]
        early = np.maximum(finishes.soonest[coflow] - queues.load[owner] // 2, queues.release[owner] + 1)
        time = early + (uniform(len(owner)) * (finishes.latest[coflow] + 1 - early)).astype(np.int64)
        cost = (self._weight * (finishes.latest - self._release))[coflow]
        usual = min(_DEPTH, _MOST_READ / len(owner)) * (1 + cost / cost.mean()) / 2
        depth = np.minimum(usual / (1 - uniform(len(owner))), len(queues.coflow)).astype(np.int64)
        return Probes(owner, time, depth, uniform(_DICE))


def chosen_rows(rows: Rows, kept: IntArray) -> Rows:
    sizes = np.diff(rows.first)[kept]
    first = np.append(0, np.cumsum(sizes))
    member = rows.member[np.repeat(rows.first[kept] - first[:-1], sizes) + np.arange(first[-1])]
    return Rows(rows.time[kept], rows.deficit[kept], rows.scale[kept], first, member)


def _distinct(rows: Rows, among: IntArray) -> IntArray:
    """Sorted by time, and without the later of two rows that agree in all but their inner members."""
    first, end = rows.first[among], rows.first[among + 1]
    keys = np.stack([end - first, rows.member[first], rows.deficit[among], rows.time[among]])
    order = np.lexsort(keys)
    return among[order[np.diff(keys[:, order], prepend=-1).any(axis=0)]]
