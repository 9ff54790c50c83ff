"""The audit of completion times that come without a schedule."""

from dataclasses import dataclass, replace
from fractions import Fraction

from coflowcert.audit.costs import Questions, rival_claim
from coflowcert.audit.fluid_bound import fluid_bound
from coflowcert.audit.fluid_proofs import plain_refutation, witness_or_prices
from coflowcert.audit.remarks import early_finish, figures, likely_cause, summary_remarks
from coflowcert.audit.reported import Reported
from coflowcert.audit.submissions import slot_of
from coflowcert.certificate.checking import certify
from coflowcert.certificate.document import Claim
from coflowcert.certificate.result import Result
from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance
from coflowcert.search.auto import search

_EVIDENCE_SECONDS = 60


@dataclass(frozen=True, eq=False)
class _TimesResult(Result):
    """Its figures since release count from the releases that the times were held against."""

    released: Fraction = Fraction(0)

    def _since_release(self, value: Fraction | None) -> Fraction | None:
        return None if value is None else value - self.released


def audit_times(instance: Instance, reported: Reported, questions: Questions, clock: Clock) -> Result:
    cost, doubt = reported.weighted(reported.times), reported.weighted(reported.slack)
    evidence, bound, claims = plain_refutation(reported), None, [reported.claim]
    if evidence is None:
        bound = fluid_bound(reported, cost, clock.share(0.3))
        claims.append(bound.claim)
        evidence = witness_or_prices(reported, clock if clock.limited else Clock(_EVIDENCE_SECONDS))
    claims += [] if evidence is None else [evidence]
    claims += questions.cost_claims(cost - doubt, cost + doubt)
    impossible = evidence is not None and evidence["name"] == "times-impossible"
    if bound is not None and not impossible:
        claims += _ratio_claims(reported, questions, cost - doubt, bound.value, clock)

    checked = certify(instance, claims)
    verdict, reason = questions.verdict(checked, "a fluid schedule meets every completion time")
    if evidence is None and verdict != "refuted":
        verdict = "undecided"
        reason = "no port is overloaded, but we found no schedule for the times and no proof against them"
    if evidence is not None and evidence.get("rule") == "early-finish":
        reason = early_finish(reported, slot_of(instance))
    if impossible:
        reason += likely_cause(reported)
    released = reported.weighted([reported.release(j) for j in range(instance.coflow_count)])
    result = _TimesResult(**vars(checked), released=released)
    result = replace(
        result, verdict=verdict, reason=reason, cost=cost, lower_bound=None if bound is None else bound.value
    )
    notes = [
        *summary_remarks(reported),
        *questions.hints(cost, cost - released),
        *([] if impossible else figures(result)),
    ]
    return replace(result, notes=tuple(notes))


def _ratio_claims(
    reported: Reported, questions: Questions, cost: Fraction, bound: Fraction, clock: Clock
) -> list[Claim]:
    """Our own schedule is sought only if the bound leaves the question open, and kept if it refutes."""
    if (claims := questions.ratio_claims(cost, bound)) or questions.max_ratio is None:
        return claims
    ours = search(reported.terms, clock).schedule
    claims = questions.ratio_claims(cost, bound, ours.cost(reported.terms) / reported.scale)
    return claims and [rival_claim(ours), *claims]
