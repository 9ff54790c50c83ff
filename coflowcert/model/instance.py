"""A coflow scheduling instance."""

import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from coflowcert.model import limits
from coflowcert.model.coflow import Coflow as Coflow
from coflowcert.model.coflow import checked_amount, checked_flows, checked_name
from coflowcert.model.errors import InputError, LimitError, warn
from coflowcert.model.integers import IntArray, common_denominator, total
from coflowcert.model.names import Name, shown
from coflowcert.model.numbers import Number, exact_number

if TYPE_CHECKING:
    import networkx
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Coflows and their flows, as arrays. Make one with :meth:`build` or ``read_instance``.

    Ports are numbered senders first, then receivers, so ``src < len(senders) <= dst``. Flows are
    grouped by coflow. Every coflow has a flow, every flow has a positive size, and no two flows of a
    coflow join the same ports. The constructor enforces all of this, and the kernel relies on it.
    """

    ids: tuple[Name, ...]
    weights: tuple[Fraction, ...]
    release: IntArray
    deadlines: tuple[Fraction | None, ...]
    senders: tuple[Name, ...]
    receivers: tuple[Name, ...]
    coflow: IntArray
    src: IntArray
    dst: IntArray
    size: IntArray

    def __post_init__(self) -> None:
        self._validate_coflows()
        self._validate_flows()

    @classmethod
    def build(cls, coflows: Iterable[Coflow]) -> "Instance":
        """An instance from coflows. Flows repeated within a coflow add up.

        Raises
        ------
        InputError
            For a repeated id, a coflow with nothing to send, or a number out of range.
        """
        coflows = list(coflows) if isinstance(coflows, Iterable) else [cast("Coflow", None)]
        if not all(isinstance(coflow, Coflow) for coflow in coflows):
            raise InputError("Instance.build takes a list of Coflow objects")
        senders: dict[str, tuple[int, Name]] = {}
        receivers: dict[str, tuple[int, Name]] = {}
        sizes: dict[tuple[int, int, int], int] = {}
        for index, coflow in enumerate(coflows):
            if getattr(coflow.flows, "shape", None) == (3, 3):
                warn(
                    f"coflow {shown(coflow.id)}: each row of this 3 × 3 array is read as (sender, receiver, "
                    "size). For a table of sizes use Coflow.from_matrix; for flows, pass array.tolist()"
                )
            for sender, receiver, size in checked_flows(coflow):
                src = senders.setdefault(str(sender), (len(senders), sender))[0]
                dst = receivers.setdefault(str(receiver), (len(receivers), receiver))[0]
                size += sizes.get((index, src, dst), 0)
                sizes[index, src, dst] = checked_amount(size, "size", coflow.id)
        table = np.array(list(sizes), dtype=np.int64).reshape(-1, 3)
        return cls(
            ids=tuple(checked_name(coflow.id) for coflow in coflows),
            weights=tuple(exact_number(coflow.weight, "weight") for coflow in coflows),
            release=np.array([checked_amount(c.release, "release", c.id) for c in coflows], dtype=np.int64),
            deadlines=tuple(
                None if c.deadline is None else exact_number(c.deadline, "deadline") for c in coflows
            ),
            senders=tuple(name for _, name in senders.values()),
            receivers=tuple(name for _, name in receivers.values()),
            coflow=table[:, 0].copy(),
            src=table[:, 1].copy(),
            dst=table[:, 2] + len(senders),
            size=np.array(list(sizes.values()), dtype=np.int64),
        )

    @classmethod
    def from_frame(
        cls,
        frame: "pandas.DataFrame",
        *,
        unit: Number | None = None,
        column: Mapping[str, str] | Iterable[str] = (),
        ignore_column: Iterable[str] = (),
    ) -> "Instance":
        """An instance from a data frame with a flow in each row, and the columns and options of our CSV."""
        from coflowcert.formats.frames import instance_from_frame

        return instance_from_frame(frame, unit=unit, column=column, ignore_column=ignore_column)

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each flow. Weights and deadlines that are not whole stay exact, as Fractions."""
        from coflowcert.formats.frames import instance_frame

        return instance_frame(self)

    @classmethod
    def from_networkx(cls, graph: "networkx.DiGraph") -> "Instance":
        """The inverse of :meth:`to_networkx`. ``graph.graph["coflows"]`` may be left out."""
        from coflowcert.formats.graphs import instance_from_graph

        return instance_from_graph(graph)

    def to_networkx(self) -> "networkx.MultiDiGraph":
        """An edge from sender to receiver for each flow, with its ``coflow`` and ``size``.

        ``graph.graph["coflows"]`` maps each id to its ``weight``, ``release`` and ``deadline``.
        """
        from coflowcert.formats.graphs import instance_graph

        return instance_graph(self)

    @property
    def coflow_count(self) -> int:
        return len(self.ids)

    @property
    def flow_count(self) -> int:
        return len(self.size)

    @property
    def port_count(self) -> int:
        return len(self.senders) + len(self.receivers)

    @property
    def has_releases(self) -> bool:
        return bool(self.release.any())

    @cached_property
    def first_flow(self) -> IntArray:
        """Coflow j owns the flows ``first_flow[j] … first_flow[j + 1] − 1``."""
        return np.searchsorted(self.coflow, np.arange(self.coflow_count + 1)).astype(np.int64)

    def port_name(self, port: int) -> Name:
        return self.senders[port] if port < len(self.senders) else self.receivers[port - len(self.senders)]

    def describe_port(self, port: int) -> str:
        return f"{'sender' if port < len(self.senders) else 'receiver'} {shown(self.port_name(port))}"

    def describe_coflow(self, coflow: int) -> str:
        return f"coflow {shown(self.ids[coflow])}"

    def describe_flow(self, flow: int) -> str:
        src, dst = (shown(self.port_name(int(side[flow]))) for side in (self.src, self.dst))
        return f"flow {src} -> {dst} of {self.describe_coflow(int(self.coflow[flow]))}"

    def coflows(self) -> list[Coflow]:
        """The coflows in the user's own names: the inverse of :meth:`build`."""
        names = self.senders + self.receivers
        columns = zip(self.src.tolist(), self.dst.tolist(), self.size.tolist(), strict=True)
        flows = [(names[src], names[dst], size) for src, dst, size in columns]
        first = self.first_flow.tolist()
        return [
            Coflow(
                name, flows[first[j] : first[j + 1]], self.weights[j], int(self.release[j]), self.deadlines[j]
            )
            for j, name in enumerate(self.ids)
        ]

    @cached_property
    def weighted_releases(self) -> Fraction:
        """Σ weight × release: what a cost loses when it is counted since release."""
        return sum(map(operator.mul, self.weights, self.release.tolist()), Fraction(0))

    def without_releases(self) -> "Instance":
        return replace(self, release=np.zeros_like(self.release))

    def __repr__(self) -> str:
        return f"<Instance: {self.coflow_count} coflows, {self.flow_count} flows, {self.port_count} ports>"

    def _validate_coflows(self) -> None:
        if not self.ids:
            raise InputError("the instance has no coflow")
        if not len(self.ids) == len(self.weights) == len(self.release) == len(self.deadlines):
            raise InputError("ids, weights, releases and deadlines differ in number")
        for kind, names in (("coflow", self.ids), ("sender", self.senders), ("receiver", self.receivers)):
            seen: set[str] = set()
            for text in map(str, names):
                if text in seen:
                    raise InputError(f"{kind} {shown(text)} is listed twice")
                seen.add(text)
        for j, (weight, deadline) in enumerate(zip(self.weights, self.deadlines, strict=True)):
            if weight < 0 or self.release[j] < 0 or (deadline is not None and deadline < 0):
                raise InputError(f"{self.describe_coflow(j)} has a negative weight, release or deadline")
        denominator = common_denominator(self.weights, limits.WEIGHT_DIGITS)
        if denominator is None or max(self.weights) * denominator >= 10**limits.WEIGHT_DIGITS:
            raise LimitError(f"the weights need more than {limits.WEIGHT_DIGITS} digits over one denominator")

    def _validate_flows(self) -> None:
        columns = (self.coflow, self.src, self.dst, self.size)
        if any(array.dtype != np.int64 or array.ndim != 1 for array in (*columns, self.release)):
            raise InputError("releases and flow columns must be flat int64 arrays")
        if len({len(column) for column in columns}) != 1:
            raise InputError("the flow columns differ in length")
        if self.flow_count > limits.FLOWS:
            raise LimitError(f"the instance has more than {limits.FLOWS} flows")
        if (
            (np.diff(self.coflow) < 0).any()
            or (self.coflow < 0).any()
            or (self.coflow >= len(self.ids)).any()
        ):
            raise InputError("flows must be grouped by coflow, in the order of the coflows")
        if (empty := np.flatnonzero(np.diff(self.first_flow) == 0)).size:
            raise InputError(f"{self.describe_coflow(int(empty[0]))} has nothing to send")
        split, ports = len(self.senders), self.port_count
        if self.src.min() < 0 or self.src.max() >= split or self.dst.min() < split or self.dst.max() >= ports:
            raise InputError("a flow does not go from a listed sender to a listed receiver")
        if self.size.min() < 1:
            raise InputError(f"{self.describe_flow(int(self.size.argmin()))} has no positive size")
        if total(self.size) + int(self.release.max()) > limits.HORIZON:
            raise LimitError("the last release plus the sum of all sizes is above 10^18")
        pairs = self.src * ports + self.dst
        if len(self.ids) * ports * ports >= 2**63:
            pairs = np.unique(pairs, return_inverse=True)[1]
        keys = self.coflow * (int(pairs.max()) + 1) + pairs
        ordered = np.sort(keys)
        if (repeats := ordered[1:][ordered[1:] == ordered[:-1]]).size:
            raise InputError(f"{self.describe_flow(int((keys == repeats[0]).argmax()))} is listed twice")
