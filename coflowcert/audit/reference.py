"""Our own schedule and bound, against which a result is measured."""

from dataclasses import dataclass
from fractions import Fraction

from coflowcert.certificate.checking import certify
from coflowcert.certificate.document import Claim, load_bound, schedule_claim
from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance
from coflowcert.model.schedule import Schedule

_EXACT_COFLOWS, _EXACT_FLOWS = 20, 100
_EXACT_SECONDS = 15


@dataclass(frozen=True)
class Reference:
    """bound ≤ optimum ≤ cost, as the kernel found."""

    schedule: Schedule
    cost: Fraction
    bound: Fraction
    proofs: list[Claim]


def reference_for(instance: Instance, clock: Clock, given: Schedule | None = None) -> Reference:
    """The optimum if the instance is small. A valid schedule ``given`` may spare some of the search."""
    plain, cost = load_bound(instance), None if given is None else given.cost(instance)
    if given is not None and cost == plain.value:
        return Reference(given, plain.value, plain.value, [plain.claim])
    from coflowcert.exact.optimum import optimum_claims  # not at the top: a refutation needs no solver
    from coflowcert.search.auto import search

    small = instance.coflow_count <= _EXACT_COFLOWS and instance.flow_count <= _EXACT_FLOWS
    found = search(instance, Clock() if small else clock)
    claims = [schedule_claim(instance, found.schedule, found.method), found.bound.claim]
    if small and found.bound.value not in (cost, found.schedule.cost(instance)) and not clock.expired:
        claims, _ = optimum_claims(instance, clock if clock.limited else Clock(_EXACT_SECONDS))
    checked = certify(instance, claims)
    if checked.schedule is None or checked.cost is None or checked.lower_bound is None:
        raise RuntimeError("the search gave no schedule or no bound")
    return Reference(checked.schedule, checked.cost, checked.lower_bound, claims[1:])
