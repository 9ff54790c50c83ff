"""The algorithms that search, from an instance to a checked result."""

from coflowcert.bounds.best import best_bound
from coflowcert.certificate.document import schedule_claim
from coflowcert.certificate.result import Result
from coflowcert.paper import portfolios
from coflowcert.paper.pipeline import chain
from coflowcert.search.auto import search
from coflowcert.search.rules import rule_schedule
from coflowcert.solving.request import Request, plain_claims

_CHEAP_FLOWS = 5000
_CHEAP_COFLOWS = 500


def auto(request: Request) -> Result:
    """Search, and add the paper's chain if that is cheap, or if the search misses the theorem's constant."""
    instance, clock = request.instance, request.clock
    portfolio = portfolios.named_portfolio("paper", instance.has_releases)
    cheap = instance.flow_count <= _CHEAP_FLOWS and instance.coflow_count <= _CHEAP_COFLOWS
    found = search(instance, clock.share(0.8 if cheap else 1), request.seed)
    if cheap or found.schedule.cost(instance) > portfolio.constant * found.bound.value:
        whole = chain(
            request.plan(found.bound), list(portfolio.mix), portfolio, clock, (found.schedule, found.method)
        )
        if not whole.missing:
            return request.finish(whole.claims, [])
    claims = plain_claims(instance, found.schedule, found.method, found.bound, portfolio.constant)
    return request.finish(claims, [])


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
