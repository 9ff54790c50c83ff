"""The ever finer intervals on which the deadline LP is solved."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from coflowcert.model import limits
from coflowcert.model.errors import LimitError
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.loads import loads_of
from coflowcert.model.numbers import written
from coflowcert.paper.deadline_lp import earliest_ends, geometric_count, geometric_times, horizon, unit_times

RELEASE_ENTRIES = 10**6
"""Each release that is an interval end adds matrix entries to the coflows under way: at most about these."""
_RELEASE_PRICES = 2**23
"""It also adds a price for each port, and for each flow some work in checking them."""
_RELEASE_WORK = 10**9


@dataclass(frozen=True, eq=False)
class Grid:
    name: str
    times: IntArray
    epsilon: Fraction
    """The intervals cost at most the factor 1 + ε. It is 0 if they are single slots."""


def cell_count(instance: Instance, epsilon: Fraction | None) -> float:
    """About how many flows × intervals the whole LP has. None stands for unit slots."""
    return instance.flow_count * (
        horizon(instance) if epsilon is None else geometric_count(instance, epsilon)
    )


def refinements(instance: Instance, epsilon: Fraction | None, completion: IntArray) -> Iterator[Grid]:
    """The grids for ε, ε/2, ε/4, …, down to single slots. ``completion`` is from any schedule.

    Raises
    ------
    LimitError
        On reaching a grid with more prices than the kernel's tables hold.
    """
    if epsilon is None:
        yield Grid("time-indexed-lp", unit_times(instance), Fraction(0))
        return
    stride, releases = _stride(instance, completion), np.unique(instance.release)
    start = int(earliest_ends(instance).min())
    while True:
        count = geometric_count(instance, epsilon) - len(releases) * (1 - 1 / stride)
        if count * instance.port_count > limits.TABLE_CELLS:
            raise LimitError(f"{count:.0f} intervals × {instance.port_count} ports exceed TABLE_CELLS")
        times = geometric_times(instance, epsilon, stride)
        finest = (times >= start).sum() > times[-1] - start and np.isin(releases[releases > 0], times).all()
        yield Grid(f"interval-lp:{written(epsilon)}", times, Fraction(0) if finest else epsilon)
        if finest:
            return
        epsilon = min(epsilon / 2, Fraction(1))


def _stride(instance: Instance, completion: IntArray) -> int:
    """Releases as interval ends make the deadlines closer, but the lemma needs none. So they are rationed."""
    releases = np.unique(instance.release)
    met = np.searchsorted(releases, completion) - np.searchsorted(releases, instance.release, side="right")
    ratios = (
        int(met @ np.diff(loads_of(instance).first)) / RELEASE_ENTRIES,
        len(releases) * instance.port_count / _RELEASE_PRICES,
        len(releases) * instance.flow_count / _RELEASE_WORK,
    )
    return math.ceil(max(ratios))
