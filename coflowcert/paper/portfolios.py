"""Mixes of allocators, each with the linear bound that the paper's framework proves for it."""

import math
from dataclasses import dataclass
from fractions import Fraction

from coflowcert.model.errors import InputError


@dataclass(frozen=True)
class Portfolio:
    """Σ mix·f(x, r) ≤ a·(x + 1) + b·(r + 1) + c, for every deadline x ≥ 1 and release r ≤ x − 1."""

    mix: dict[str, Fraction]
    a: Fraction
    b: Fraction = Fraction(0)
    c: Fraction = Fraction(0)

    @property
    def constant(self) -> Fraction:
        """The ratio, if c = 0."""
        return 2 * self.a + self.b


def _portfolio(shares: dict[str, int], a: int, b: int = 0) -> Portfolio:
    """All numbers are over the sum of the shares."""
    whole = sum(shares.values())
    mix = {name: Fraction(share, whole) for name, share in shares.items()}
    return Portfolio(mix, Fraction(a, whole), Fraction(b, whole))


PORTFOLIOS: dict[tuple[str, bool], Portfolio] = {
    ("paper", False): _portfolio({"greedy": 23, "cbf:6": 18}, 70),
    ("paper", True): _portfolio({"greedy": 17, "cbf:4": 8}, 46, 17),
    ("paper-ckbf", False): _portfolio(
        {"greedy": 749, "ckbf:6:1": 126} | {f"cbf:5:{offset}": 117 for offset in (0, 3, 4, 6, 7)}, 2485
    ),
    ("best-ratio", False): _portfolio(
        {"cbf0:3:3": 24, "cbf0:3:4": 24, "ckbf0:3:1:5": 24}
        | {"sbf:4:5:2": 4, "sbf:4:6:2": 1, "sbf:4:6:3": 3, "sbf:4:7:3": 3, "sbf:4:7:4": 1, "sbf:4:8:4": 4},
        120,
    ),
    ("best-ratio", True): _portfolio({"cbf0:2:3:1": 2, "ckbf0:2:1:2": 2, "cbf0:1:3:1": 1}, 8),
}
"""By algorithm, and by whether the instance has release dates."""


def named_portfolio(algorithm: str, releases: bool) -> Portfolio:
    if (algorithm, releases) not in PORTFOLIOS:
        raise InputError(
            f"{algorithm} has no bound with release dates; try best-ratio, or ignore the releases"
        )
    return PORTFOLIOS[algorithm, releases]


def greedy_portfolio(allocator: str, releases: bool) -> Portfolio:
    """A greedy allocator alone gives 4, or 5 with release dates."""
    return _portfolio({allocator: 1}, 2, int(releases))


def asymptotic_portfolio(weight_per_bound: Fraction, releases: bool) -> Portfolio:
    """CBF alone, with the τ whose guarantee, 2 + 4/τ + c·Σw ÷ bound, is lowest on this instance."""

    def portfolio(period: int) -> Portfolio:
        slope = Fraction(period + 2, period)
        intercept = Fraction(period + 5, 2) - Fraction(2, period) + (period + 2) * releases
        return Portfolio({f"cbf:{period}": Fraction(1)}, slope, c=intercept - slope)

    near = math.isqrt(math.floor(8 / ((3 if releases else 1) * weight_per_bound))) if weight_per_bound else 2
    options = [portfolio(max(2, period)) for period in range(near - 3, near + 3)]
    return min(options, key=lambda option: option.constant + option.c * weight_per_bound)
