"""Polishing a schedule in windows of time, side by side.

Each flow keeps the amount that it sends within a window, so the windows do not affect each other. Polishing
gains a few slots for a coflow, so only windows in which delayed coflows end are worth it.
"""

from concurrent.futures import Executor

import numpy as np

from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.loads import loads_of
from coflowcert.model.schedule import Schedule
from coflowcert.placement.runs import fused, joined, split
from coflowcert.search.incumbent import Incumbent
from coflowcert.search.swaps import Window, anneal_window

_SLOTS = (200, 500)
"""A window is from the one to the other long, so that the seams fall elsewhere in each pass."""
_MOST_CELLS = 2**23
"""Of a window's slots × ports."""
_MOVES_PER_UNIT = 2
"""With fewer, a window is left alone."""
_MOST_MOVES = 20_000_000
"""In one window, so that the clock is looked at every few seconds."""


def polished(
    best: Incumbent, moves: float, pool: Executor, clock: Clock, draws: np.random.Generator
) -> Schedule:
    """One pass over the schedule of ``best``, in at most about this many moves."""
    instance, completion = best.instance, best.completion
    slots = min(int(draws.integers(*_SLOTS)), max(2, _MOST_CELLS // instance.port_count))
    offset = int(draws.integers(slots)) if completion.max() > slots else 0
    delayed = best.delay > 0
    share = np.sqrt(np.add.reduceat(instance.size, instance.first_flow[:-1]).clip(max=slots)) * delayed
    starts = np.unique(completion[delayed] - (completion[delayed] - 1 + offset) % slots)
    pieces, stretch = split(best.schedule, edges := np.union1d(starts, starts + slots))
    order = np.argsort(stretch, kind="stable")
    bounds = np.searchsorted(stretch[order], np.searchsorted(edges, starts) + np.array([[1], [2]]))
    effort, seeds = moves / share.sum() * share, draws.integers(0, 2**62, (len(starts), 16))

    def polish(number: int) -> Schedule | None:
        own = order[bounds[0, number] : bounds[1, number]]
        part = Schedule(pieces.flow[own], pieces.start[own], pieces.length[own])
        if clock.expired:
            return None
        return _polish(instance, part, int(starts[number]), slots, completion, effort, seeds[number])

    parts, kept = list(pool.map(polish, range(len(starts)))), np.ones(len(order), dtype=bool)
    for number, part in enumerate(parts):
        kept[order[bounds[0, number] : bounds[1, number]]] = part is None
    rest = Schedule(pieces.flow[kept], pieces.start[kept], pieces.length[kept])
    return fused(joined([rest, *(part for part in parts if part is not None)]))


def _polish(
    instance: Instance,
    part: Schedule,
    start: int,
    slots: int,
    completion: IntArray,
    effort: np.typing.NDArray[np.float64],
    random: IntArray,
) -> Schedule | None:
    """A better schedule for ``part``, which fills the ``slots`` slots from ``start`` on, or None."""
    coflows = np.unique(instance.coflow[part.flow])
    ending = completion[coflows] < start + slots
    moves = effort[coflows] * ending
    if moves.sum() < _MOVES_PER_UNIT * part.length.sum():
        return None
    run = np.argsort(part.flow, kind="stable")
    run = np.repeat(run, part.length[run])
    within = np.arange(len(run)) - np.maximum.accumulate(
        np.where(np.diff(run, prepend=-1), np.arange(len(run)), 0)
    )
    flow, slot = part.flow[run], part.start[run] - start + within
    owner = np.searchsorted(coflows, instance.coflow[flow])
    ports = np.unique(np.concatenate([instance.src[part.flow], instance.dst[part.flow]]))
    window = Window(
        owner,
        np.searchsorted(ports, instance.src[flow]),
        np.searchsorted(ports, instance.dst[flow]),
        slot.copy(),
        np.searchsorted(owner, np.arange(len(coflows) + 1)),
        instance.release[coflows] + 1 - start,
        loads_of(instance).weight[coflows] * ending,
    )
    moves *= min(1, _MOST_MOVES / moves.sum())
    better = anneal_window(window, slots, moves.astype(np.int64), random)
    return None if (better == slot).all() else fused(Schedule(flow, start + better, np.ones_like(flow)))
