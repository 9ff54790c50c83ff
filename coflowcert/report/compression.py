"""Runs in about 12 bits each, as text for the page. ``unpack.js`` undoes it.

Times are replaced by their ranks among all the times that occur, so that only one list needs integers
beyond JavaScript's doubles. Runs are sorted by coflow, receiver and time: then most begin where the one
before ends, and belong to the next new flow or to a recent one.
"""

import zlib
from base64 import b85encode

import numpy as np

from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.report.bars import Runs

Packed = dict[str, str | list[str]]


def pack(instance: Instance, runs: Runs, row_of_port: IntArray) -> Packed:
    used, flow = _ranked(runs.flow)
    coflow, src, dst = instance.coflow[used], row_of_port[instance.src[used]], row_of_port[instance.dst[used]]
    by_receiver = np.lexsort((src, dst, coflow))
    times, ranks = _ranked(np.concatenate([runs.begin, runs.end]))
    order = np.lexsort((runs.begin, (coflow * instance.port_count + dst)[flow]))
    flow, begin, end = np.argsort(by_receiver)[flow[order]], ranks[order], ranks[len(runs) + order]
    columns = {
        "coflow": np.diff(coflow[by_receiver], prepend=0),
        "src": np.diff(src[by_receiver], prepend=0),
        "dst": np.diff(dst[by_receiver], prepend=0),
        "flow": flow - _previous(np.maximum.accumulate(flow)),
        "gap": begin - _previous(end),
        "length": end - begin,
    }
    steps = " ".join(map(str, np.diff(times, prepend=0).tolist()))
    return {"times": deflated(steps.encode()), **{name: _planes(column) for name, column in columns.items()}}


def packed_size(packed: Packed) -> int:
    return sum(len("".join(parts)) for parts in packed.values())


def deflated(data: bytes) -> str:
    """zlib in base 85, with a comma for ``<`` so that it can stand in a script element."""
    attempts = []
    for strategy in (zlib.Z_DEFAULT_STRATEGY, zlib.Z_RLE):
        packer = zlib.compressobj(strategy=strategy)
        attempts.append(packer.compress(data) + packer.flush())
    return b85encode(min(attempts, key=len)).decode().replace("<", ",")


def _ranked(values: IntArray) -> tuple[IntArray, IntArray]:
    return np.unique(values, return_inverse=True)


def _previous(values: IntArray) -> IntArray:
    return np.concatenate([[0], values])[:-1]


def _planes(values: IntArray) -> list[str]:
    """Zigzag varints, with all the first bytes together, then all the second bytes, and so on."""
    rest, planes = (values << 1) ^ (values >> 63), list[str]()
    while len(rest) or not planes:
        more = rest > 127
        planes.append(deflated(((rest & 127) + 128 * more).astype(np.uint8).tobytes()))
        rest = rest[more] >> 7
    return planes
