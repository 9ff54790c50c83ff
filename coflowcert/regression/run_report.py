"""The result of a regression run."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from coflowcert.certificate.result import Result, Verdict
from coflowcert.formats.files import PathLike, write_atomically
from coflowcert.model.names import printable, shown
from coflowcert.model.numbers import readable
from coflowcert.regression.outcome import STATUSES, Outcome
from coflowcert.regression.stores import baseline_file

_CASES_SHOWN = 20
_JUNIT_TAGS = {"failed": "failure", "undecided": "error", "known": "skipped"}


@dataclass(frozen=True, eq=False)
class Report(Result):
    """``refuted`` if a case failed, ``undecided`` if one was left open, and otherwise ``verified``."""

    cases: tuple[Outcome, ...] = field(default=(), repr=False)

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"cases": [case.to_json() for case in self.cases]}

    def save_baseline(self, path: PathLike) -> None:
        """Store each case's cost, for a later run to be held against."""
        write_atomically(path, baseline_file(self.cases))

    def save_junit(self, path: PathLike) -> None:
        """Write JUnit XML. An undecided case is an error there, and a known failure is skipped."""
        counts = Counter(case.status for case in self.cases)
        totals = {
            "tests": len(self.cases),
            "failures": counts["failed"],
            "errors": counts["undecided"],
            "skipped": counts["known"],
        }
        root = ElementTree.Element("testsuites")
        suite = ElementTree.SubElement(
            root, "testsuite", {key: str(total) for key, total in totals.items()}, name="coflowcert"
        )
        suite.set("time", f"{sum(case.seconds for case in self.cases):.3f}")
        for case in self.cases:
            node = ElementTree.SubElement(
                suite,
                "testcase",
                classname="coflowcert.regress",
                name=printable(case.name),
                time=f"{case.seconds:.3f}",
            )
            if case.status != "passed":
                fault = ElementTree.SubElement(
                    node,
                    _JUNIT_TAGS[case.status],
                    type=printable(str(case.kind)),
                    message=printable(case.message),
                )
                fault.text = printable(f"{case.message}\n{case.log}".strip())
        ElementTree.indent(root)
        write_atomically(path, ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n")


def report_on(cases: Sequence[Outcome], notes: Sequence[str] = ()) -> Report:
    counts = {status: sum(case.status == status for case in cases) for status in STATUSES}
    verdict: Verdict = "refuted" if counts["failed"] else "undecided" if counts["undecided"] else "verified"
    reason = ", ".join(f"{count} {status}" for status, count in counts.items() if count) or "no case was run"
    faults = [case for status in ("failed", "undecided") for case in cases if case.status == status]
    lines = [
        f"  {case.status} {shown(case.name)}: {case.kind}: {case.message}" for case in faults[:_CASES_SHOWN]
    ]
    if faults:
        reason += f"; first {shown(faults[0].name)}: {faults[0].kind}: {faults[0].message}"
        lines = lines[1:] + [f"  and {len(faults) - _CASES_SHOWN} more"] * (len(faults) > _CASES_SHOWN)
    if len(faults) > 1:
        kinds = Counter(case.kind for case in faults).most_common()
        lines.append(f"by kind: {', '.join(f'{count} {kind}' for kind, count in kinds)}")
    ratios = [(ratio, case) for case in cases if (ratio := case.ratio) is not None]
    worst, case = max(ratios, key=lambda pair: pair[0], default=(None, None))
    if worst is not None and case is not None:
        optimal = sum(ratio == 1 for ratio, _ in ratios)
        lines.append(f"{optimal} of {len(ratios)} valid schedules are optimal")
        if worst > 1:
            base = "bound" if case.optimum is None else "optimum"
            lines.append(f"the worst cost ÷ {base} is {readable(worst)}, on {shown(case.name)}")
    details = {"counts": counts, "worst_ratio": worst}
    return Report(verdict, reason, details=details, notes=(*lines, *notes), cases=tuple(cases))
