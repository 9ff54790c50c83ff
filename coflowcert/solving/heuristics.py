"""The algorithms that search, from an instance to a checked result."""

from coflowcert.bounds.best import best_bound
from coflowcert.certificate.document import schedule_claim
from coflowcert.certificate.result import Result
from coflowcert.search.auto import search
from coflowcert.search.rules import rule_schedule
from coflowcert.solving.algorithms import wants_chain, with_guarantee
from coflowcert.solving.request import Request

_SEARCH_SHARE = 0.8
"""Of the time limit, if the paper's chain is to follow."""


def auto(request: Request) -> Result:
    """Search, and leave the guarantee to the paper's algorithm if the search's own ratio misses it."""
    clock = request.clock.share(_SEARCH_SHARE if wants_chain(request) else 1)
    found = search(request.instance, clock, request.seed)
    return with_guarantee(request, found.schedule, found.method, found.bound)


def rule(request: Request, name: str) -> Result:
    """One of the field's rules, with a bound beside it and no guarantee."""
    instance, clock = request.instance, request.clock
    schedule = rule_schedule(instance, name, clock)
    if schedule is None:
        found = search(instance, clock, request.seed)
        return request.finish(
            [schedule_claim(instance, found.schedule, found.method), found.bound.claim], [name]
        )
    bound = best_bound(instance, schedule, clock, request.seed)
    return request.finish([schedule_claim(instance, schedule, name), bound.claim], [])
