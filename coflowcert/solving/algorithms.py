"""The algorithms that carry a guarantee, from an instance to a checked result."""

from dataclasses import replace
from fractions import Fraction

from coflowcert.bounds.best import plain_bound
from coflowcert.bounds.primal_dual import primal_dual_order
from coflowcert.certificate.checking import certify
from coflowcert.certificate.document import Claim
from coflowcert.certificate.result import Result
from coflowcert.fluid.feasibility import decide_deadlines, why_undecided
from coflowcert.model.allocator import Allocator
from coflowcert.model.instance import Instance
from coflowcert.model.numbers import readable
from coflowcert.model.schedule import Schedule
from coflowcert.paper import portfolios
from coflowcert.paper.doubling import doubling
from coflowcert.paper.pipeline import candidate_claims, chain, run_allocators
from coflowcert.paper.stretch import Deadlines
from coflowcert.solving.request import Request, plain_claims

_CITED_ONLINE_LOSS = 8
"""What Khuller et al.'s doubling scheme adds to the offline ratio."""
_ONLINE_BOUND_SHARE = 0.2
"""Of the time limit. The batches need the rest."""


def portfolio_algorithm(request: Request, name: str) -> Result:
    portfolio = portfolios.named_portfolio(name, request.instance.has_releases)
    whole = chain(request.plan(), list(portfolio.mix), portfolio, request.clock)
    return request.finish(whole.claims, whole.missing, whole.limit)


def single_allocator(request: Request, allocator: Allocator) -> Result:
    name = str(allocator)
    portfolio = (
        None if allocator.uses_blocks else portfolios.greedy_portfolio(name, request.instance.has_releases)
    )
    whole = chain(request.plan(), [name], portfolio, request.clock)
    return request.finish(whole.claims, whole.missing, whole.limit)


def on_own_deadlines(request: Request, allocator: Allocator, values: tuple[Fraction, ...]) -> Result:
    instance, clock = request.instance, request.clock
    with_deadlines = replace(instance, deadlines=values)
    claim = decide_deadlines(with_deadlines, clock)
    if claim is None:
        reason = f"the LP for these deadlines was not decided, as {why_undecided(with_deadlines, clock)}"
        return Result("undecided", reason, instance=instance)
    if claim["name"] == "deadlines-infeasible":
        reason = "the deadlines cannot be met, not even fractionally"
        return replace(certify(with_deadlines, [claim]), verdict="refuted", reason=reason)
    candidates = run_allocators([str(allocator)], Deadlines.from_claim(instance, claim), clock)
    bound, _ = plain_bound(instance, primal_dual_order(instance), clock)
    missing = [] if candidates[0].allocator == str(allocator) else [str(allocator)]
    return request.finish(candidate_claims(instance, candidates, [bound.claim, claim]), missing)


def asymptotic(request: Request, epsilon: Fraction) -> Result:
    instance, plan = request.instance, request.plan()
    weight_per_bound = sum(instance.weights) / plan.bound if plan.bound else Fraction(0)
    portfolio = portfolios.asymptotic_portfolio(weight_per_bound, instance.has_releases)
    whole = chain(plan, list(portfolio.mix), portfolio, request.clock)
    met = whole.guarantee is not None and whole.guarantee <= 2 + epsilon
    result = request.finish(
        whole.claims + [{"name": "asymptotic", "epsilon": epsilon}] * met, whole.missing, whole.limit
    )
    if result.ok and whole.guarantee is not None and not met:
        reason = (
            f"{result.reason}, but 2 + ε is not certified: Σ w ÷ bound = {readable(weight_per_bound)} is too "
            f"large for the theorem at any τ, and the bound that does hold is {readable(whole.guarantee)}"
        )
        result = replace(result, reason=reason)
    return replace(result, details={"condition_met": met})


def online(request: Request) -> Result:
    instance, clock = request.instance, request.clock
    portfolio = portfolios.named_portfolio("paper", releases=False)
    without_lp: list[str | None] = []

    def offline(batch: Instance) -> list[Schedule]:
        if clock.expired and not request.deadlines_from:
            return []
        plan = replace(request, instance=batch).plan()
        if not plan.as_asked:
            without_lp.append(plan.limit)
        return [
            candidate.schedule for candidate in run_allocators(list(portfolio.mix), plan.deadlines, clock)
        ]

    bound, _ = plain_bound(instance, primal_dual_order(instance), clock.share(_ONLINE_BOUND_SHARE))
    schedule, chosen_at = doubling(instance, offline, clock)
    constant = _CITED_ONLINE_LOSS + portfolio.constant
    if schedule.cost(instance) > constant * bound.value:  # the quick bound may be the one at fault
        bound = max(request.plan(bound).bounds, key=lambda option: option.value)
    claims: list[Claim] = [
        *plain_claims(instance, schedule, "online", bound, constant),
        {"name": "online", "chosen_at": chosen_at},
    ]
    result = request.finish(claims, [], without_lp[0] if without_lp else None)
    note = (
        "The ratio is proved for this run only. That it holds on every instance is cited from Khuller et al."
    )
    return replace(result, notes=(*result.notes, note))
