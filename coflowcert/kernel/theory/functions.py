"""Delay functions as the ``constant`` rule sees them: piecewise affine, and periodic in the end."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from coflowcert.kernel.delay import breaks, delay, read_allocator, repetition
from coflowcert.kernel.reader import Node
from coflowcert.model.allocator import Allocator
from coflowcert.model.numbers import written

_LABEL = re.compile(r"[A-Za-z0-9_.-]{1,40}")


def bits(numbers: Iterable[Fraction]) -> int:
    """Enough bits for a sum or a product of these numbers."""
    return sum(number.numerator.bit_length() + number.denominator.bit_length() for number in numbers)


@dataclass(frozen=True)
class Function:
    """f(x, r) = value(x) + per_release·r for x ≥ 1.

    ``value`` is affine wherever the fractional part of x avoids ``breaks``, which begins with 0. For
    x > ``start``, value(x + period) − value(x) is constant.
    """

    name: str
    allocator: Allocator | None
    """None for a function that the certificate merely assumes."""
    value: Callable[[Fraction], Fraction]
    per_release: Fraction
    start: int
    period: int
    breaks: tuple[Fraction, ...] = (Fraction(0),)
    bits: int = 64

    def at(self, x: Fraction, side: int) -> Fraction:
        """The value at x (side 0), or its limit from below (−1) or above (1), by two points of that piece."""
        if side == 0:
            return self.value(x)
        part = x % 1 or Fraction(side < 0)
        index = bisect_right(self.breaks, part) if side > 0 else bisect_left(self.breaks, part) - 1
        step = ((self.breaks[index] if index < len(self.breaks) else 1) - part) / 3
        return 2 * self.value(x + step) - self.value(x + 2 * step)

    @property
    def slope(self) -> Fraction:
        x = Fraction(self.start + 1)
        return (self.value(x + self.period) - self.value(x)) / self.period


def allocator_function(allocator: Allocator, releases: bool) -> Function:
    one = Fraction(1)
    return Function(
        str(allocator),
        allocator,
        lambda x: delay(allocator, x, 0, releases),
        delay(allocator, one, 1, releases) - delay(allocator, one, 0, releases),
        *repetition(allocator),
        breaks(allocator),
    )


def read_function(node: Node, releases: bool) -> Function:
    """One of our allocators by its name, or an assumed function: a line or a list of pieces."""
    if (named := node.optional("allocator")) is not None:
        return allocator_function(read_allocator(named, releases), releases)
    if (line := node.optional("linear")) is not None:
        slope, intercept = (number.rational(signed=True) for number in line.items(2))
        name, size = f"linear:{written(slope)}:{written(intercept)}", bits([slope, intercept])
        return Function(name, None, lambda x: slope * x + intercept, Fraction(0), 1, 1, bits=size)
    return _read_pieces(node)


def _read_pieces(node: Node) -> Function:
    label, per_release = node["label"].text(), node["per_release"].rational()
    node["label"].require(_LABEL.fullmatch(label) is not None, "expected 1 to 40 letters, digits or _.-")
    pieces = node["pieces"].items()
    begins = [(piece["start"].rational(), piece["open"].integer(0, 1)) for piece in pieces]
    lines = [(piece["slope"].rational(True), piece["intercept"].rational(True)) for piece in pieces]
    node["pieces"].require(begins[:1] == [(Fraction(1), 0)], "the first piece must start at 1 and include it")
    node["pieces"].require(all(a < b for a, b in pairwise(begins)), "the pieces must be in increasing order")
    start, period, rise = begins[-1][0] // 1 + 1, 1, lines[-1][0]
    if (repeat := node.optional("repeat")) is not None:
        start, period = repeat["after"].integer(1), repeat["period"].integer(1)
        rise = repeat["rise"].rational()
        repeat.require(begins[-1] <= (start + period, 0), "a piece starts after the first period has ended")

    def value(x: Fraction) -> Fraction:
        periods = max(0, -((start + period - x) // period))
        x -= periods * period
        slope, intercept = lines[bisect_right(begins, (x, 0)) - 1]
        return slope * x + intercept + periods * rise

    size = max(bits([x, x, *line, rise, per_release]) for (x, _), line in zip(begins, lines, strict=True))
    parts = tuple(sorted({x % 1 for x, _ in begins}))
    return Function(f"own:{label}", None, value, per_release, start, period, parts, 2 * size + 64)
