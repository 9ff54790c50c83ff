"""Numbers as short decimals, for sentences about fluids. A finding's values keep the exact fractions."""

from fractions import Fraction

from coflowcert.model.numbers import written

_PLACES = 4


def brief(value: Fraction, apart_from: Fraction | None = None) -> str:
    """The first decimals, and ``…`` if more follow. It shows enough to tell it from 0 and ``apart_from``."""
    gap = min((abs(value - other) for other in (0, apart_from or 0) if other != value), default=Fraction(1))
    places = max(_PLACES, len(written(gap.denominator // gap.numerator)) + 1)
    digits, rest = divmod(abs(value.numerator) * 10**places, value.denominator)
    text = written(digits).rjust(places + 1, "0")
    text = f"{'-' * (value < 0)}{text[:-places]}.{text[-places:]}"
    return f"{text}…" if rest else text.rstrip("0").rstrip(".")
