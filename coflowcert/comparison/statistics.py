"""The figures by which networking papers describe durations."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from coflowcert.formats.units import EXCESS_TICKS, as_rounded
from coflowcert.model.instance import Instance

Duration = Fraction | int

STATISTICS = ("mean", "p50", "p95", "p99", "max")
SHORT_MB, NARROW_FLOWS = 5, 50
"""The field's thresholds: a short coflow has no flow of so many MB, and a narrow one no more flows."""


def statistics(durations: Sequence[Duration]) -> dict[str, Fraction]:
    """Unweighted. A percentile is by nearest rank: the least duration that so many per cent do not exceed."""
    ordered, count = sorted(durations), len(durations)
    percentiles = [Fraction(ordered[-(-share * count // 100) - 1]) for share in (50, 95, 99, 100)]
    return dict(zip(STATISTICS, [Fraction(sum(ordered), count), *percentiles], strict=True))


def bins(instance: Instance) -> dict[str, list[int]]:
    """The coflows in each of the four bins, by their sizes before any rounding to slots."""
    rounded, starts = as_rounded(instance), instance.first_flow[:-1]
    below = rounded.size - rounded.size_excess / EXCESS_TICKS < float(SHORT_MB / rounded.slot.megabytes)
    short, narrow = np.logical_and.reduceat(below, starts), np.diff(instance.first_flow) <= NARROW_FLOWS
    return {
        f"{length} and {width}": np.flatnonzero((short == is_short) & (narrow == is_narrow)).tolist()
        for width, is_narrow in (("narrow", True), ("wide", False))
        for length, is_short in (("short", True), ("long", False))
    }
