"""Setting aside the parts of an instance that need no search, so that they take none of its effort."""

import numpy as np

from coflowcert.model.instance import Instance
from coflowcert.model.loads import loads_of
from coflowcert.model.schedule import Schedule
from coflowcert.placement.first_fit import FOREVER
from coflowcert.placement.runs import joined, selected
from coflowcert.search.incumbent import Incumbent


class Core:
    """The coflows that ports connect to a delayed one, as an instance, with their part of the schedule."""

    def __init__(self, best: Incumbent) -> None:
        whole = best.instance
        group = best.groups(np.full(len(loads_of(whole).load), FOREVER))
        kept = np.isin(group, group[best.delay > 0])
        self._flows = np.flatnonzero(kept[whole.coflow])
        self._rest = selected(best.schedule, ~kept[whole.coflow])
        own = selected(best.schedule, kept[whole.coflow])
        self.schedule = Schedule((np.cumsum(kept[whole.coflow]) - 1)[own.flow], own.start, own.length)
        self.instance = whole if kept.all() else self._part_of(whole)

    def with_the_rest(self, schedule: Schedule) -> Schedule:
        return joined([self._rest, Schedule(self._flows[schedule.flow], schedule.start, schedule.length)])

    def _part_of(self, whole: Instance) -> Instance:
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
