"""What every algorithm is given, and how its claims become a result."""

import logging
from dataclasses import dataclass, replace
from fractions import Fraction

from coflowcert.certificate.checking import certify
from coflowcert.certificate.document import Bound, Claim, schedule_claim
from coflowcert.certificate.result import Result
from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance
from coflowcert.model.numbers import readable
from coflowcert.model.schedule import Schedule
from coflowcert.paper.pipeline import Plan
from coflowcert.solving.ladder import plan_deadlines

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Request:
    instance: Instance
    clock: Clock
    epsilon: Fraction | None
    seed: int
    random_theta: bool
    deadlines_from: str | None = None
    """``"lp"`` takes the deadlines from the paper's LP, and from no stand-in."""

    def plan(self, known: Bound | None = None) -> Plan:
        return plan_deadlines(
            self.instance, self.clock, self.epsilon, self.seed if self.random_theta else None, known
        )

    def finish(self, claims: list[Claim], missing: list[str]) -> Result:
        log.info("checking the certificate")
        result = certify(self.instance, claims)
        if not missing:
            return result
        cause = "the time ran out" if self.clock.expired else "the LP solver failed"
        reason = f"{cause} before {', '.join(missing)} finished; the claims below hold all the same"
        return replace(result, verdict="undecided", reason=reason)


def plain_claims(
    instance: Instance, schedule: Schedule, method: str, bound: Bound, constant: Fraction
) -> list[Claim]:
    claims = [schedule_claim(instance, schedule, method), bound.claim]
    if schedule.cost(instance) <= constant * bound.value:
        return [*claims, {"name": "ratio", "guarantee": constant}]
    log.warning("the bound that was found does not show a ratio of %s", readable(constant))
    return claims
