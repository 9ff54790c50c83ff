"""Running a list of claims, for a whole certificate or for a part of one."""

from collections.abc import Mapping

from coflowcert.kernel.demand import read_instance
from coflowcert.kernel.facts import Facts, Rule
from coflowcert.kernel.reader import Node
from coflowcert.kernel.work import PYTHON_STEP, Meter


def verify_claims(node: Node, rules: Mapping[str, Rule], meter: Meter) -> Facts:
    """Check the ``claims`` of ``node`` about its ``instance``, if it has one, by these ``rules``."""
    instance = node.optional("instance")
    facts = Facts(None if instance is None else read_instance(instance), meter)
    claims = node["claims"].items()
    node["claims"].require(len(claims) > 0, "there is no claim, so nothing is proved")
    for claim in claims:
        if facts.has_instance:
            meter.spend(PYTHON_STEP * (facts.instance.flow_count + facts.instance.port_count))
        facts.findings.append(rules[claim["name"].choice(rules, "claim")](claim, facts))
    return facts
