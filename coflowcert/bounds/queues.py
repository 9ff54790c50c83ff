"""Each port's coflows in order of release, which is how the cover rule names them."""

from typing import NamedTuple

import numpy as np

from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.loads import loads_of

_LIGHTEST = 1e-15
"""Beside the heaviest weight. A lighter coflow waits for free, as far as floats can tell, and is left out."""


class Queues(NamedTuple):
    """One entry for each coflow on each of its ports, sorted by port and then by release."""

    coflow: IntArray
    port: IntArray
    load: IntArray
    release: IntArray
    position: IntArray
    """Among all of the port's coflows, also those that are left out."""
    period_first: IntArray
    period_end: IntArray
    """The entries ``period_first … period_end − 1`` keep the port busy without a break, if it never waits."""


def queues_of(instance: Instance) -> Queues:
    """Only the busy periods with two coflows or more: a coflow that meets no other gives no row."""
    loads = loads_of(instance)
    order = np.lexsort((instance.release[loads.coflow], loads.port))
    position = np.arange(len(order)) - np.searchsorted(loads.port[order], loads.port[order])
    kept = loads.weight[loads.coflow[order]] >= _LIGHTEST
    order, position = order[kept], position[kept]
    opens = _opens_period(loads.port[order], instance.release[loads.coflow[order]], loads.load[order])
    kept = ~(opens & np.append(opens[1:], True))
    order, position, opens = order[kept], position[kept], opens[kept]
    firsts, period = np.append(np.flatnonzero(opens), len(order)), np.cumsum(opens) - 1
    coflow = loads.coflow[order]
    columns = (coflow, loads.port[order], loads.load[order], instance.release[coflow], position)
    return Queues(*columns, firsts[period], firsts[period + 1])


def ends_in_turn(instance: Instance) -> IntArray:
    """When each coflow would end if each port, on its own, served its coflows in order of release."""
    loads, ends = loads_of(instance), np.zeros(instance.coflow_count, np.int64)
    order = np.lexsort((loads.load, instance.release[loads.coflow], loads.port))
    coflow, load = loads.coflow[order], loads.load[order]
    opens = _opens_period(loads.port[order], instance.release[coflow], load)
    first, carried = np.flatnonzero(opens)[np.cumsum(opens) - 1], np.cumsum(load)
    np.maximum.at(ends, coflow, instance.release[coflow[first]] + carried - (carried - load)[first])
    return ends


def _opens_period(port: IntArray, release: IntArray, load: IntArray) -> np.typing.NDArray[np.bool_]:
    """Whether each entry finds its port idle: the time that the port has had to spare is at a new high."""
    before = np.cumsum(load) - load
    spare = release - (before - before[np.searchsorted(port, port)])
    key = port * len(port) + np.unique(spare, return_inverse=True)[1]  # by rank, so that it cannot overflow
    return np.asarray(key == np.maximum.accumulate(key))
