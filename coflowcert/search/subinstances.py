"""Some of the coflows as an instance of their own, so that the others take none of the search's effort."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from coflowcert.model.instance import Instance
from coflowcert.model.loads import loads_of
from coflowcert.model.schedule import Schedule
from coflowcert.placement.first_fit import FOREVER
from coflowcert.placement.runs import selected
from coflowcert.search.incumbent import Incumbent


class Part:
    """The coflows that are ``kept``, with their runs in ``schedule``, and the other runs in ``rest``."""

    def __init__(self, best: Incumbent, kept: NDArray[np.bool_]) -> None:
        whole, marked = best.instance, kept[best.instance.coflow]
        self.kept, self._flows = kept, np.flatnonzero(marked)
        self.rest, own = selected(best.schedule, ~marked), selected(best.schedule, marked)
        self.schedule = own if kept.all() else replace(own, flow=(np.cumsum(marked) - 1)[own.flow])
        self.instance = whole if kept.all() else self._cut_from(whole)

    def in_the_whole(self, schedule: Schedule) -> Schedule:
        """A schedule of the part, with the flows numbered as in the whole instance."""
        return schedule if self.kept.all() else replace(schedule, flow=self._flows[schedule.flow])

    def _cut_from(self, whole: Instance) -> Instance:
        coflows, coflow = np.unique(whole.coflow[self._flows], return_inverse=True)
        senders, src = np.unique(whole.src[self._flows], return_inverse=True)
        receivers, dst = np.unique(whole.dst[self._flows], return_inverse=True)
        return Instance(
            ids=tuple(range(len(coflows))),
            weights=tuple(whole.weights[j] for j in coflows.tolist()),
            release=whole.release[coflows],
            deadlines=(None,) * len(coflows),
            senders=tuple(range(len(senders))),
            receivers=tuple(range(len(receivers))),
            coflow=coflow,
            src=src,
            dst=dst + len(senders),
            size=whole.size[self._flows],
        )


def unsettled(best: Incumbent) -> Part:
    """The coflows that ports connect to a delayed one. No schedule of theirs can clash with the rest."""
    group = best.groups(np.full(len(loads_of(best.instance).load), FOREVER))
    return Part(best, np.isin(group, group[best.delay > 0]))


def quickest(best: Incumbent, flows: int) -> Part | None:
    """The coflows that take least time, up to so many flows. The others mostly wait for them."""
    order = np.argsort(best.completion - best.instance.release, kind="stable")
    kept = (np.cumsum(np.diff(best.instance.first_flow)[order]) <= flows)[np.argsort(order)]
    return Part(best, kept) if best.delay[kept].any() and not kept.all() else None
