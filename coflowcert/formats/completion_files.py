"""Completion times: our CSV, CoflowSim's output and Sincronia's log."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import dropwhile, islice

import numpy as np

from coflowcert.formats.columns import Names
from coflowcert.formats.spelling import amount, integer_behind
from coflowcert.formats.tables import find_header, note_totals, read_columns
from coflowcert.formats.text import notice, on_line, word_lines
from coflowcert.formats.units import Slot
from coflowcert.model.errors import InputError

COLUMNS = ("coflow", "completion")

_FIELDS = {"coflowsim": 10, "sincronia": 5}
_TITLE_LINES = 20
_C_DIGITS, _DOUBLE_DIGITS = 6, 15


@dataclass(frozen=True)
class Printed:
    """A number as printed. The producer's own value was within ``error`` of it."""

    value: Fraction
    error: Fraction

    def per(self, unit: Fraction) -> "Printed":
        return Printed(self.value / unit, self.error / unit)


@dataclass(frozen=True, eq=False)
class Completions:
    """A file's rows, held against no instance. All times are in slots."""

    format: str
    coflow: Names
    times: tuple[Printed, ...]
    line: tuple[int, ...]
    starts: tuple[Fraction, ...] | None = None
    """CoflowSim: when it took each coflow to arrive."""
    summary: Printed | None = None
    """The last line: CoflowSim's sum of durations, or Sincronia's mean completion time."""


def parse_completions(text: str, format: str, slot: Slot) -> Completions:
    """``format`` is ``csv``, ``coflowsim`` or ``sincronia``."""
    return _parse_csv(text) if format == "csv" else _parse_log(text, format, slot)


def detect_completions(text: str) -> str | None:
    if find_header(text, COLUMNS):
        return "csv"
    return next(filter(None, (_kind(words) for _, words in islice(word_lines(text), _TITLE_LINES))), None)


def _kind(words: list[str]) -> str | None:
    if words[0].startswith("JOB-") and "," not in words[0]:
        return "coflowsim"
    numeric = all(word[0].isdigit() for word in words[1:]) and len(words) == _FIELDS["sincronia"]
    return "sincronia" if numeric and integer_behind(words[2]) is not None else None


def _printed(text: str, what: str, digits: int) -> Printed:
    """A number that was rounded to ``digits`` significant digits, or to as many as it shows."""
    value = amount(text, what)
    if "/" in text or not value:
        return Printed(value, Fraction(0))
    decimal = Decimal(text)
    shown_digits = len(decimal.as_tuple().digits)
    return Printed(value, Fraction(10) ** (decimal.adjusted() + 1 - max(digits, shown_digits)) / 2)


def _csv_time(text: str, what: str) -> Printed:
    """A whole number is exact, unless an exponent hides its last digits."""
    printed = _printed(text, what, _C_DIGITS if "e" in text.lower() else 1)
    return (
        Printed(printed.value, Fraction(0))
        if printed.value.denominator == 1 and printed.error < 1
        else printed
    )


def _parse_csv(text: str) -> Completions:
    header = find_header(text, COLUMNS)
    if header is None:
        raise InputError("no header names the columns coflow and completion", line=1)
    table = read_columns(text, header, COLUMNS)
    note_totals(table)
    names, column = table["coflow"].names(), table["completion"]
    times = [time for time in column.numbers(_csv_time) if time is not None]
    return Completions(
        "csv", names, tuple(times[code] for code in column.codes), tuple(column.lines.tolist())
    )


def _log_lines(text: str, format: str) -> Iterator[tuple[int, list[str]]]:
    """The lines after any title: a line that begins with a digit or with ``JOB-`` is no title."""
    return dropwhile(lambda row: not (row[1][0][0].isdigit() or _kind(row[1]) == format), word_lines(text))


def _parse_log(text: str, format: str, slot: Slot) -> Completions:
    """CoflowSim prints doubles, in ms. Sincronia prints 6 digits, in the time that 1 MB takes."""
    simulated = format == "coflowsim"
    unit, digits = (slot.milliseconds, _DOUBLE_DIGITS) if simulated else (slot.megabytes, _C_DIGITS)
    ids: list[str] = []
    times, starts, numbers, summary = [], [], [], None
    for line, words in _log_lines(text, format):
        with on_line(line):
            if summary is not None:
                raise InputError("more follows the summary line; a file holds one run")
            if len(words) == 1 and ids and not words[0].startswith("JOB"):
                summary = _printed(words[0], "the summary", digits).per(unit)
                continue
            if len(words) != _FIELDS[format] or (simulated and _kind(words) != format):
                shape = "JOB-id and 9 numbers" if simulated else "id, bottleneck, rank, start and completion"
                raise InputError(f"the line is cut short or damaged: expected {shape}")
            ids.append(words[0].removeprefix("JOB-") if simulated else words[0])
            times.append(_printed(words[2 if simulated else 4], "the completion time", digits).per(unit))
            if simulated:
                starts.append(amount(words[1], "the start time") / unit)
            numbers.append(line)
    if not ids:
        raise InputError("no line gives a completion time")
    if summary is None:
        notice("the summary line that should follow is missing; is the file cut short?", numbers[-1])
    names = Names(ids, np.arange(len(ids)))
    return Completions(format, names, tuple(times), tuple(numbers), tuple(starts) or None, summary)
