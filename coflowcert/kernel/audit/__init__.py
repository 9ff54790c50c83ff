"""Rules for other solvers' results. ``docs/certificate-audit.md`` specifies them."""

from coflowcert.kernel.audit import costs, invalid_runs, times
from coflowcert.kernel.facts import Rule

RULES: dict[str, Rule] = {
    "submitted-runs": invalid_runs.check_submitted_runs,
    "violation": invalid_runs.check_violation,
    "completion-times": times.check_completion_times,
    "times-met": times.check_times_met,
    "times-impossible": times.check_times_impossible,
    "fluid-bound": times.check_fluid_bound,
    "rival-schedule": costs.check_rival_schedule,
    "cost-ratio": costs.check_cost_ratio,
    "claimed-cost": costs.check_claimed_cost,
}
