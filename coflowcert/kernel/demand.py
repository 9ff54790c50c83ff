"""What the rules need to know about the instance, recomputed from its flows."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from math import gcd, lcm

import numpy as np

from coflowcert.kernel.reader import Node
from coflowcert.kernel.work import Meter
from coflowcert.model.errors import InputError, LimitError
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray


def read_instance(node: Node) -> Instance:
    """The certificate's instance. The constructor of ``Instance`` enforces the model's invariants."""
    coflows, flows = node["coflows"].items(), node["flows"]
    ids = tuple(coflow["id"].name() for coflow in coflows)
    deadlines = [coflow.optional("deadline") for coflow in coflows]
    try:
        return Instance(
            ids=ids,
            weights=tuple(coflow["weight"].rational() for coflow in coflows),
            release=np.array([coflow["release"].integer() for coflow in coflows], dtype=np.int64),
            deadlines=tuple(None if deadline is None else deadline.rational() for deadline in deadlines),
            senders=node["senders"].names(),
            receivers=node["receivers"].names(),
            coflow=flows["coflow"].integers(),
            src=flows["src"].integers(),
            dst=flows["dst"].integers(),
            size=flows["size"].integers(1),
        )
    except LimitError:
        raise
    except InputError as error:
        node.fail(error.cause)


class Demand:
    """Loads and weights. No sum of sizes can wrap, because the instance's total is at most 10^18."""

    def __init__(self, instance: Instance, meter: Meter) -> None:
        self.instance = instance
        self._meter = meter
        self.denominator = lcm(*{weight.denominator for weight in instance.weights})
        self.bits = self.denominator.bit_length() + (max(instance.weights) // 1).bit_length() + 64
        meter.spend_fractions(instance.coflow_count, self.bits)
        self.weights = [w.numerator * (self.denominator // w.denominator) for w in instance.weights]
        """The weights, as integers over ``denominator``."""

    @cached_property
    def loads(self) -> tuple[IntArray, IntArray, IntArray]:
        """``(port, coflow, load)`` for every positive L[j,v], sorted by port and then by coflow."""
        instance, count = self.instance, self.instance.coflow_count
        keys = np.concatenate(
            [instance.src * count + instance.coflow, instance.dst * count + instance.coflow]
        )
        if instance.port_count * count <= 4 * len(keys):
            cells, position = np.arange(instance.port_count * count), keys
        else:
            cells, position = np.unique(keys, return_inverse=True)
        load = np.zeros(len(cells), dtype=np.int64)
        np.add.at(load, position, np.tile(instance.size, 2))
        used = cells[load > 0]
        return used // count, used % count, load[load > 0]

    @cached_property
    def first_load(self) -> IntArray:
        """Port v owns the entries ``first_load[v] … first_load[v + 1] − 1`` of ``loads``."""
        return np.searchsorted(self.loads[0], np.arange(self.instance.port_count + 1))

    def remaining(self, port: int, time: int) -> tuple[IntArray, IntArray]:
        """The coflows on ``port``, and R(i,v,a): the least of each one's load that is left at ``time``."""
        entries = slice(self.first_load[port], self.first_load[port + 1])
        coflow, load = self.loads[1][entries], self.loads[2][entries]
        if time:
            load = np.maximum(0, load - np.maximum(0, time - self.instance.release[coflow]))
        return coflow, load

    @cached_property
    def earliest(self) -> IntArray:
        """r_j + Δ_j: no schedule finishes coflow j sooner."""
        _, coflow, load = self.loads
        largest = np.zeros(self.instance.coflow_count, dtype=np.int64)
        np.maximum.at(largest, coflow, load)
        return self.instance.release + largest

    @cached_property
    def total_weight(self) -> Fraction:
        return Fraction(sum(self.weights), self.denominator)

    def weighted(self, values: Iterable[int | Fraction]) -> Fraction:
        """Σ w_j × values[j]. The caller keeps the values' common denominator small."""
        self._meter.spend_fractions(len(self.weights), self.bits)
        products = (weight * value for weight, value in zip(self.weights, values, strict=True))
        return Fraction(sum(products)) / self.denominator

    def round_up(self, bound: Fraction) -> Fraction:
        """The least multiple of the weights' gcd from ``bound`` on. Every slotted schedule's cost is one."""
        unit = Fraction(gcd(*self.weights), self.denominator)
        return -(-bound // unit) * unit if unit else bound
