"""Iterated LP rounding of an assignment of flows to blocks, after Beck and Fiala.

The integral part of every amount is fixed first, which leaves variables in [0, 1] however large the
sizes are. Then, in turn: drop each capacity row that could not be exceeded by more than the allowed
violation even if all its variables were rounded up, find a vertex of what remains, and fix the
variables that are integral there.

With a violation of 2 this drops every row that the paper drops, those with at most three variables.
A vertex always makes progress. Each flow has at least two variables and each remaining row at least four,
so there are at most as many rows as variables. With equally many, the senders' rows and the receivers'
rows have the same sum, so they are dependent, and no row need be moved into the objective.
A finer count shows the same for a violation of 1: see ``docs/delay-bounds.md``.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coflowcert.lp.program import FloatArray, Program
from coflowcert.lp.solver import solve_lp
from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray

_INTEGRAL = 1e-6


@dataclass(frozen=True, eq=False)
class Assignment:
    """``amount[i]`` of ``flow[i]`` lies in ``block[i]``. Entries are sorted by flow, and then by block."""

    flow: IntArray
    block: IntArray
    amount: IntArray


@dataclass
class Effort:
    """What the rounding loop met on its way."""

    vertices: int = 0
    fractional_vertices: int = 0
    dropped_rows: int = 0


def round_assignment(
    instance: Instance, point: Assignment, ticks: int, capacity: IntArray, violation: int, clock: Clock
) -> tuple[Assignment, Effort] | None:
    """Whole amounts that exceed no capacity by more than ``violation``. None if the solver fails.

    ``point`` counts ticks, and must respect the capacities, which count slots.
    """
    units, effort = point.amount // ticks, Effort()
    keys = np.stack([side[point.flow] * len(capacity) + point.block for side in (instance.src, instance.dst)])
    cells, row = np.unique(keys, return_inverse=True)
    row, room = row.reshape(keys.shape), capacity[cells % len(capacity)]
    owed = instance.size.copy()
    np.subtract.at(room, row.ravel(), np.tile(units, 2))
    np.subtract.at(owed, point.flow, units)

    variables = np.flatnonzero(point.amount % ticks)
    live = np.bincount(row[:, variables].ravel(), minlength=len(cells)) > 0
    while len(variables):
        degree = np.bincount(row[:, variables].ravel(), minlength=len(cells))
        dropped = live & (degree <= room + violation)
        live &= ~dropped
        effort.dropped_rows += int((dropped & (degree > 0)).sum())
        x = _vertex(point.flow[variables], row[:, variables], owed, room, live, clock)
        if x is None:
            return None
        up, settled = variables[x > 1 - _INTEGRAL], (x < _INTEGRAL) | (x > 1 - _INTEGRAL)
        if not settled.any() and not dropped.any():
            return None
        effort.vertices += 1
        effort.fractional_vertices += int(not settled.all())
        units[up] += 1
        np.subtract.at(room, row[:, up].ravel(), 1)
        np.subtract.at(owed, point.flow[up], 1)
        variables = variables[~settled]
    if owed.any() or (room < -violation).any():
        return None
    return Assignment(point.flow[units > 0], point.block[units > 0], units[units > 0]), effort


def _vertex(
    flow: IntArray, row: IntArray, owed: IntArray, room: IntArray, live: NDArray[np.bool], clock: Clock
) -> FloatArray | None:
    """A vertex that prefers early blocks. A flow that touches no live row needs no solver."""
    place = np.arange(len(flow)) - np.searchsorted(flow, flow)
    x = (place < owed[flow]).astype(np.float64)
    bound = np.flatnonzero(np.isin(flow, flow[live[row].any(axis=0)]))
    if len(bound):
        program = Program()
        columns = program.add_columns(place[bound], upper=1)
        flows, position = np.unique(flow[bound], return_inverse=True)
        program.add_entries(program.add_rows("=", owed[flows])[position], columns)
        side, entry = np.nonzero(live[row[:, bound]])
        rows, position = np.unique(row[side, bound[entry]], return_inverse=True)
        program.add_entries(program.add_rows("<=", room[rows])[position], columns[entry])
        if (solution := solve_lp(program, clock.remaining)) is None:
            return None
        x[bound] = solution.x
    return x
