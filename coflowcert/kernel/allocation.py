"""The allocators' schedules, and the bounds that the paper states for them.

``candidate``        a valid schedule, labelled with an allocator. Who really made it cannot be checked.
``block-violation``  it follows CBF's blocks, and overloads none by more than the allowed amount
``greedy-delay``     it finishes each coflow by r + 2C − 1
``cbf-delay``        it meets CBF's delay bound, for each coflow and weighted
"""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from coflowcert.kernel.deadlines import FeasibleDeadlines
from coflowcert.kernel.delay import delay, read_allocator, release_shift
from coflowcert.kernel.facts import Facts, Finding, ValidSchedule
from coflowcert.kernel.reader import Node
from coflowcert.kernel.schedule import valid_schedule
from coflowcert.model import limits
from coflowcert.model.allocator import Allocator
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray, group_sums
from coflowcert.model.numbers import readable, written
from coflowcert.model.schedule import Schedule


@dataclass(frozen=True)
class Blocks:
    allocator: Allocator
    """With the offset that was used."""


@dataclass(frozen=True)
class DelayBound:
    cost: Fraction
    bound: Fraction
    """Σ w·f(C, r), which was checked to be at least the cost."""


def check_candidate(claim: Node, facts: Facts) -> Finding:
    """Without ``runs``, the candidate is the certificate's own schedule."""
    allocator, runs = read_allocator(claim["allocator"], facts.instance.has_releases), claim.optional("runs")
    valid = facts.need(claim, ValidSchedule, "schedule") if runs is None else valid_schedule(runs, facts)
    claim["cost"].require(claim["cost"].rational() == valid.cost, f"the runs cost {written(valid.cost)}")
    facts.record(claim, valid, str(allocator))
    whose = "the certificate's schedule, " if runs is None else "a valid schedule "
    statement = f"the candidate labelled {allocator} is {whose}of cost {readable(valid.cost)}"
    statement += ", counted from time 0" * facts.instance.has_releases
    return Finding("candidate", statement, {"allocator": str(allocator), "cost": valid.cost})


def _subject(
    claim: Node, facts: Facts, blocks: bool
) -> tuple[Allocator, ValidSchedule, tuple[Fraction, ...]]:
    allocator = read_allocator(claim["allocator"], facts.instance.has_releases)
    claim["allocator"].require(allocator.uses_blocks == blocks, f"this claim does not apply to {allocator}")
    facts.meter.spend_fractions(10 * facts.instance.coflow_count, 200)
    valid = facts.need(claim, ValidSchedule, "candidate", str(allocator))
    return allocator, valid, facts.need(claim, FeasibleDeadlines, "deadlines").values


def check_blocks(claim: Node, facts: Facts) -> Finding:
    """Block b has the capacity ``ends[b] − ends[b − 1]`` and the slots up to ``windows[b + 1]``.

    The slots up to ``windows[0]`` are CKBF's prefix. Which block a unit lies in is read off the schedule.
    """
    named, valid, deadlines = _subject(claim, facts, blocks=True)
    offset, ends = _read_grid(claim, named)
    windows = claim["windows"].integers(0, limits.LAST_SLOT, len(ends) + 1)
    claim["windows"].require((windows[1:] >= windows[:-1]).all(), "must not decrease")

    runs = valid.schedule
    block = np.searchsorted(windows, runs.start)
    claim.require((block < len(windows)).all(), "the schedule runs past the last block")
    claim.require((runs.start + runs.length - 1 <= windows[block]).all(), "a run crosses the end of a block")
    shift = release_shift(named.period, offset) if facts.instance.has_releases and named.is_the_papers else 0
    layout = _Layout(facts.instance, named, offset, ends, runs, block)
    layout.require_in_time(claim, deadlines, shift - named.shave)
    worst = layout.worst_overload(claim)

    facts.record(claim, Blocks(replace(named, offset=offset)), str(named))
    moved = f" + {shift}" if shift else f" − {named.shave}" if named.shave else ""
    statement = (
        f"candidate {named}: it follows {len(ends)} block{'s' * (len(ends) != 1)}, "
        f"with no edge after the block of its deadline{moved}; "
        f"the worst overload is {worst} ≤ {named.violation}"
    )
    statement += ", and none in the exact block ({}, {}]".format(*named.exact_block) * named.has_exact_block
    statement += f"; from the third block on, the capacity is {1 / (1 - named.shave)} of the length" * bool(
        named.shave
    )
    values = {"allocator": str(named), "offset": offset, "blocks": len(ends), "violation": worst}
    return Finding("block-violation", statement, values)


def _read_grid(claim: Node, named: Allocator) -> tuple[int, IntArray]:
    """The offset that was used, and the blocks' ends. An exact block is never merged with another."""
    period, offset = named.period, claim["offset"].integer(0, 10**12)
    one_of_the_papers = offset not in (1, period) and offset <= period + 1
    allowed = one_of_the_papers if named.offset is None else offset == named.offset
    claim["offset"].require(allowed, f"is not an offset of {named}")
    ends = claim["ends"].increasing(named.lead or max(1, offset), limits.LAST_SLOT)
    if named.has_exact_block:
        head = [named.lead, offset] if named.lead else [offset]
        claim["ends"].require(
            ends[: len(head)].tolist() == head, f"must begin with {head}, for the exact block"
        )
    on_grid = (ends[bool(named.lead) :] - offset) % period == 0
    claim["ends"].require(on_grid.all(), "a block does not end on the grid")
    return offset, ends


@dataclass(frozen=True)
class _Layout:
    """A candidate's runs, and the block of each. Block 0 is the prefix."""

    instance: Instance
    named: Allocator
    offset: int
    ends: IntArray
    runs: Schedule
    block: IntArray

    def require_in_time(self, claim: Node, deadlines: tuple[Fraction, ...], shift: Fraction) -> None:
        """The prefix holds only coflows due before b + 1, and no coflow lies beyond its deadline's block."""
        named, coflow = self.named, self.instance.coflow[self.runs.flow]
        early = np.unique(coflow[self.block == 0]).tolist()
        in_prefix = all(named.prefix and deadlines[j] < named.prefix + 1 for j in early)
        claim.require(in_prefix, "a coflow lies before the first block")
        last = np.zeros(self.instance.coflow_count, dtype=np.int64)
        np.maximum.at(last, coflow, self.block)
        for j in np.flatnonzero(last).tolist():
            periods = max(0, -((self.offset - deadlines[j] - shift) // named.period))
            rounded = (
                named.lead if deadlines[j] + shift <= named.lead else self.offset + named.period * periods
            )
            if int(self.ends[last[j] - 1]) > rounded:
                claim.fail(f"{self.instance.describe_coflow(j)} lies in a block later than its deadline's")

    def worst_overload(self, claim: Node) -> int:
        """Reject unless each port's load in each block is within that block's own limit."""
        capacity, allowed = block_limits(self.named, self.ends)
        count, worst = len(capacity), 0
        for side in (self.instance.src, self.instance.dst):
            cells, position = np.unique(side[self.runs.flow] * count + self.block, return_inverse=True)
            excess = group_sums(position, self.runs.length, len(cells)) - capacity[cells % count]
            if (beyond := excess - allowed[cells % count]).max() > 0:
                port, block = divmod(int(cells[beyond.argmax()]), count)
                by = excess[beyond.argmax()]
                claim.fail(
                    f"{self.instance.describe_port(port)} exceeds the capacity of block {block} by {by}"
                )
            worst = max(worst, int(excess.max()))
        return worst


def block_limits(allocator: Allocator, ends: IntArray) -> tuple[IntArray, IntArray]:
    """The capacity of the prefix and of each block, and by how much a port's load may exceed it."""
    capacity = np.append(allocator.prefix, np.diff(ends, prepend=0))
    if allocator.shave:
        capacity[3:] += capacity[3:] // allocator.period
    exact = np.append(False, ends == allocator.exact_block[1]) & allocator.has_exact_block
    return capacity, np.where(exact, 0, allocator.violation)


def check_greedy_delay(claim: Node, facts: Facts) -> Finding:
    allocator, _, _ = _subject(claim, facts, blocks=False)
    formula = "r + 2C − 1" if facts.instance.has_releases else "2C − 1"
    return _check_delay(claim, facts, allocator, formula)


def check_cbf_delay(claim: Node, facts: Facts) -> Finding:
    allocator, _, _ = _subject(claim, facts, blocks=True)
    used = facts.need(claim, Blocks, "block-violation", str(allocator)).allocator
    return _check_delay(claim, facts, used, f"the delay bound of {used}")


def _check_delay(claim: Node, facts: Facts, used: Allocator, formula: str) -> Finding:
    """Each coflow against the function of ``used``, and the weighted sum against the named allocator's."""
    instance, releases = facts.instance, facts.instance.has_releases
    named, valid, deadlines = _subject(claim, facts, used.uses_blocks)
    pairs = list(zip(deadlines, instance.release.tolist(), strict=True))
    for j, (completion, pair) in enumerate(zip(valid.completion.tolist(), pairs, strict=True)):
        if completion > (latest := delay(used, *pair, releases)):
            claim.fail(
                f"{instance.describe_coflow(j)} ends in slot {completion}, after its bound {written(latest)}"
            )
    bound = facts.demand.weighted(delay(named, *pair, releases) for pair in pairs)
    claim.require(valid.cost <= bound, f"the cost {written(valid.cost)} exceeds Σ w·f(C) = {written(bound)}")
    facts.record(claim, DelayBound(valid.cost, bound), str(named))
    statement = f"candidate {named}: each coflow ends by {formula}"
    step = f"its cost {readable(valid.cost)} ≤ Σ w·f(C) = {readable(bound)}"
    return Finding(
        claim["name"].text(), statement, {"allocator": str(named), "weighted_bound": bound}, (step,)
    )
