"""Writing Coq terms. Only numbers and our own identifiers go in, so no text of the user's can."""

from collections.abc import Iterable
from fractions import Fraction

from coflowcert.model.numbers import written

_LIST_PIECE = 200
"""Entries in one definition. Coq's parser recurses on a list, and overflows its stack on a long one."""


def rational(value: Fraction) -> str:
    top = written(value.numerator)
    return top if value.denominator == 1 and value >= 0 else f"({top} # {written(value.denominator)})"


def key(index: int) -> int:
    """The checker counts coflows and flows from 1, in binary."""
    return index + 1


class Script:
    """A list of definitions, each of which may use the earlier ones."""

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self.lines: list[str] = []

    def named(self, term: str) -> str:
        """A name for the term, which keeps the term that uses it shallow."""
        name = f"{self._prefix}_{len(self.lines)}"
        self.lines.append(f"Definition {name} := {term}.")
        return name

    def listed(self, terms: Iterable[str], separator: str = "; ") -> str:
        entries = list(terms)
        if len(entries) <= _LIST_PIECE:
            return f"[{separator.join(entries)}]"
        starts = range(0, len(entries), _LIST_PIECE)
        pieces = [self.named(self.listed(entries[at : at + _LIST_PIECE], separator)) for at in starts]
        return f"(concat {self.listed(pieces)})"
