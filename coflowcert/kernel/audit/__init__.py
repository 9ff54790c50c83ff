"""Rules for other solvers' results. ``docs/reference/certificate-audit.md`` specifies them."""

from coflowcert.kernel.audit import costs, invalid_runs, rates, times
from coflowcert.kernel.facts import Facts, Rule
from coflowcert.kernel.reader import Rejected

RULES: dict[str, Rule] = {
    "submitted-runs": invalid_runs.check_submitted_runs,
    "violation": invalid_runs.check_violation,
    "completion-times": times.check_completion_times,
    "times-met": times.check_times_met,
    "times-impossible": times.check_times_impossible,
    "submitted-rates": rates.check_submitted_rates,
    "rates-valid": rates.check_rates_valid,
    "rate-violation": rates.check_rate_violation,
    "fluid-bound": costs.check_fluid_bound,
    "rival-schedule": costs.check_rival_schedule,
    "cost-ratio": costs.check_cost_ratio,
    "claimed-cost": costs.check_claimed_cost,
}

_BESIDE = {"submitted-runs": ("lower-bound", "tree-bound"), "completion-times": (), "submitted-rates": ()}
"""Each claim that submits a result, and the claims from outside ``RULES`` that may stand beside it."""


def require_one_result(facts: Facts) -> None:
    """Reject a submitted result beside any claim that a reader could take to be about it, and is not."""
    names = [finding.name for finding in facts.findings]
    within = any(finding.name == "cost-ratio" and not finding.values["refutes"] for finding in facts.findings)
    if within and "times-impossible" in names:
        raise Rejected("claims: times that are impossible are within no ratio of the optimum")
    for submitted in _BESIDE.keys() & names:
        for index, name in enumerate(names):
            if name not in RULES and name not in _BESIDE[submitted]:
                raise Rejected(
                    f"claims[{index}]: two results in one certificate: {name} is not about the {submitted}"
                )
