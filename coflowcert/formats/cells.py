"""Rows of cells, as a workbook or a data frame holds them, turned into CSV text."""

import csv
import io
import sys
from collections.abc import Iterable, Sequence

from coflowcert.model import limits
from coflowcert.model.errors import InputError, LimitError


def csv_text(rows: Iterable[Sequence[object]], most_characters: int = limits.FILE_BYTES) -> str:
    """Row i stands on line i, unless a cell has a line break. Short rows are filled to the widest so far."""
    text, width = io.StringIO(), 0
    writer = csv.writer(text, lineterminator="\r\n")
    for line, row in enumerate(rows, 1):
        cells = list(map(_cell_text, row))
        if any("\0" in cell for cell in cells):
            raise InputError("a cell has a NUL", line=line)
        width = max(width, len(cells))
        if text.tell() + width + sum(map(len, cells)) > most_characters:
            raise LimitError(f"the content is larger than {most_characters} bytes")
        writer.writerow(cells + [""] * (width - len(cells)) if any(cells) else [])
    return text.getvalue()


def _cell_text(value: object) -> str:
    """A float stands for the decimal that it prints as. None, NaN and the gaps of pandas are empty."""
    if isinstance(value, str):
        return value
    pandas = sys.modules.get("pandas")
    if value is None or (pandas and (value is pandas.NA or value is pandas.NaT)):
        return ""
    text = str(value)
    return "" if text in ("nan", "NaN") else text.removesuffix(".0")
