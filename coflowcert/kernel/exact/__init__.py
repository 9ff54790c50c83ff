"""Rules for proofs of optimality and of infeasibility: ``docs/reference/certificate-exact.md``."""

from coflowcert.kernel.exact import relaxations, slotted, tree
from coflowcert.kernel.facts import Rule

RULES: dict[str, Rule] = {
    "deadlines-met": slotted.check_deadlines_met,
    "no-schedule": slotted.check_no_schedule,
    "tree-bound": tree.check_tree_bound,
    "schedule-count": slotted.check_schedule_count,
    "existence": slotted.check_existence,
    "lp-value": relaxations.check_lp_value,
}
