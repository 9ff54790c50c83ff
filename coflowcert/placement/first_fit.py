"""First fit: each flow in turn takes the earliest slots in which both of its ports are free.

Each port keeps a sorted list of its free intervals, so the time does not depend on the sizes.
"""

import numpy as np

from coflowcert.jit.compiled import compiled
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.schedule import Schedule

_FOREVER = 2**62
_FLOWS_PER_CALL = 200_000
_BASE, _COUNT, _ROOM = 0, 1, 2


def first_fit(instance: Instance, flows: IntArray) -> Schedule:
    """First fit with the flows in the given sequence."""
    lists, pool, used = free_lists(instance.port_count)
    release, parts = instance.release[instance.coflow], []
    for low in range(0, len(flows), _FLOWS_PER_CALL):
        part = flows[low : low + _FLOWS_PER_CALL]
        runs, pool, used = place(part, instance.src, instance.dst, instance.size, release, lists, pool, used)
        parts.append(runs)
    flow, start, length = (np.concatenate([runs[:, column] for runs in parts]) for column in range(3))
    return Schedule(flow, start, length)


@compiled
def free_lists(ports: int) -> tuple[IntArray, IntArray, int]:
    """``(lists, pool, used)`` for ports that are all free for ever."""
    lists, pool = np.empty((ports, 3), np.int64), np.empty((32 * ports, 2), np.int64)
    for port in range(ports):
        lists[port, _BASE], lists[port, _COUNT], lists[port, _ROOM] = 8 * port, 1, 8
        pool[8 * port, 0], pool[8 * port, 1] = 0, _FOREVER
    return lists, pool, 8 * ports


@compiled
def place(
    flows: IntArray,
    src: IntArray,
    dst: IntArray,
    size: IntArray,
    release: IntArray,
    lists: IntArray,
    pool: IntArray,
    used: int,
) -> tuple[IntArray, IntArray, int]:
    """Port v is free in the intervals ``(pool[i, 0], pool[i, 1]]`` that its row of ``lists`` points to."""
    runs, count = np.empty((4 * len(flows), 3), np.int64), 0
    for flow in flows:
        u, v, left, time, i, k = src[flow], dst[flow], size[flow], release[flow], 0, 0
        while left > 0:
            time, i, k = _next_common(
                pool, lists[u, _BASE], lists[u, _COUNT], i, lists[v, _BASE], lists[v, _COUNT], k, time
            )
            stop = min(time + left, pool[lists[u, _BASE] + i, 1], pool[lists[v, _BASE] + k, 1])
            if count == len(runs):
                runs = enlarged(runs, count + 1)
            runs[count, 0], runs[count, 1], runs[count, 2] = flow, time + 1, stop - time
            count += 1
            for port, index in ((u, i), (v, k)):
                if lists[port, _COUNT] == lists[port, _ROOM]:
                    if used + 2 * lists[port, _ROOM] > len(pool):
                        pool = enlarged(pool, used + 2 * lists[port, _ROOM])
                    _move(pool, lists[port, _BASE], used, lists[port, _COUNT])
                    lists[port, _BASE] = used
                    lists[port, _ROOM] *= 2
                    used += lists[port, _ROOM]
                lists[port, _COUNT] += _occupy(
                    pool, lists[port, _BASE] + index, lists[port, _COUNT] - index - 1, time, stop
                )
            left -= stop - time
            time = stop
    return runs[:count], pool, used


@compiled
def _next_common(
    pool: IntArray, base_u: int, count_u: int, i: int, base_v: int, count_v: int, k: int, time: int
) -> tuple[int, int, int]:
    """The first moment from ``time`` on at which both ports are free, and the intervals that hold it."""
    while True:
        if pool[base_u + i, 1] <= time:
            i = _seek(pool, base_u, count_u, i, time)
        time = max(time, pool[base_u + i, 0])
        if pool[base_v + k, 1] <= time:
            k = _seek(pool, base_v, count_v, k, time)
        if pool[base_v + k, 0] <= time:
            return time, i, k
        time = pool[base_v + k, 0]


@compiled
def _seek(pool: IntArray, base: int, count: int, low: int, time: int) -> int:
    """The first interval after number ``low`` that ends after ``time``, by galloping."""
    step = 1
    while low + step < count and pool[base + low + step, 1] <= time:
        low += step
        step *= 2
    high = min(low + step, count - 1)
    while high - low > 1:
        middle = (low + high) // 2
        if pool[base + middle, 1] <= time:
            low = middle
        else:
            high = middle
    return high


@compiled
def _occupy(pool: IntArray, at: int, after: int, begin: int, end: int) -> int:
    """Take (begin, end] out of interval ``at``, which ``after`` more follow. Gives the change in count."""
    keeps_head, keeps_tail = pool[at, 0] < begin, end < pool[at, 1]
    if keeps_head and keeps_tail:
        _move(pool, at, at + 1, after + 1)
        pool[at, 1], pool[at + 1, 0] = begin, end
        return 1
    if keeps_head:
        pool[at, 1] = begin
    elif keeps_tail:
        pool[at, 0] = end
    else:
        _move(pool, at + 1, at, after)
        return -1
    return 0


@compiled
def _move(pool: IntArray, source: int, target: int, count: int) -> None:
    """Unsigned indices into flat views let the compiler use vector instructions."""
    cells = pool.reshape(-1)
    old, new = cells[2 * source :], cells[2 * target :]
    if target < source:
        for i in range(np.uint64(2 * count)):
            new[i] = old[i]
    else:
        for i in range(2 * count - 1, -1, -1):
            new[np.uint64(i)] = old[np.uint64(i)]


@compiled
def enlarged(table: IntArray, rows: int) -> IntArray:
    """A copy of ``table`` with room for twice ``rows``."""
    larger = np.empty((2 * rows, table.shape[1]), np.int64)
    for i in range(len(table)):
        for k in range(table.shape[1]):
            larger[i, k] = table[i, k]
    return larger
