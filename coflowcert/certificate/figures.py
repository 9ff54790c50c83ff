"""What follows from a cost and a lower bound."""

from abc import ABC, abstractmethod
from fractions import Fraction


class Figures(ABC):
    cost: Fraction | None
    lower_bound: Fraction | None

    @property
    def ratio(self) -> Fraction | None:
        """cost ÷ lower bound; 1 if both are 0."""
        return quotient(self.cost, self.lower_bound)

    @property
    def cost_since_release(self) -> Fraction | None:
        return self._since_release(self.cost)

    @property
    def lower_bound_since_release(self) -> Fraction | None:
        return self._since_release(self.lower_bound)

    @property
    def ratio_since_release(self) -> Fraction | None:
        """The ratio of the weighted durations, which is the figure that networking papers compare."""
        return quotient(self.cost_since_release, self.lower_bound_since_release)

    @abstractmethod
    def _since_release(self, value: Fraction | None) -> Fraction | None:
        """``value`` less Σ weight × release."""


def quotient(cost: Fraction | None, bound: Fraction | None) -> Fraction | None:
    if cost is None or bound is None:
        return None
    if cost == bound:
        return Fraction(1)
    return cost / bound if bound > 0 else None
