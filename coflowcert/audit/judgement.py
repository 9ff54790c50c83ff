"""A result of any kind, with the claims that settle whether it is possible, and the verdict on it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from coflowcert.audit.costs import Questions
from coflowcert.audit.reference import Reference, comparison
from coflowcert.certificate.checking import certify
from coflowcert.certificate.document import Claim, runs_member
from coflowcert.certificate.result import Result, Verdict
from coflowcert.kernel.facts import Finding
from coflowcert.model.instance import Instance
from coflowcert.model.numbers import readable
from coflowcert.model.schedule import Schedule

_LINES_SHOWN = 5
_TOO_GOOD = "the rates pass only by their tolerance, and cost less than any fluid schedule; lower --tolerance"


@dataclass(frozen=True)
class Fault:
    """A refuting finding in the user's terms. The kernel vouches for neither the count nor the lines."""

    kind: str
    count: int
    lines: list[int]
    message: str

    @classmethod
    def at(cls, kind: str, count: int, lines: Sequence[int], statement: str) -> "Fault":
        words = [str(line) for line in sorted(lines)[:_LINES_SHOWN]]
        words += [f"{len(lines) - _LINES_SHOWN} more"] * (len(lines) > _LINES_SHOWN)
        where = f"line{'s' * (len(lines) > 1)} {joined(words)}: " if lines else ""
        return cls(kind, count, sorted(lines), where + statement)


def joined(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]


@dataclass(frozen=True, eq=False, kw_only=True)
class Judgement:
    """Nothing here is checked until :meth:`result` hands the claims to the kernel."""

    instance: Instance
    terms: Instance
    """The instance that the result is held against, in ticks of 1 ÷ ``scale`` slots."""
    scale: int = 1
    fluid: bool = False
    subject: Claim
    evidence: Sequence[Claim] = ()
    possible: bool | None
    """None if neither was proved."""
    completion: Sequence[Fraction | int]
    """Each coflow's time in slots; 0 for one that is never sent."""
    doubt: Fraction = Fraction(0)
    """How far the true cost may lie from ``cost``."""
    schedule: Schedule | None = None
    """The result itself, if it is a valid slotted schedule."""
    finding: str = ""
    """What is said of it, unless it is refuted. By default, what the kernel says of the evidence."""
    locate: Callable[[Finding], Fault] | None = None
    scope: str = ""
    """Follows the reason, if the result covers only a part of what was asked."""
    notes: Sequence[str] = ()
    details: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def cost(self) -> Fraction:
        return self._weighted(self.completion)

    @cached_property
    def released(self) -> Fraction:
        """Σ w·r, on the terms."""
        return self._weighted(self.terms.release.tolist()) / self.scale

    @property
    def durations(self) -> list[Fraction]:
        """Each coflow's time since the release that it was held against."""
        pairs = zip(self.completion, self.terms.release.tolist(), strict=True)
        return [time - Fraction(release, self.scale) for time, release in pairs]

    def _weighted(self, values: Sequence[Fraction | int]) -> Fraction:
        return sum((w * value for w, value in zip(self.instance.weights, values, strict=True)), Fraction(0))

    def within(self, questions: Questions, optimum: Fraction) -> bool:
        """Whether the cost, read in its own favour, would be within the limit, were this the optimum."""
        return questions.allows(self.cost - self.doubt, optimum, self.released)

    def too_good(self, reference: Reference | None) -> bool:
        """Whether rates that pass by their tolerance cost less than any valid ones can."""
        return bool(self.fluid and self.possible and reference and self.cost + self.doubt < reference.bound)

    def result(self, questions: Questions | None = None, reference: Reference | None = None) -> Result:
        """The checked verdict. It searches for nothing: a bound and a rival come from ``reference``."""
        questions, reference = questions or Questions(), None if self.possible is False else reference
        checked = certify(self.instance, self._claims(questions, reference))
        faults = [self._fault(finding) for finding in checked.claims if finding.values.get("refutes")]
        verdict, reason = self._verdict(questions, checked, faults)
        if not faults and self.too_good(reference):
            verdict, reason = "undecided", _TOO_GOOD
        violations = [fault for fault in faults if fault.kind != "ratio"]
        notes, details = [*_listing(violations), *self.notes], {"violations": list(map(asdict, violations))}
        if self.cost != questions.claimed_cost == self.cost - self.released:
            notes.append("hint: the claimed cost counts from the releases; a cost here counts from time 0")
        if self.schedule is not None and reference is not None:
            lines, figures = comparison(self.instance, self.schedule, reference)
            notes, details = notes + lines, details | figures
        return replace(
            checked,
            verdict=verdict,
            reason=reason + self.scope,
            notes=tuple(notes),
            details={**details, **self.details},
        )

    def _claims(self, questions: Questions, reference: Reference | None) -> list[Claim]:
        claims = [self.subject, *(reference.proofs if reference else ()), *self.evidence]
        if self.possible is not False or all(self.completion):
            claims += questions.cost_claims(self.cost, self.doubt)
        if reference is None or self.too_good(reference):
            return claims
        exceeded = reference.cost is not None and not self.within(questions, reference.cost)
        beaten = not self.fluid and reference.cost is not None and reference.cost < self.cost
        if reference.schedule is not None and (exceeded or beaten):
            claims.append({"name": "rival-schedule", "runs": runs_member(reference.schedule)})
        if exceeded or (questions.max_ratio is not None and self.within(questions, reference.bound)):
            claims.append(questions.ratio_claim("exceeded" if exceeded else "within"))
        return claims

    def _fault(self, finding: Finding) -> Fault:
        kind = {"claimed-cost": "wrong-cost", "cost-ratio": "ratio"}.get(finding.name)
        if kind is None and self.locate is not None:
            return self.locate(finding)
        return Fault(kind or finding.name, 1, [], ": ".join([finding.statement, *finding.steps]))

    def _verdict(self, questions: Questions, checked: Result, faults: list[Fault]) -> tuple[Verdict, str]:
        if faults:
            return "refuted", faults[0].message
        said = {finding.name: finding.statement for finding in checked.claims}
        valid = self.finding or said[str(self.evidence[0]["name"])]
        if self.possible is None or questions.max_ratio is None:
            return "verified" if self.possible else "undecided", valid
        if "cost-ratio" in said:
            return "verified", f"{valid}, and the cost{said['cost-ratio'].partition(', the cost')[2]}"
        limit = f"{readable(questions.max_ratio)} × the optimum{questions.since}"
        open_question = f"no bound proves the cost within {limit}, and no schedule refutes it"
        return "undecided", f"{valid}, but {open_question}"


def _listing(violations: list[Fault]) -> list[str]:
    if sum(fault.count for fault in violations) < 2:
        return []
    counts = ", ".join(f"{fault.count} {fault.kind}" for fault in violations)
    return [f"violations: {counts}", *(f"first {fault.kind}: {fault.message}" for fault in violations[1:])]
