"""From an order of the coflows to a schedule, and to what it would cost if ports did not block each other."""

import numpy as np

from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.loads import loads_of
from coflowcert.placement.first_fit import fit_pieces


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


def unblocked_completion(instance: Instance, order: IntArray) -> IntArray:
    """Each coflow's end if every port served its own released loads in ``order``, needing no partner."""
    loads = loads_of(instance)
    entries = np.argsort(np.argsort(order)[loads.coflow], kind="stable")
    twin = loads.port + instance.port_count
    runs = fit_pieces(entries, loads.port, twin, loads.load, instance.release[loads.coflow])
    completion = np.zeros(instance.coflow_count, np.int64)
    np.maximum.at(completion, loads.coflow[runs.flow], runs.start + runs.length - 1)
    return completion
