"""Another solver's output, which is a schedule or completion times."""

from coflowcert.formats import completion_files, schedules
from coflowcert.formats.completion_files import Completions
from coflowcert.formats.files import PathLike
from coflowcert.formats.schedules import ScheduleRows
from coflowcert.formats.tables import find_header
from coflowcert.formats.text import read_text, reading
from coflowcert.formats.units import Slot
from coflowcert.model.errors import InputError
from coflowcert.model.numbers import Number


def read_result(
    path: PathLike, *, slot_mb: Number = 1, gbps: Number = 1, encoding: str | None = None
) -> ScheduleRows | Completions:
    """A schedule if the header has a schedule's columns, and otherwise completion times."""
    slot = Slot.of(slot_mb, gbps)
    with reading(path):
        text = read_text(path, encoding)
        header = find_header(text, schedules.COLUMNS + completion_files.COLUMNS)
        keys = set(header.keys if header else ())
        if {"src", "dst"} <= keys and keys & {"slot", "length"}:
            return schedules.parse_schedule(text)
        if format := completion_files.detect_completions(text):
            return completion_files.parse_completions(text, format, slot)
        if header is not None:
            return schedules.parse_schedule(text)
        raise InputError(
            "not a result: expected a CSV header with coflow, src, dst, start and length, or with coflow "
            "and completion, or CoflowSim's output, or Sincronia's log",
            line=1,
        )
