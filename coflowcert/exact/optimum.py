"""The optimum of a small instance, with a proof."""

from dataclasses import replace
from fractions import Fraction

from coflowcert.certificate.checking import certify
from coflowcert.certificate.document import Claim, schedule_claim
from coflowcert.certificate.result import Result
from coflowcert.exact.timeline import can_model, minimise
from coflowcert.exact.tree import Tree
from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance
from coflowcert.model.numbers import readable
from coflowcert.search.auto import search

_MOST_COFLOWS = 40
_MOST_FLOWS = 2000
_MOST_PORTS = 300
_QUICK_FLOWS = 200
_OPENING_SECONDS = 3.0


def solve_exact(instance: Instance, *, time_limit: float | None = None) -> Result:
    """The optimum, with a schedule that attains it and a proof that none is cheaper.

    The verdict is ``verified`` if the kernel proved the schedule optimal. Otherwise it is ``undecided``, and
    the result holds the best certified interval. ``details["optimum"]`` is the optimum if it was proved or
    if Z3 found it, and None if not.

    Raises
    ------
    InputError
        If ``time_limit`` is not a number of seconds.
    """
    clock = Clock(time_limit)
    claims, believed = optimum_claims(instance, clock)
    result = certify(instance, claims)
    if result.optimal:
        reason, believed = "the optimum is {}, and the proof was checked exactly", result.cost
    elif believed is not None:
        reason = "Z3 finds that the optimum is {}, but only Z3 vouches for that: no proof was completed"
    elif clock.expired and _is_small(instance):
        reason = "the time limit came before the optimum was found"
    else:
        reason = "the instance is too large for an exact answer"
    return replace(
        result,
        verdict="verified" if result.optimal else "undecided",
        reason=reason if believed is None else reason.format(readable(believed)),
        details={"optimum": believed},
    )


def optimum_claims(instance: Instance, clock: Clock) -> tuple[list[Claim], Fraction | None]:
    """The best schedule and bounds that can be had in time, and the optimum if it is known, proved or not.

    Z3 has a short turn first, which settles small instances. The tree then proves its answer, or finds
    the optimum itself. If the tree grows too large, Z3 gets the rest of the time.
    """
    small = _is_small(instance)
    found = search(instance, _opening(instance, clock) if small else clock)
    schedule, bound, proofs = found.schedule, found.bound.value, [found.bound.claim]
    settled = schedule.cost(instance) == bound
    if small and not settled:
        schedule, settled = minimise(instance, schedule, bound, clock.share(0.5), briefly=True)
        if schedule.cost(instance) > bound and not clock.expired:
            tree = Tree(
                instance, schedule, clock.share(0.8) if can_model(instance) and not settled else clock
            )
            tree.grow()
            if settled and tree.schedule is not schedule:
                raise RuntimeError("Z3 called a schedule optimal, and the search then found a cheaper one")
            schedule = tree.schedule
            if tree.bound > bound:
                bound, proofs = tree.bound, [*proofs, tree.claim()]
            settled = settled or schedule.cost(instance) == bound
        if not settled:
            schedule, settled = minimise(instance, schedule, bound, clock)
    method = found.method if schedule is found.schedule else "exact"
    return [schedule_claim(instance, schedule, method), *proofs], schedule.cost(instance) if settled else None


def _is_small(instance: Instance) -> bool:
    return (
        instance.coflow_count <= _MOST_COFLOWS
        and instance.flow_count <= _MOST_FLOWS
        and instance.port_count <= _MOST_PORTS
    )


def _opening(instance: Instance, clock: Clock) -> Clock:
    """The heuristic search uses all the time that it is given, but stops soon by itself if given no limit."""
    remaining = clock.remaining
    if remaining is None or (instance.flow_count <= _QUICK_FLOWS and remaining >= 1):
        return Clock()
    return Clock(min(remaining / 3, _OPENING_SECONDS))
