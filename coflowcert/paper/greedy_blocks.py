"""The paper's greedy for large multiplicities: fill earlier blocks, then open a new one for the rest.

An edge passes a block only if one of its ports is full there, which gives Greedy's bound r + 2C − 1.
The schedule is not Greedy's slot for slot, because each block is coloured afresh.
"""

import math

import numpy as np

from coflowcert.jit.compiled import compiled
from coflowcert.model.integers import IntArray
from coflowcert.model.schedule import Schedule
from coflowcert.paper.stretch import Deadlines
from coflowcert.placement.first_fit import enlarged
from coflowcert.placement.konig import colour_block, colour_blocks
from coflowcert.placement.runs import cut, joined, makespan, shifted, summed


def greedy_blocks(deadlines: Deadlines) -> Schedule:
    instance, release = deadlines.instance, deadlines.instance.release.tolist()
    cuts = np.zeros(0, dtype=np.int64)
    if instance.has_releases:
        # Colouring may put an edge at the very end of its block. So blocks are cut not only at each
        # release, but also at each coflow's bound.
        bounds = [
            min(r + math.floor(2 * due) - 1, 2**62) for r, due in zip(release, deadlines.values, strict=True)
        ]
        cuts = np.unique([*release, *bounds])
    room = np.zeros((instance.port_count, 2 * instance.coflow_count + len(cuts)), dtype=np.int64)
    edges, entries = np.zeros(1, dtype=np.int64), []

    def extend(end: int) -> None:
        nonlocal edges
        if end > edges[-1]:
            added = np.append(cuts[(cuts > edges[-1]) & (cuts < end)], end)
            room[:, len(edges) - 1 : len(edges) - 1 + len(added)] = np.diff(added, prepend=edges[-1])
            edges = np.append(edges, added)

    for j in deadlines.order.tolist():
        extend(release[j])
        flows = np.arange(instance.first_flow[j], instance.first_flow[j + 1])
        left, first = instance.size[flows], int(np.searchsorted(edges, release[j]))
        entries.append(_fill(flows, instance.src, instance.dst, left, room, first, len(edges) - 1))
        if left.any():
            rest = shifted(colour_block(instance, flows, left), int(edges[-1]))
            extend(makespan(rest))
            flow, block, amount = cut(rest, edges[1:])
            for side in (instance.src, instance.dst):
                np.subtract.at(room, (side[flow], block), amount)
            entries.append(np.stack([flow, block, amount], axis=1))
    blocks = colour_blocks(instance, *summed(*np.concatenate(entries).T))
    return joined(shifted(runs, int(edges[index])) for index, runs in blocks)


@compiled
def _fill(
    flows: IntArray, src: IntArray, dst: IntArray, left: IntArray, room: IntArray, first: int, blocks: int
) -> IntArray:
    """Rows ``(flow, block, amount)``. What they place is taken from ``left`` and from ``room``."""
    placed, count = np.empty((len(flows), 3), np.int64), 0
    for position, flow in enumerate(flows):
        u, v = src[flow], dst[flow]
        for block in range(first, blocks):
            amount = min(left[position], room[u, block], room[v, block])
            if amount > 0:
                if count == len(placed):
                    placed = enlarged(placed, count)
                placed[count, 0], placed[count, 1], placed[count, 2] = flow, block, amount
                count += 1
                room[u, block] -= amount
                room[v, block] -= amount
                left[position] -= amount
                if left[position] == 0:
                    break
    return placed[:count]
