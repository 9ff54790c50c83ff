"""Annealing the sequence in which Greedy places the flows. Each move is scored by a real schedule."""

import numpy as np

from coflowcert.jit.compiled import compiled
from coflowcert.lp.program import FloatArray
from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.loads import loads_of
from coflowcert.placement.first_fit import FOREVER, free_lists, place, vacate
from coflowcert.search.cooling import anneal, next_random, reinsert

MOST_FLOWS = 50_000
"""Beyond this, a move takes too long for the search to get anywhere."""

_HEATS = (0.3, 0.02)
_BURSTS = 30
_FLOWS_PER_BURST = 200_000
_MOVES_PER_FLOW = 4


def improve_sequence(instance: Instance, flows: IntArray, clock: Clock, seed: int) -> IntArray:
    crowding = 1 + len(flows) / instance.port_count / 200  # long lists of free intervals slow each move
    moves = min(_MOVES_PER_FLOW * len(flows), int(_FLOWS_PER_BURST / len(flows) / crowding) + 1)
    cooler = min(1, moves / len(flows))  # with few moves per flow, there is no time to undo bad ones
    heats = (_HEATS[0] * cooler, _HEATS[1] * cooler)
    return anneal(lambda: _Chain(instance, flows, moves), heats, _BURSTS, clock, seed)


def critical_first(instance: Instance, order: IntArray) -> IntArray:
    """The flows, coflow by coflow in ``order``; within a coflow, those on the fullest ports go first."""
    loads, rank = loads_of(instance), np.argsort(order)
    entries = np.lexsort((rank[loads.coflow], loads.port))
    running = np.cumsum(loads.load[entries])
    opening = np.searchsorted(loads.port[entries], loads.port[entries])
    fullness = np.empty_like(running)
    fullness[entries] = running - (running - loads.load[entries])[opening]
    urgency = np.argsort(np.lexsort((-fullness, rank[loads.coflow])))
    ends = (urgency[loads.src_entry], urgency[loads.dst_entry])
    return np.argsort(np.minimum(*ends) * len(urgency) + np.maximum(*ends))


class _Chain:
    def __init__(self, instance: Instance, flows: IntArray, moves: int) -> None:
        self.state, self._instance, self._moves = flows.copy(), instance, moves
        self._run(0, 0, np.zeros(1, dtype=np.int64))

    def advance(self, heat: float, random: IntArray) -> None:
        self._run(heat, self._moves, random)

    def _run(self, heat: float, moves: int, random: IntArray) -> None:
        instance, loads = self._instance, loads_of(self._instance)
        columns = (
            instance.coflow,
            instance.src,
            instance.dst,
            instance.size,
            instance.release[instance.coflow],
        )
        scale = float(np.median(loads.weight[instance.coflow] * instance.size))
        self.cost = _moves(
            self.state, *columns, *free_lists(instance.port_count), loads.weight, heat * scale, moves, random
        )


@compiled
def _moves(
    flows: IntArray,
    coflow: IntArray,
    src: IntArray,
    dst: IntArray,
    size: IntArray,
    release: IntArray,
    lists: IntArray,
    pool: IntArray,
    used: int,
    weight: FloatArray,
    heat: float,
    moves: int,
    random: IntArray,
) -> float:
    """Move 0 only scores the sequence. ``last`` holds the flow with which each coflow ends."""
    cost, last, trial = np.inf, np.zeros(len(weight), np.int64), flows.copy()
    for move in range(moves + 1):
        if move:
            _disturb(trial, last[int(next_random(random) * len(last))], coflow, src, dst, random)
        runs, pool, used = place(trial, src, dst, size, release, FOREVER, lists, pool, used)
        vacate(runs, src, dst, lists, pool)
        finish, trial_last, trial_cost = np.zeros(len(weight), np.int64), last.copy(), 0.0
        for run in range(len(runs)):
            flow = runs[run, 0]
            end = runs[run, 1] + runs[run, 2] - 1 - release[flow]
            if end > finish[coflow[flow]]:
                finish[coflow[flow]], trial_last[coflow[flow]] = end, flow
        for j in range(len(weight)):
            trial_cost += weight[j] * finish[j]
        accepted = move == 0 or trial_cost <= cost - heat * np.log(next_random(random))
        if accepted:
            cost, last = trial_cost, trial_last
        for p in range(len(flows)):
            flows[p] = trial[p] = trial[p] if accepted else flows[p]
    return cost


@compiled
def _disturb(
    flows: IntArray, late: int, coflow: IntArray, src: IntArray, dst: IntArray, random: IntArray
) -> None:
    """Let the flow ``late`` pass a rival on one of its ports: alone, with its coflow, or by demoting."""
    high = 0
    while flows[high] != late:
        high += 1
    low, skips = high, int(8.0 ** next_random(random))
    for p in range(high - 1, -1, -1):
        if skips and (src[flows[p]] == src[late] or dst[flows[p]] == dst[late]):
            low, skips = p, skips - 1
    rival, kind = flows[low], next_random(random)
    if kind < 0.3:
        reinsert(flows, high, low)
    elif kind < 0.7 or coflow[rival] == coflow[late]:
        reinsert(flows, low, high)
    elif kind < 0.85:
        for p in range(low, len(flows)):
            if coflow[flows[p]] == coflow[late]:
                reinsert(flows, p, low)
                low += 1
    else:
        for p in range(high, -1, -1):
            if coflow[flows[p]] == coflow[rival]:
                reinsert(flows, p, high)
                high -= 1
