"""The name that a user probably meant."""

from collections.abc import Iterable

_LIKENESS = 0.7
"""The least share of matching letters. It admits two swapped letters in a word of four."""
_LONGEST = 100
"""Comparing takes quadratic time, and no name of ours is near this long."""


def nearest(word: str, names: Iterable[str], likeness: float = _LIKENESS) -> str | None:
    """The name most like ``word``, whatever their case, or else the only one that begins with it."""
    from difflib import get_close_matches  # not at the top: only a mistake needs it

    typed, spelled = word[:_LONGEST].casefold(), {name.casefold(): name for name in names}
    close = get_close_matches(typed, spelled, 1, likeness)
    close = close or [name for name in spelled if len(typed) > 2 and name.startswith(typed)]
    return spelled[close[0]] if len(close) == 1 else None


def did_you_mean(word: str, names: Iterable[str]) -> str:
    """``"; did you mean solve?"``, to end a message with, or nothing if no name is near."""
    name = nearest(word, names)
    return "" if name is None else f"; did you mean {name}?"
