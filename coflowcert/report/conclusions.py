"""What a verified certificate amounts to. It may well prove that something else is wrong."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from coflowcert.certificate.result import Result
from coflowcert.certificate.wording import excess
from coflowcert.model.numbers import readable
from coflowcert.report.contents import Evidence
from coflowcert.report.markup import counted, decimal


@dataclass(frozen=True)
class Conclusion:
    tone: Literal["yes", "no", "open", "plain"]
    headline: str
    detail: str


def conclusions(evidence: Evidence) -> list[Conclusion]:
    return [*_audit(evidence), *_deadlines(evidence), *_cost(evidence), *_theory(evidence)]


def _audit(evidence: Evidence) -> Iterator[Conclusion]:
    if evidence.offences:
        statement = evidence.offences[0].finding.statement
        yield Conclusion("no", "The audited result is refuted", f"{statement[0].upper()}{statement[1:]}.")
        return
    if (met := evidence.achieved) is not None:
        headline = (
            "The audited times can be met" if met.name == "times-met" else "The audited rates are valid"
        )
        headline += "" if met.values.get("exact", True) else " to within the tolerance"
        yield Conclusion("yes", headline, f"Proved: {met.statement}.")
    elif evidence.under_audit:
        detail = "This certificate proves neither that it is possible nor that it is impossible."
        yield Conclusion("open", "The audited result is undecided", detail)
        return
    asked = [
        claim.statement for claim in evidence.result.claims if claim.name in ("cost-ratio", "claimed-cost")
    ]
    if asked:
        yield Conclusion("yes", "The audited cost holds up", f"Proved: {'; '.join(asked)}.")


def _deadlines(evidence: Evidence) -> Iterator[Conclusion]:
    if not evidence.facts.has_instance or all(due is None for due in evidence.instance.deadlines):
        return
    fluid = any(values["meets_instance_deadlines"] for values in evidence.values("deadlines"))
    if evidence.values("deadlines-infeasible"):
        yield Conclusion("no", "The deadlines cannot be met", "Not even a fluid schedule meets them.")
    elif evidence.values("no-schedule"):
        detail = f"No slotted schedule meets them{', although a fluid one does' if fluid else ''}."
        yield Conclusion("no", "The deadlines cannot be met", detail)
    elif evidence.values("deadlines-met"):
        yield Conclusion("yes", "The deadlines can be met", "The certificate's schedule meets every one.")
    elif fluid:
        detail = "This certificate does not say whether a slotted schedule can."
        yield Conclusion("open", "A fluid can meet the deadlines", detail)


def _cost(evidence: Evidence) -> Iterator[Conclusion]:
    result = evidence.result
    if evidence.under_audit:
        return
    if result.cost is None:
        if result.lower_bound is not None:
            headline = f"No schedule costs less than {decimal(result.lower_bound)}"
            yield Conclusion("plain", headline, "The certificate has no schedule of its own.")
    elif result.optimal:
        yield Conclusion("plain", "The schedule is optimal", "It is valid, and no schedule costs less.")
    elif result.ratio is None:
        yield Conclusion("plain", "The schedule is valid", "Nothing is proved about how good it is.")
    else:
        gap, since = f"{excess(result.ratio)} of the optimum", result.ratio_since_release
        if not evidence.instance.has_releases:
            yield Conclusion("plain", f"The schedule is valid, and within {gap}", _interval(result))
            return
        headline = "" if since is None else f", and within {excess(since)} of the optimum since release"
        detail = f"Counted from time 0, which adds the releases to both sides, it is within {gap}."
        yield Conclusion("plain", f"The schedule is valid{headline}", detail)


def _interval(result: Result) -> str:
    cost, bound = decimal(result.cost or 0), decimal(result.lower_bound or 0)
    return f"It costs {cost}, and no schedule costs less than {bound}."


def _theory(evidence: Evidence) -> Iterator[Conclusion]:
    for values in evidence.values("constant"):
        given = values["lemmas"] + [f"an allocator with the delay {name}" for name in values["assumptions"]]
        setting = "With release dates, counted from time 0" if values["releases"] else "Without release dates"
        detail = f"{setting}. Given, and not checked here: {', '.join(given)}."
        detail += " This says nothing of the certificate's instance." * evidence.facts.has_instance
        mix = f"A mix of {counted(len(values['mix']), 'allocator')}"
        yield Conclusion("plain", f"{mix} gives the ratio {readable(values['constant'])}", detail)
        if "unprovable" in values:
            headline = f"The claimed ratio {readable(values['unprovable'])} is out of reach"
            yield Conclusion("no", headline, "No mix of the listed allocators proves it in this framework.")
    if statuses := Counter(map(_standing, evidence.values("theorem"))):
        tally = ", ".join(f"{count} {status}" for status, count in statuses.items())
        detail = "Each stands below with what it rests on. A refuted one is a printed step that fails."
        yield Conclusion("plain", f"{counted(statuses.total(), 'statement')}: {tally}", detail)


def _standing(row: Mapping[str, str]) -> str:
    """The kernel ran no Coq, so such a row is proved here only given its lemmas."""
    lemmas = row["status"] == "proved" and row["basis"] in ("machine-checked", "arithmetic")
    return "proved given lemmas" if lemmas else row["status"]
