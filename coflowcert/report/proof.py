"""The page's sections in words and numbers: the verdict, the chains and the claims."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from coflowcert.certificate.result import Result
from coflowcert.kernel.facts import Finding
from coflowcert.model.numbers import written
from coflowcert.report.conclusions import Conclusion, conclusions
from coflowcert.report.contents import Evidence
from coflowcert.report.inequalities import Link, chains
from coflowcert.report.markup import Content, Markup, counted, decimal, number, percent, section, tag


def rejection(result: Result) -> Content:
    return tag(
        "div.conclusion.no",
        tag("h1", "This certificate is rejected"),
        tag("p.reason", result.reason),
        tag("p", "It proves nothing, so none of its numbers are shown."),
        id="verdict",
    )


def verdict(evidence: Evidence) -> Content:
    """What the certificate says comes first. That it holds is no praise of a result that it refutes."""
    found = conclusions(evidence) or [Conclusion("plain", "The claims below hold", "")]
    said = [
        tag(f"div.conclusion.{one.tone}", tag("h2" if position else "h1", one.headline), tag("p", one.detail))
        for position, one in enumerate(found)
    ]
    stamp = tag(
        "p.note", f"The certificate that says so is verified: {evidence.result.reason}.", id="verdict"
    )
    figures = [tag("div", tag("dt", name), tag("dd", number(value))) for name, value in _figures(evidence)]
    return [said, stamp, tag("dl.figures", figures)]


def _figures(evidence: Evidence) -> Iterator[tuple[str, Fraction | int]]:
    result, instance = evidence.result, evidence.result.instance
    if instance is None:
        return
    figures: dict[str, Fraction | int | None] = {}
    if evidence.fluid is not None:
        figures["audited cost since release"] = result.cost_since_release if instance.has_releases else None
        figures["audited cost"] = result.cost
    if not evidence.under_audit:
        figures = {"cost": result.cost, "lower bound": result.lower_bound, "cost ÷ bound": result.ratio}
        figures["guarantee"] = result.guarantee
        if instance.has_releases:
            figures = {
                "cost since release": result.cost_since_release,
                "bound since release": result.lower_bound_since_release,
                "ratio since release": result.ratio_since_release,
            } | {f"{name}, from time 0": value for name, value in figures.items()}
    figures |= {"coflows": instance.coflow_count, "flows": instance.flow_count, "ports": instance.port_count}
    yield from ((name, value) for name, value in figures.items() if value is not None)


def inequalities(evidence: Evidence) -> Content:
    found = chains(evidence)
    terms = ""
    if evidence.values("ratio") and "mix" in evidence.values("ratio")[0]:
        terms = (
            "An allocator's name stands for the cost of its schedule, and f for its delay bound. "
            "Sums run over the coflows, with weight w, release r and LP deadline C."
        )
    if evidence.facts.has_instance and evidence.instance.has_releases:
        terms += " Times count from 0 here, unless a term says since release."
    return section("proof", "The proof", map(_chain, found), tag("p.note", terms)) if found else ""


def _chain(links: list[Link]) -> Content:
    largest = max(link.value or 0 for link in links) or 1
    rows = []
    for position, link in enumerate(links):
        cells = [tag("span.relation", link.relation if position else ""), tag("span.term", link.term)]
        if link.value is not None:
            exact = "" if link.value.denominator == 1 else tag("small", written(link.value))
            cells += [
                tag("span.value", decimal(link.value, 4 if largest < 10**6 else 1), exact),
                _bar(link.value / largest),
            ]
        rows.append(tag("li", cells))
    return tag("ol.chain", rows)


def _bar(share: Fraction) -> Markup:
    return tag("span.bar", tag("i", style=f"width:{percent(share)}"))


def mixes(evidence: Evidence) -> Content:
    return [_mix(values["mix"]) for values in evidence.values("constant")]


def _mix(mix: Mapping[str, Fraction]) -> Content:
    rows = (
        tag("li", tag("span"), tag("span.term", name), tag("span.value", written(weight)), _bar(weight))
        for name, weight in mix.items()
    )
    return tag("section", tag("h2", "The mix of allocators"), tag("ol.chain", rows))


def claims(evidence: Evidence) -> Content:
    findings = evidence.result.claims
    return section("claims", counted(len(findings), "checked claim"), tag("ol.claims", map(_claim, findings)))


def _claim(finding: Finding) -> Content:
    status = finding.values.get("status", "refutes" if finding.values.get("refutes") else None)
    badge = "" if status is None else tag(f"span.badge.{status}", str(status))
    steps = tag("ul", (tag("li", step) for step in finding.steps)) if finding.steps else ""
    return tag("li", tag("div", tag("code", finding.name), badge), tag("div", finding.statement, steps))
