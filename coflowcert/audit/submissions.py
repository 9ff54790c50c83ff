"""The forms in which a result may come: a file, a ``Schedule``, rows, or a mapping of completion times."""

import os
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from coflowcert.formats.columns import Names
from coflowcert.formats.completion_files import Completions, Printed
from coflowcert.formats.files import PathLike
from coflowcert.formats.results import read_result
from coflowcert.formats.schedules import ScheduleRows
from coflowcert.formats.spelling import amount, whole
from coflowcert.formats.text import on_line
from coflowcert.formats.units import Rounded, Slot
from coflowcert.model import limits
from coflowcert.model.errors import InputError
from coflowcert.model.instance import Instance
from coflowcert.model.names import Name, shown
from coflowcert.model.numbers import Number
from coflowcert.model.schedule import Schedule

Runs = PathLike | Schedule | Iterable[Sequence[Any]]
"""A schedule: a CSV file, or rows ``(coflow, src, dst, start, length)`` or ``(coflow, src, dst, slot)``."""

Submission = Runs | Mapping[Any, Number]

FLOAT_NOISE = Fraction(1, 10**9)
"""The relative error that we allow a time that was computed in floats, however many digits it shows."""


def slot_of(instance: Instance) -> Slot:
    """The slot in which a trace was read. A simulator's output is read in the same one."""
    return instance.slot if isinstance(instance, Rounded) else Slot.of(1, 1)


def read_submission(
    instance: Instance, result: Submission, encoding: str | None = None
) -> ScheduleRows | Completions:
    if isinstance(result, str | os.PathLike):
        slot = slot_of(instance)
        gbps = 8 * slot.megabytes / slot.milliseconds
        return read_result(result, slot_mb=slot.megabytes, gbps=gbps, encoding=encoding)
    if isinstance(result, Schedule):
        return _from_schedule(instance, result)
    if isinstance(result, Mapping):
        return _from_times(result)
    if not isinstance(result, Iterable):
        raise InputError(
            f"expected a path, a Schedule, rows or completion times, not {type(result).__name__}"
        )
    return _from_rows(result)


def _names(names: Iterable[Name]) -> Names:
    codes: dict[str, int] = {}
    column = [codes.setdefault(str(name), len(codes)) for name in names]
    return Names(list(codes), np.array(column, dtype=np.int64))


def _from_schedule(instance: Instance, schedule: Schedule) -> ScheduleRows:
    flow, start, length = schedule.flow, schedule.start, schedule.length
    wrong = (flow < 0) | (flow >= instance.flow_count) | (start < 0) | (start > limits.LAST_SLOT)
    if (wrong := wrong | (length < 0) | (length > limits.HORIZON)).any():
        raise InputError(f"run {wrong.argmax()} has a flow, start or length that is out of range")
    runs = np.flatnonzero(length)
    ids, ports = list(map(str, instance.ids)), list(map(str, instance.senders + instance.receivers))
    src, dst = (Names(ports, side[flow[runs]]) for side in (instance.src, instance.dst))
    return ScheduleRows(
        Names(ids, instance.coflow[flow[runs]]), src, dst, start[runs], length[runs], runs + 1
    )


def _from_rows(rows: Iterable[Sequence[Any]]) -> ScheduleRows:
    kept, numbers = [], []
    for line, row in enumerate(rows, 1):
        with on_line(line):
            if not isinstance(row, tuple | list | np.ndarray) or len(row) not in (4, 5):
                raise InputError(
                    "a row must be (coflow, src, dst, start, length) or (coflow, src, dst, slot)"
                )
            start = whole(row[3], "the start", limits.LAST_SLOT)
            if length := whole(row[4], "the length") if len(row) == 5 else 1:
                kept.append(row)
                numbers.append((start, length, line))
    coflow, src, dst = (_names(row[column] for row in kept) for column in range(3))
    return ScheduleRows(coflow, src, dst, *np.array(numbers, dtype=np.int64).reshape(-1, 3).T.copy())


def _from_times(times: Mapping[Any, Number]) -> Completions:
    printed = []
    for name, time in times.items():
        value = amount(time, f"the completion time of coflow {shown(name)}")
        printed.append(Printed(value, value * FLOAT_NOISE * isinstance(time, float)))
    return Completions("mapping", _names(times), tuple(printed), tuple(range(1, len(printed) + 1)))
