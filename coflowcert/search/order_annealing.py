"""Annealing the order of the coflows, when all are released together.

An order is scored as if the ports were independent: a coflow ends when each of its own ports has carried
it and all coflows before it. That is exact for an open shop, and otherwise a close lower estimate.
"""

import numpy as np
from numpy.typing import NDArray

from coflowcert.jit.compiled import compiled
from coflowcert.lp.program import FloatArray
from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.loads import distinct_rows, loads_of
from coflowcert.search.cooling import anneal, next_random, reinsert

Table = NDArray[np.int32]

_HEATS = (0.5, 0.01)
_REACH = 40.0
_BURSTS = 40
_MOST_BURSTS = 100
_MOVES_PER_COFLOW = 2500
_LEAST_MOVES = 300
"""For each coflow. With fewer, annealing only spoils the order that it starts from."""
_CELLS_PER_BURST = 15_000_000
_TOP = 2**30


def improve_order(instance: Instance, order: IntArray, clock: Clock, seed: int) -> IntArray:
    loads, count = loads_of(instance), instance.coflow_count
    if _LEAST_MOVES * count * instance.port_count > _MOST_BURSTS * _CELLS_PER_BURST and not clock.limited:
        return order
    table = loads.table(instance.port_count)
    table = table[distinct_rows(table)].T
    step = int(table.sum(axis=0).max()) // (_TOP // 2) + 1  # coarser units keep huge sizes in 32 bits
    load = np.ascontiguousarray(-(-table // step), dtype=np.int32)
    moves = min(_MOVES_PER_COFLOW * count // _BURSTS, _CELLS_PER_BURST // (load.shape[1] + 30) + 1)
    bursts = min(_MOVES_PER_COFLOW * count // moves, _MOST_BURSTS)
    if clock.limited:
        moves = _CELLS_PER_BURST // (load.shape[1] + 300) + 1
    return anneal(lambda: _Chain(order, load, loads.weight, moves), _HEATS, bursts, clock, seed)


class _Chain:
    def __init__(self, order: IntArray, load: Table, weight: FloatArray, moves: int) -> None:
        self.state, self._load, self._weight, self._moves = order.copy(), load, weight, moves
        self._unused = np.where(load > 0, 0, -_TOP).astype(np.int32)
        self._size = load.max(axis=1)
        self._prefix = np.zeros((len(order) + 1, load.shape[1]), dtype=np.int32)
        np.cumsum(load[order], axis=0, out=self._prefix[1:])
        self._finish = (self._prefix[1:][np.argsort(order)] + self._unused).max(axis=1)
        self.cost = float((weight * self._finish).sum())

    def advance(self, heat: float, random: IntArray) -> None:
        tables = (self._load, self._unused, self._size, self._prefix, self._finish)
        _moves(self.state, *tables, self._weight, heat, self._moves, random)
        self.cost = float((self._weight * self._finish).sum())


@compiled
def _moves(
    order: IntArray,
    load: Table,
    unused: Table,
    size: Table,
    prefix: Table,
    finish: Table,
    weight: FloatArray,
    heat: float,
    moves: int,
    random: IntArray,
) -> None:
    """Between two positions, the first coflow sinks to the second, or the second rises, or both."""
    count, ports = load.shape
    trial, shift = np.empty(count, np.int32), np.empty(ports, np.int32)
    for _ in range(moves):
        low = int(next_random(random) * (count - 1))
        high = min(count - 1, low + int(_REACH ** next_random(random)))
        a, b, kind = order[low], order[high], next_random(random)
        rises = kind > 0.25 and high > low + 1
        sinks = kind < 0.75 or not rises
        for v in range(ports):
            shift[v] = (load[b, v] if rises else 0) - (load[a, v] if sinks else 0)
        change = 0.0
        for p in range(low, high + 1):
            j, top = order[p], np.int32(0)
            if p == low and sinks:
                for v in range(ports):
                    top = max(top, np.int32(prefix[high + 1, v] + unused[j, v]))
            elif p == high and rises:
                for v in range(ports):
                    top = max(top, np.int32(prefix[low, v] + load[j, v] + unused[j, v]))
            else:
                for v in range(ports):
                    top = max(top, np.int32(prefix[p + 1, v] + shift[v] + unused[j, v]))
            trial[p] = top
            change += weight[j] * (top - finish[j])
        scale = min(weight[a] * size[b], weight[b] * size[a])
        if change > 0 and change > -heat * scale * np.log(next_random(random)):
            continue
        for p in range(low, high + 1):
            finish[order[p]] = trial[p]
        if sinks and rises:
            order[low], order[high] = b, a
        else:
            reinsert(order, low if sinks else high, high if sinks else low)
        for p in range(low, high):
            j = order[p]
            for v in range(ports):
                prefix[p + 1, v] = prefix[p, v] + load[j, v]
