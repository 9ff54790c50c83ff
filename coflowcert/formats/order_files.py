"""Orders: coflow ids, first to last, as a program prints a list or a spreadsheet saves a row or a column."""

import re
from dataclasses import dataclass

import numpy as np

from coflowcert.formats.columns import Names
from coflowcert.formats.spelling import keyword
from coflowcert.formats.text import lines
from coflowcert.model.errors import InputError

_TITLES = ("order", "coflow", "coflows", "coflowid")
_ENTRY = re.compile(r"""\"((?:[^"]|"")*)"|'([^']+)'(?![^\s,;|\])])|([^\s,;|]+)""")
_BRACKETS = re.compile(r"\A(\s*)[\[(](.*)[\])](?=\s*\Z)", re.DOTALL)


@dataclass(frozen=True, eq=False)
class Order:
    coflow: Names
    line: list[int]
    titled: bool = False
    """Whether the first entry could be a column's title. It is one unless a coflow has that name."""


def is_order(text: str) -> bool:
    """Whether the first line is a title that announces an order."""
    first = next((line[1] for line in lines(text) if line[1].strip() and line[1][0] != "#"), "")
    return keyword(first) in _TITLES


def parse_order(text: str) -> Order:
    """Commas, semicolons and white space separate. Quotes keep a name whole; ``#`` opens a comment line."""
    cells, numbers = [], []
    for number, line in enumerate(lines(_BRACKETS.sub(r"\1\2", text)), 1):
        for quoted, single, bare in () if line[1].startswith("#") else _ENTRY.findall(line[1]):
            if cell := quoted.replace('""', '"') or single or bare:
                cells.append(cell)
                numbers.append(number)
    if not cells:
        raise InputError("the order lists no coflow")
    return Order(Names(cells, np.arange(len(cells))), numbers, keyword(cells[0]) in _TITLES)
