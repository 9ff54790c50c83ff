"""Each allocator's delay function f(x, r): when it finishes a coflow with deadline x and release r.

The ``constant`` rule relies on three properties that every function here has, and a new one must keep:
f(x, r) − f(x, 0) is a fixed multiple of r; f is affine in x wherever the fractional part of x avoids
:func:`breaks`; and f(x + period) − f(x) is constant for x > start, with the numbers from :func:`repetition`.
"""

import math
from fractions import Fraction

from coflowcert.kernel.reader import Node
from coflowcert.model.allocator import Allocator
from coflowcert.model.errors import InputError

_NO_RELEASES = "has no delay bound with release dates; ckbf0:τ:b:λ has one"


def read_allocator(node: Node, releases: bool = False) -> Allocator:
    try:
        allocator = Allocator.parse(node.text())
    except InputError as error:
        node.fail(error.cause)
    node.require(allocator.handles_releases or not releases, f"{allocator} {_NO_RELEASES}")
    return allocator


def release_shift(period: int, offset: int) -> int:
    """How far CBF_R moves deadlines before rounding: τ, or the longest wait for the grid if that is more."""
    return max(period, offset - 1)


def step_delay(period: int, offset: int, deadline: Fraction) -> int:
    """The grid point at or after ``deadline``, plus 2 for each block that can end by then."""
    periods = max(0, -((offset - deadline) // period))
    return (period + 2) * periods + (offset + 2 if offset else 0)


def _sharp_delay(allocator: Allocator, deadline: Fraction, releases: bool) -> int:
    """The end of the deadline's block, when each block but an exact one takes a slot more than its size.

    With release dates a block may have to wait until one slot before its end on the grid. From the
    second block after λ on, the blocks before it take longer than that.
    """
    period, prefix, first = allocator.period, allocator.prefix, allocator.offset or allocator.period
    end = 2 * prefix - 1 if releases and prefix else prefix
    if deadline < prefix + 1 and prefix:
        return end
    for low, high, overload in (
        (0, allocator.lead, 1),
        (allocator.lead, first, 1 - allocator.has_exact_block),
    ):
        if low < high:
            end = max(end, high - 1 if releases else 0) + high - low + overload
            if deadline <= high:
                return end
    return max(end, first + period - 1 if releases else 0) + (period + 1) * -((first - deadline) // period)


def _shaved_delay(allocator: Allocator, deadline: Fraction) -> int:
    """The blocks reach ε beyond the grid. The first is exact, the second takes one slot more, others two."""
    period, first, rounded = allocator.period, allocator.offset or 0, math.ceil(deadline - allocator.shave)
    if rounded <= allocator.lead:
        return allocator.lead
    return first + 1 + (period + 2) * max(0, -((first - rounded) // period))


def delay(allocator: Allocator, deadline: Fraction, release: int, releases: bool) -> Fraction:
    """f(x, r). ``releases`` selects the variant for instances with release dates.

    With a single offset, and for Greedy, it bounds each coflow. Over all offsets it bounds only the
    weighted sum, because it is an average.
    """
    period, prefix = allocator.period, allocator.prefix
    if releases and not allocator.handles_releases:
        raise InputError(f"{allocator} {_NO_RELEASES}")
    if not allocator.uses_blocks:
        return release + 2 * deadline - 1
    if allocator.family == "sbf":
        return Fraction(_shaved_delay(allocator, deadline))
    if not allocator.is_the_papers:
        return Fraction(_sharp_delay(allocator, deadline, releases))
    if prefix and deadline < prefix + 1:
        return Fraction(prefix)
    shifted = deadline + (release_shift(period, allocator.offset or 0) if releases else 0)
    if allocator.offset is not None:
        return Fraction(prefix + step_delay(period, allocator.offset, shifted))
    return prefix + Fraction(period + 2, period) * shifted + Fraction(period + 5, 2) - Fraction(2, period)


def breaks(allocator: Allocator) -> tuple[Fraction, ...]:
    """The fractional parts of the deadlines at which the function may jump, in order."""
    return tuple(sorted({Fraction(0), allocator.shave}))


def repetition(allocator: Allocator) -> tuple[int, int]:
    """``(start, period)``: past the prefix and λ, each period adds the same delay."""
    if allocator.offset is None:
        return allocator.prefix + 1, 1
    first = (allocator.offset or allocator.period) + math.ceil(allocator.shave)
    return max(allocator.prefix + 1, first), allocator.period
