"""A schedule from a policy: at each event, send the matching that is worth most at the policy's prices.

A greedy matching lets an urgent flow with time to spare block two ports that others wait for. This one
does not. Events are arrivals, ends of flows and repricings, and their number does not follow the sizes.
"""

from typing import NamedTuple

import numpy as np

from coflowcert.jit.compiled import in_place
from coflowcert.lp.program import FloatArray
from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.loads import loads_of
from coflowcert.model.schedule import Schedule
from coflowcert.placement.first_fit import FOREVER
from coflowcert.placement.matching import NONE, Matching, empty_matching, mend, revalue
from coflowcert.placement.runs import from_rows
from coflowcert.search.pricing import Market, Policy, rank, set_prices

_LEAST_WEIGHT = 1e-30
"""Relative to the heaviest. Even a coflow of no weight must be worth sending."""
_LOYALTY = 1.03
"""The factor on a link that is in use. It saves runs in the certificate, and searches for paths."""
_STEP = 0.15
"""Prices last until a coflow that is being served could have sent this part of its bottleneck."""
_FLOWS_PER_PRICING, _FLOWS_PER_CHANGE = 500, 8
"""With k times as many flows waiting, prices last k times as long, and for k changes, so that the time is not
quadratic. A change is the end of a flow, or the arrival of a coflow or of so many flows."""
_WORK_PER_CALL = 20_000_000
_HEAD_START = 0.1
"""The part of its allowance that a run may spend ahead of the flows that it has finished."""
_TIME, _ARRIVED, _QUEUED, _BUSY, _WAITING, _CHANGES, _PRICED_UNTIL, _FINISHED, _RUNS, _WORK = range(10)


class _Traffic(NamedTuple):
    senders: int
    arrivals: IntArray
    release: IntArray
    first_flow: IntArray
    full_bottleneck: IntArray
    coflow: IntArray
    src: IntArray
    src_entry: IntArray
    dst_entry: IntArray
    link: IntArray


class _Progress(NamedTuple):
    counters: IntArray
    queue: IntArray
    busy: IntArray
    """The ports that have waiting flows."""
    left: IntArray
    unfinished: IntArray
    flows: IntArray
    """Coflow j has not finished ``unfinished[j]`` flows. They are listed here from ``first_flow[j]`` on."""
    listed: IntArray
    head: IntArray
    successor: IntArray
    """Each link's waiting flows, by rank, as a linked list."""
    last_run: IntArray


class Run(NamedTuple):
    schedule: Schedule
    work: int
    final_demand: FloatArray


class Dispatcher:
    """Carries out policies on one instance, from any number of threads."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._loads = instance, loads_of(instance)
        links, link = np.unique(instance.src * instance.port_count + instance.dst, return_inverse=True)
        self._links = np.divmod(links, instance.port_count)
        size = np.add.reduceat(instance.size, instance.first_flow[:-1])
        self._traffic = _Traffic(
            len(instance.senders),
            np.lexsort((-self._loads.weight / size, instance.release)),  # a batch is then nearly ranked
            instance.release,
            instance.first_flow,
            self._loads.bottleneck,
            instance.coflow,
            instance.src,
            self._loads.src_entry,
            self._loads.dst_entry,
            link,
        )

    def run(self, policy: Policy, allowance: float, clock: Clock) -> Run | None:
        """None if time runs out, or the work is set to pass ``allowance``."""
        instance = self._instance
        progress, market = self._start()
        matching, counters, parts = empty_matching(*self._links, instance.port_count), progress.counters, []
        while counters[_FINISHED] < instance.flow_count:
            earned = allowance * (_HEAD_START + counters[_FINISHED] / instance.flow_count)
            if clock.expired or counters[_WORK] > earned:
                return None
            runs = np.empty((instance.flow_count + 2 * instance.port_count, 3), np.int64)
            parts.append(runs[: _advance(self._traffic, progress, market, policy, matching, runs)])
        return Run(from_rows(parts), int(counters[_WORK]), market.behind)

    def _start(self) -> tuple[_Progress, Market]:
        instance, loads = self._instance, self._loads
        coflows, flows, ports = instance.coflow_count, instance.flow_count, instance.port_count
        progress = _Progress(
            counters=np.zeros(_WORK + 1, np.int64),
            queue=np.zeros(coflows, np.int64),
            busy=np.zeros(ports, np.int64),
            left=instance.size.copy(),
            unfinished=np.diff(instance.first_flow),
            flows=np.arange(flows),
            listed=np.diff(instance.first_flow),
            head=np.full(len(self._links[0]), NONE),
            successor=np.zeros(flows, np.int64),
            last_run=np.zeros(ports, np.int64),
        )
        weight = np.maximum(loads.weight, _LEAST_WEIGHT)
        market = Market(
            first=loads.first,
            port=loads.port,
            weight=weight / np.exp(np.average(np.log(weight), weights=weight)),
            typical_size=float(instance.size.mean()),
            typical_key=float(np.average(np.log(np.bincount(loads.coflow, loads.load)), weights=weight)),
            load=loads.load.copy(),
            price=np.zeros(len(loads.load)),
            behind=np.zeros(len(loads.load)),
            bottleneck=np.zeros(coflows, np.int64),
            key=np.zeros(coflows),
            ahead=np.zeros(ports),
            demand=np.zeros(ports),
            scarcity=np.ones(ports),
        )
        return progress, market


@in_place
def _advance(
    traffic: _Traffic, progress: _Progress, market: Market, policy: Policy, matching: Matching, runs: IntArray
) -> int:
    """Go from event to event for a while. Gives the number of rows ``(flow, start, length)`` in ``runs``."""
    counters, arrivals, release = progress.counters, traffic.arrivals, traffic.release
    counters[_RUNS], enough = 0, counters[_WORK] + _WORK_PER_CALL
    while counters[_FINISHED] < len(progress.left) and counters[_WORK] < enough:
        if counters[_RUNS] + traffic.senders > len(runs):
            break
        if not counters[_WAITING]:
            counters[_TIME] = release[arrivals[counters[_ARRIVED]]]
        time, arrival = counters[_TIME], FOREVER
        while counters[_ARRIVED] < len(arrivals):
            j = arrivals[counters[_ARRIVED]]
            if release[j] > time:
                arrival = release[j]
                break
            progress.queue[counters[_QUEUED]] = j
            counters[_CHANGES] += 1 + progress.unfinished[j] // _FLOWS_PER_CHANGE
            counters[_QUEUED] += 1
            counters[_ARRIVED] += 1
            counters[_WAITING] += progress.unfinished[j]
        slowness = 1 + counters[_WAITING] // _FLOWS_PER_PRICING
        stale = time >= counters[_PRICED_UNTIL] or counters[_CHANGES] >= slowness
        if stale:
            _reprice(traffic, progress, market, policy, matching)
        shortest, narrowest = _match(traffic, progress, market, matching)
        if stale:
            counters[_PRICED_UNTIL] = time + 1 + int(min(_STEP * narrowest * slowness, FOREVER / 2))
        length = min(shortest, arrival - time, counters[_PRICED_UNTIL] - time)
        _send(traffic, progress, market, matching, length, runs)
    return int(counters[_RUNS])


@in_place
def _reprice(
    traffic: _Traffic, progress: _Progress, market: Market, policy: Policy, matching: Matching
) -> None:
    """Rank and price the queue, and offer each link at the price of its first flow in rank."""
    counters, queue, flows, head = progress.counters, progress.queue, progress.flows, progress.head
    queued, busy = 0, 0
    for j in queue[: counters[_QUEUED]]:
        if progress.unfinished[j]:
            queue[queued], queued = j, queued + 1
    counters[_WORK] += rank(queue[:queued], progress.busy[: counters[_BUSY]], counters[_TIME], market, policy)
    set_prices(queue[:queued], market, policy)
    for v in progress.busy[: counters[_BUSY]]:
        for link in matching.links[matching.first[v] : matching.first[v] + matching.degree[v]]:
            head[link] = NONE
        matching.degree[v] = 0
    for position in range(queued - 1, -1, -1):
        j = queue[position]
        low = kept = traffic.first_flow[j]
        for flow in flows[low : low + progress.listed[j]]:
            if not progress.left[flow]:
                continue
            flows[kept], kept = flow, kept + 1
            link, sender = traffic.link[flow], traffic.src[flow]
            if head[link] == NONE:
                for v in (sender, matching.ends[link] - sender):
                    if not matching.degree[v]:
                        progress.busy[busy], busy = v, busy + 1
                    matching.links[matching.first[v] + matching.degree[v]] = link
                    matching.degree[v] += 1
            progress.successor[flow], head[link] = head[link], flow
            value = market.price[traffic.src_entry[flow]] + market.price[traffic.dst_entry[flow]]
            matching.value[link] = value * _LOYALTY if matching.mate[sender] == link else value
        progress.listed[j] = kept - low
    for v in progress.busy[:busy]:
        if v < traffic.senders:
            revalue(matching, v)
    counters[_QUEUED], counters[_BUSY], counters[_CHANGES] = queued, busy, 0
    counters[_WORK] += 5 * counters[_WAITING]


@in_place
def _match(traffic: _Traffic, progress: _Progress, market: Market, matching: Matching) -> tuple[int, int]:
    """Mend the matching. Gives the least that is left of a matched flow, and of such a flow's bottleneck."""
    busy, mate, head = progress.busy[: progress.counters[_BUSY]], matching.mate, progress.head
    work, shortest, narrowest = 10 * len(busy), FOREVER, FOREVER
    for v in busy:
        if mate[v] == NONE and matching.dual[v] > 0:
            work += mend(matching, v)
    for v in busy:
        if v >= traffic.senders:
            continue
        if mate[v] == NONE:  # rounding can hide a link that is worth far less than the others
            for link in matching.links[matching.first[v] : matching.first[v] + matching.degree[v]]:
                if head[link] != NONE and mate[v] == mate[matching.ends[link] - v] == NONE:
                    mate[v] = mate[matching.ends[link] - v] = link
        if mate[v] != NONE:
            j = traffic.coflow[head[mate[v]]]
            shortest = min(shortest, progress.left[head[mate[v]]])
            narrowest = min(narrowest, max(market.bottleneck[j], traffic.full_bottleneck[j] // 4))
    progress.counters[_WORK] += work
    return shortest, narrowest


@in_place
def _send(
    traffic: _Traffic, progress: _Progress, market: Market, matching: Matching, length: int, runs: IntArray
) -> None:
    counters, start, count = progress.counters, progress.counters[_TIME] + 1, progress.counters[_RUNS]
    for v in progress.busy[: counters[_BUSY]]:
        link = matching.mate[v]
        if v >= traffic.senders or link == NONE:
            continue
        flow, run = progress.head[link], progress.last_run[v]
        if run < count and runs[run, 0] == flow and runs[run, 1] + runs[run, 2] == start:
            runs[run, 2] += length
        else:
            runs[count, 0], runs[count, 1], runs[count, 2] = flow, start, length
            progress.last_run[v], count = count, count + 1
        progress.left[flow] -= length
        market.load[traffic.src_entry[flow]] -= length
        market.load[traffic.dst_entry[flow]] -= length
        if not progress.left[flow]:
            progress.unfinished[traffic.coflow[flow]] -= 1
            counters[_WAITING] -= 1
            counters[_CHANGES] += 1
            counters[_FINISHED] += 1
            matching.mate[v] = matching.mate[matching.ends[link] - v] = NONE
            flow = progress.head[link] = progress.successor[flow]
            value = market.price[traffic.src_entry[flow]] + market.price[traffic.dst_entry[flow]]
            matching.value[link] = -np.inf if flow == NONE else min(value, matching.value[link])
    counters[_TIME], counters[_RUNS] = counters[_TIME] + length, count
