"""The numbers that HiGHS and CBC get right. They read MPS into floats, and work to fixed tolerances."""

import math
from collections.abc import Iterable
from fractions import Fraction

from coflowcert.model.errors import InputError
from coflowcert.model.instance import Instance

_LARGEST = 10**15
"""HiGHS refuses a matrix entry from here on. Soon after, floats skip whole numbers."""

_INFINITE = 10**20
"""To HiGHS. It often fails on a model whose value comes near."""

_LEAST_WEIGHT = Fraction(1, 10**5)
"""Below this, all costs near the solvers' tolerance of 10^-7, and they call worse points optimal."""

_LARGEST_INTEGER = 2**31 - 1
"""With an integer variable beyond this, HiGHS can hang, and CBC misses the optimum."""

_COARSER = "count in longer slots with --unit, or start the releases at 0"


def require_fit_weights(instance: Instance) -> None:
    """Before any float is made of them."""
    heaviest = max(instance.weights)
    if heaviest >= _LARGEST:
        power = _power_above(heaviest) - 1
        raise InputError(f"solvers misread weights from 10^15 on; scale the weights, dividing by 10^{power}")
    if 0 < heaviest < _LEAST_WEIGHT:
        power = _power_above(1 / heaviest)
        raise InputError(
            f"solvers take weights this small for 0; scale the weights, multiplying by 10^{power}"
        )


def require_fit_numbers(lines: Iterable[str], integer: bool) -> None:
    """Of the lines of an MPS file, where each number ends its line."""
    section, cost, other = "", 0.0, 0.0
    for line in lines:
        if not line.startswith(" "):
            section = line
        elif section != "ROWS" and "'MARKER'" not in line:
            *_, row, number = line.split()
            if row == "cost":
                cost = max(cost, abs(float(number)))
            else:
                other = max(other, abs(float(number)))
    if integer and other > _LARGEST_INTEGER:
        raise InputError(
            f"the model has times up to {other:.3g}, and solvers fail on integers past 2^31; {_COARSER}, "
            "or export to smt2, which is exact"
        )
    if other >= _LARGEST:
        raise InputError(
            f"the model has a size or time of {other:.3g}, and solvers misread 10^15 or more; {_COARSER}"
        )
    if (excess := max(cost / _LARGEST, cost * other / _INFINITE)) >= 1:
        raise InputError(
            f"a weight times a time comes to {cost * max(1, other):.3g}, and solvers fail on such costs; "
            f"scale the weights, dividing by 10^{_power_above(excess)}, or {_COARSER}"
        )


def _power_above(value: Fraction | float) -> int:
    return len(str(math.floor(value)))
