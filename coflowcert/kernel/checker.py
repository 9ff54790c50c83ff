"""The kernel's entry point: read a certificate, and run the rule of each claim in turn."""

from coflowcert.kernel import allocation, audit, bounds, deadlines, exact, online, ratio, schedule, theory
from coflowcert.kernel.claims import verify_claims
from coflowcert.kernel.facts import Facts, Rule
from coflowcert.kernel.reader import parse
from coflowcert.kernel.work import Meter

FORMAT = "coflowcert"
VERSION = 1

RULES: dict[str, Rule] = {
    "schedule": schedule.check_schedule,
    "lower-bound": bounds.check_lower_bound,
    "deadlines": deadlines.check_deadlines,
    "deadlines-infeasible": deadlines.check_infeasible,
    "candidate": allocation.check_candidate,
    "block-violation": allocation.check_blocks,
    "greedy-delay": allocation.check_greedy_delay,
    "cbf-delay": allocation.check_cbf_delay,
    "ratio": ratio.check_ratio,
    "asymptotic": ratio.check_asymptotic,
    "online": online.check_online,
    **exact.RULES,
    **theory.RULES,
    **audit.RULES,
}


def verify(data: bytes) -> Facts:
    """Everything that the certificate proves. It returns only if every claim holds.

    Raises
    ------
    Rejected
        With the first reason, if a claim is malformed or does not follow from its witness.
    InputError
        If the bytes are not JSON, or are past a limit.
    """
    root = parse(data)
    root["format"].choice([FORMAT], "format")
    version = root["version"].integer()
    root["version"].require(version == VERSION, f"this checker reads version {VERSION}, not {version}")
    facts = verify_claims(root, RULES, Meter(len(data)))
    audit.require_one_result(facts)
    root.finish()
    return facts
