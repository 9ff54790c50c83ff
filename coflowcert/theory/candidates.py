"""The delay functions among which a mix is sought."""

from collections.abc import Iterator
from itertools import product

from coflowcert.kernel.theory.functions import allocator_function
from coflowcert.model.allocator import Allocator
from coflowcert.model.errors import InputError
from coflowcert.theory.piecewise import OwnDelay, PiecewiseDelay, linear_delay, piecewise_delay

FAMILIES = ("paper", "all")
_PERIODS, _PREFIXES, _OFFSETS, _LEADS = range(1, 9), range(5), range(13), range(2)
"""The search space: τ, b, λ and κ. It reaches well past the values that the best mixes use."""
_SHAVED_PERIOD = 4
"""The τ of ``sbf`` that gains most. Each further τ brings its own breakpoints, and a far longer search."""


class AllocatorDelay:
    """The delay function of one of our allocators."""

    def __init__(self, allocator: Allocator, releases: bool) -> None:
        self.allocator, self.name = allocator, str(allocator)
        self.member: dict[str, object] = {"allocator": self.name}
        function = allocator_function(allocator, releases)
        self.start, self.period, self.breaks = function.start, function.period, set(function.breaks)
        self.per_release, self.slope, self.height = function.per_release, function.slope, function.at


Candidate = AllocatorDelay | OwnDelay


def candidate(given: str | PiecewiseDelay, releases: bool) -> Candidate:
    if isinstance(given, PiecewiseDelay):
        return piecewise_delay(given)
    if not isinstance(given, str):
        raise InputError(f"an allocator is a name or a PiecewiseDelay, not {type(given).__name__}")
    if given.partition(":")[0] == "linear":
        return linear_delay(given)
    return AllocatorDelay(Allocator.parse(given), releases)


def family_members(families: str, releases: bool) -> Iterator[str]:
    """The search space, in the paper's families or in all of ours.

    ``cbf1`` is left out, since ``cbf0`` with the same numbers is never later. A lead κ is tried only with
    release dates, where it fills slots in which the exact block would wait anyway.
    """
    if families not in FAMILIES:
        raise InputError(f"the families to search are {' or '.join(FAMILIES)}")
    yield "greedy"
    for period, prefix, offset in product(_PERIODS, _PREFIXES, (None, *_OFFSETS)):
        if period > 1 and not (prefix and releases):
            yield str(Allocator("ckbf" if prefix else "cbf", period, prefix, offset))
        if offset and families == "all":
            for lead in _LEADS[: offset if releases else 1]:
                yield str(Allocator("ckbf0" if prefix else "cbf0", period, prefix, offset, lead))
    if families == "all" and not releases:
        for lead, length in product(_PERIODS, range(1, _SHAVED_PERIOD + 1)):
            yield str(Allocator("sbf", _SHAVED_PERIOD, 0, lead + length, lead))
