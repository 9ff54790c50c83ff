"""The primal-dual order of Mastrolilli et al., as Sincronia uses it, and its dual as a lower bound."""

import numpy as np

from coflowcert.bounds.multipliers import integer_multipliers
from coflowcert.jit.compiled import compiled
from coflowcert.lp.program import FloatArray
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.loads import loads_of


def primal_dual_order(instance: Instance) -> IntArray:
    """Built from the back: on the fullest port, the coflow with the least weight per load goes last."""
    return _run(instance)[0]


def smith_witness(instance: Instance) -> dict[str, object]:
    """The dual's split of the weights, under Smith's rule. It scales to any size, but ignores releases."""
    loads, paid = loads_of(instance), _run(instance)[1]
    weight = loads.weight[loads.coflow]
    unit, multiplier = integer_multipliers(instance, loads.coflow, paid / np.where(weight > 0, weight, 1))
    port, load, value = loads.port.tolist(), loads.load.tolist(), multiplier.tolist()
    # Two distinct ratios of integers below 2^63 differ by more than 2^-128, so this key sorts exactly.
    entries = sorted(
        np.flatnonzero(multiplier).tolist(), key=lambda e: (port[e], -(value[e] << 128) // load[e])
    )
    witness = {
        "coflow": loads.coflow[entries],
        "port": loads.port[entries],
        "multiplier": multiplier[entries],
    }
    return {"rule": "smith", "source": "primal-dual", "unit": unit, **witness}


def _run(instance: Instance) -> tuple[IntArray, FloatArray]:
    loads = loads_of(instance)
    by_port = np.argsort(loads.port, kind="stable")
    port_first = np.searchsorted(loads.port[by_port], np.arange(instance.port_count + 1))
    return _peel(loads.coflow, loads.port, loads.load, loads.first, by_port, port_first, loads.weight.copy())


@compiled
def _peel(
    coflow: IntArray,
    port: IntArray,
    load: IntArray,
    first: IntArray,
    by_port: IntArray,
    port_first: IntArray,
    weight: FloatArray,
) -> tuple[IntArray, FloatArray]:
    """The order, and the part of its coflow's weight that each entry of the loads was paid."""
    order, placed = np.empty(len(weight), np.int64), np.zeros(len(weight), np.bool_)
    paid, fullness = np.zeros(len(load)), np.zeros(len(port_first) - 1, np.int64)
    for entry in range(len(load)):
        fullness[port[entry]] += load[entry]
    for position in range(len(order) - 1, -1, -1):
        v, price, last = np.argmax(fullness), np.inf, 0
        members = by_port[port_first[v] : port_first[v + 1]]
        for entry in members:
            if not placed[coflow[entry]] and weight[coflow[entry]] / load[entry] < price:
                price, last = weight[coflow[entry]] / load[entry], coflow[entry]
        for entry in members:
            if not placed[coflow[entry]]:
                paid[entry] += price * load[entry]
                weight[coflow[entry]] = max(0.0, weight[coflow[entry]] - price * load[entry])
        order[position], placed[last] = last, True
        for entry in range(first[last], first[last + 1]):
            fullness[port[entry]] -= load[entry]
    return order, paid
