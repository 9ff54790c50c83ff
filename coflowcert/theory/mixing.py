"""The best mix of delay functions: an exact linear program, grown by rows and columns as needed.

A row is one instance of the framework's inequality, and a column is one function. Each round solves
the small program, then looks for places where its mix fails and for functions that its dual undervalues.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import lcm

from coflowcert.model.errors import LimitError
from coflowcert.theory import terms
from coflowcert.theory.candidates import Candidate

_BREAKPOINTS = 150_000
"""Breakpoints × functions of one mix: a little under what the kernel's allowance of work pays for."""
_BATCH = 12
"""Rows, and columns, added in one round. Z3's exact simplex is quick only while the program is small."""
_LOOK_AHEAD = 4
"""Past this many times the first failure's x, failures mostly repeat it, and the next mix mends them too."""
_GLANCE = _BREAKPOINTS // 50
"""Of a mix with too many breakpoints, this many are still tried: a failure there leads on to another mix."""


@dataclass(frozen=True)
class Place:
    """The inequality at x or in the limit from one side; as x → ∞ for None. ``late`` is r = x − 1, not 0."""

    x: Fraction | None
    side: int
    late: bool

    @property
    def release(self) -> Fraction:
        return self.late * (Fraction(1) if self.x is None else self.x - 1)

    @property
    def on_a(self) -> Fraction:
        return Fraction(1) if self.x is None else self.x + 1

    @property
    def on_b(self) -> Fraction:
        return self.release + (self.x is not None)

    def delay(self, function: Candidate) -> Fraction:
        height = function.slope if self.x is None else function.height(self.x, self.side)
        return height + function.per_release * self.release if self.late else height


@dataclass(frozen=True)
class Mix:
    weights: Mapping[int, Fraction]
    """The positive weights, by the function's position."""
    a: Fraction
    b: Fraction
    dual: Mapping[Place, Fraction]

    @property
    def ratio(self) -> Fraction:
        return 2 * self.a + self.b


def best_mix(functions: Sequence[Candidate], releases: bool) -> Mix:
    """The mix of least 2a + b, with a dual solution that proves it least."""
    lateness = (False, True) if releases else (False,)
    places = [Place(x, 0, late) for x in (Fraction(1), None) for late in lateness]
    table: dict[Place, list[Fraction]] = {}
    columns = list(range(min(len(functions), _BATCH)))
    while True:
        table |= {place: [place.delay(f) for f in functions] for place in places}
        mix = _solve(table, columns, releases)
        rows = [(weight, table[place]) for place, weight in mix.dual.items()]
        worth = [sum(weight * row[column] for weight, row in rows) for column in range(len(functions))]
        cheap = sorted((value, column) for column, value in enumerate(worth) if value < mix.ratio)
        columns += [column for _, column in cheap[:_BATCH]]
        places = _failures(mix, functions, lateness, thorough=not cheap)
        if not cheap and not places:
            return mix


def inequality(place: Place, delays: Mapping[int, Fraction]) -> str:
    """The row of ``place`` in SMT-LIB, with the variables ``a``, ``b`` and a weight ``w<column>``."""
    mixed = terms.combination((value, f"w{column}") for column, value in delays.items())
    return f"(<= {mixed} {terms.combination([(place.on_a, 'a'), (place.on_b, 'b')])})"


def _solve(table: Mapping[Place, Sequence[Fraction]], columns: Sequence[int], releases: bool) -> Mix:
    names = [f"w{column}" for column in columns]
    rows = [inequality(place, {column: row[column] for column in columns}) for place, row in table.items()]
    rows += [f"(= 1.0 {terms.combination((1, name) for name in names)})", "true" if releases else "(= b 0.0)"]
    *values, a, b = terms.minimise([*names, "a", "b"], rows, "(+ a a b)")
    weights = {column: value for column, value in sorted(zip(columns, values, strict=True)) if value}

    tight = {
        f"y{index}": place
        for index, (place, row) in enumerate(table.items())
        if sum(weight * row[column] for column, weight in weights.items()) == a * place.on_a + b * place.on_b
    }
    rows = [f"(<= {terms.combination((place.on_a, name) for name, place in tight.items())} 2.0)"]
    if releases:
        rows.append(f"(<= {terms.combination((place.on_b, name) for name, place in tight.items())} 1.0)")
    for column in columns:
        worth = terms.combination((table[place][column], name) for name, place in tight.items())
        rows.append(f"(>= {worth} {terms.number(2 * a + b)})")
    multipliers = terms.minimise(list(tight), rows, "0.0") if tight else []
    return Mix(weights, a, b, {place: y for place, y in zip(tight.values(), multipliers, strict=True) if y})


def _failures(
    mix: Mix, functions: Sequence[Candidate], lateness: Sequence[bool], thorough: bool
) -> list[Place]:
    """The first few places where the mix breaks the inequality. Unless ``thorough``, only early ones."""
    used = [(weight, functions[column]) for column, weight in mix.weights.items()]
    found = []
    for x in _breakpoints([function for _, function in used], thorough):
        places = [Place(x, side, late) for side, late in product((0, 1, -1)[: 2 + (x > 1)], lateness)]
        excess = [sum(w * p.delay(f) for w, f in used) - mix.a * p.on_a - mix.b * p.on_b for p in places]
        if max(excess) > 0:
            found.append(places[excess.index(max(excess))])
        if len(found) == _BATCH or (found and x > _LOOK_AHEAD * found[0].on_a + _BATCH):
            break
    return found


def _breakpoints(functions: Sequence[Candidate], thorough: bool) -> Iterator[Fraction]:
    """Every breakpoint up to the end of the first common period, or else of the longest single one."""
    periods = [function.period for function in functions]
    end = max(function.start for function in functions) + (lcm(*periods) if thorough else max(periods))
    parts = sorted({part for function in functions for part in function.breaks})
    too_many = end * len(parts) * len(functions) > _BREAKPOINTS
    for whole in range(1, (_GLANCE // len(parts) // len(functions) if too_many else end) + 1):
        yield from (whole + part for part in parts)
    if too_many and thorough:
        names = ", ".join(function.name for function in functions)
        raise LimitError(f"a mix of {names} repeats only from x = {end} on: too many breakpoints to check")
