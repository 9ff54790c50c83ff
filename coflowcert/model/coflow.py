"""One coflow as a user writes it down, and the checks on what it holds."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from coflowcert.model import limits
from coflowcert.model.errors import InputError
from coflowcert.model.names import Name, shown
from coflowcert.model.numbers import Number, whole_number

_FLOW_SHAPE = "a flow is (sender, receiver, size); for a table of sizes, use Coflow.from_matrix"


@dataclass(frozen=True)
class Coflow:
    """One coflow in the user's own names. A flow is ``(sender, receiver, size)``."""

    id: Name
    flows: Sequence[tuple[Name, Name, int]]
    weight: Number = 1
    release: int = 0
    deadline: Number | None = None

    @classmethod
    def from_matrix(
        cls, id: Name, matrix: Any, weight: Number = 1, release: int = 0, deadline: Number | None = None
    ) -> "Coflow":
        """The coflow that sends ``matrix[i][j]`` units from sender i to receiver j.

        The matrix may be nested lists, a numpy array, a data frame or a sparse matrix.
        """
        table = np.array(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=object)
        if table.ndim != 2:
            raise InputError(f"coflow {shown(id)}: the matrix must be a table with rows of equal length")
        flows = [
            (i, j, size)
            for i, row in enumerate(table.tolist())
            for j, cell in enumerate(row)
            if (size := checked_amount(cell, f"size in row {i}, column {j}", id))
        ]
        return cls(id, flows, weight, release, deadline)


def checked_flows(coflow: Coflow) -> Iterator[tuple[Name, Name, int]]:
    """The flows that have something to send."""
    flows: object = coflow.flows
    if not isinstance(flows, Iterable) or isinstance(flows, str):
        raise InputError(f"coflow {shown(coflow.id)}: its flows must be a list, where {_FLOW_SHAPE}")
    for flow in flows:
        try:
            sender, receiver, size = [] if isinstance(flow, str | Mapping) else list(flow)
        except (TypeError, ValueError):
            raise InputError(f"coflow {shown(coflow.id)}: {_FLOW_SHAPE}") from None
        if amount := checked_amount(size, "size", coflow.id):
            yield checked_name(sender), checked_name(receiver), amount


def checked_amount(value: object, what: str, coflow: Name) -> int:
    if (whole := whole_number(value)) is None or not 0 <= whole <= limits.HORIZON:
        raise InputError(f"coflow {shown(coflow)}: a {what} must be a whole number from 0 to 10^18")
    return whole


def checked_name(value: object) -> Name:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"an id or port must be an integer or a string, not {value!r}")
    return int(value) if abs(int(value)) < 2**63 else str(value)
