"""Weights as whole numbers."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd, lcm

from coflowcert.model.instance import Instance


def common_unit(values: Sequence[Fraction]) -> Fraction:
    """The values' greatest common divisor, or 1 if all are 0."""
    return Fraction(gcd(*(v.numerator for v in values)) or 1, lcm(*(v.denominator for v in values)))


def whole_weights(instance: Instance) -> tuple[list[int], Fraction]:
    """The weights as multiples of their greatest common divisor, and that divisor."""
    unit = common_unit(instance.weights)
    return [int(weight / unit) for weight in instance.weights], unit
