"""The audit of a slotted schedule."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from coflowcert.audit.costs import Questions, rival_claim
from coflowcert.audit.reference import reference_for
from coflowcert.audit.violations import Matched, Violation
from coflowcert.certificate.checking import certify
from coflowcert.certificate.document import Claim, schedule_claim
from coflowcert.certificate.result import Result
from coflowcert.formats.schedules import ScheduleRows
from coflowcert.kernel.facts import Finding
from coflowcert.model import limits
from coflowcert.model.clock import Clock
from coflowcert.model.errors import InputError, LimitError
from coflowcert.model.instance import Instance
from coflowcert.model.names import shown
from coflowcert.model.numbers import readable
from coflowcert.model.schedule import Schedule

_LOSERS_SHOWN = 5
_VALID = "the schedule is valid"


def numbered_from(first_slot: int, rows: ScheduleRows) -> ScheduleRows:
    """The rows in our numbering, which begins with slot 1."""
    if first_slot not in (0, 1):
        raise InputError(f"the first slot must be 0 or 1, not {first_slot}")
    if first_slot == 0 and (rows.start >= limits.LAST_SLOT).any():
        raise LimitError("a start is above 2^62", line=int(rows.line[rows.start.argmax()]))
    return replace(rows, start=rows.start + 1 - first_slot)


def validate(instance: Instance, rows: ScheduleRows, questions: Questions, first_slot: int = 1) -> Result:
    """Whether the rows are a valid schedule, at the claimed cost. It uses no solver and gives no bound."""
    matched = Matched(instance, numbered_from(first_slot, rows))
    schedule, violations = matched.schedule, matched.violations()
    cost = schedule.cost(instance)
    if violations:
        claims = [matched.claim(), *({"name": "violation", "kind": v.kind, **v.witness} for v in violations)]
        complete = len(np.unique(instance.coflow[schedule.flow])) == instance.coflow_count
        checked = certify(instance, claims + (questions.cost_claims(cost, cost) if complete else []))
    else:
        checked = certify(instance, [_own_claim(instance, schedule), *questions.cost_claims(cost, cost)])
    found = _located(violations, checked.claims)
    notes = _numbering_hints(instance, schedule, violations, first_slot)
    notes += questions.hints(cost, checked.cost_since_release)
    if not found:
        return replace(checked, reason=_VALID, details={"violations": []})
    counts = ", ".join(f"{entry['count']} {entry['kind']}" for entry in found)
    listing = [f"first {entry['kind']}: {entry['message']}" for entry in found[1:]]
    return replace(
        checked,
        verdict="refuted",
        reason=str(found[0]["message"]),
        notes=(f"violations: {counts}", *listing, *notes),
        details={"violations": found},
    )


def _own_claim(instance: Instance, schedule: Schedule) -> Claim:
    return schedule_claim(instance, schedule, "audited")


def _located(violations: list[Violation], findings: tuple[Finding, ...]) -> list[dict[str, object]]:
    """Each finding that refutes, with the count of its kind and the user's line numbers."""
    refuting = [finding for finding in findings if finding.values.get("refutes")]
    entries: list[dict[str, object]] = []
    for violation, finding in zip([*violations, Violation("wrong-cost", 1, [], {})], refuting, strict=False):
        lines = f"line{'s' * (len(violation.lines) > 1)} {' and '.join(map(str, violation.lines))}: "
        message = lines * bool(violation.lines) + finding.statement
        entries.append(
            {"kind": violation.kind, "count": violation.count, "lines": violation.lines, "message": message}
        )
    return entries


def _numbering_hints(
    instance: Instance, schedule: Schedule, violations: list[Violation], first_slot: int
) -> list[str]:
    if first_slot == 0:
        return ["slots are numbered from 1 here, so each is one more than in the schedule as given"]
    lead = instance.release[instance.coflow[schedule.flow]] + 1 - schedule.start
    if any(violation.kind == "early-start" for violation in violations):
        if lead.max() == 1:
            return [
                "hint: no run is more than one slot early; if slots are numbered from 0, use --first-slot 0"
            ]
        if instance.has_releases:
            return ["hint: if the solver takes every release to be 0, use --ignore-releases"]
    return []


def audit_schedule(
    instance: Instance, rows: ScheduleRows, questions: Questions, first_slot: int, clock: Clock
) -> Result:
    """:func:`validate`, and for a valid schedule the comparison with our own bound and schedule."""
    valid = validate(instance, rows, questions, first_slot)
    if valid.schedule is None or valid.cost is None:
        return valid
    cost, ours = valid.cost, reference_for(instance, clock, valid.schedule)
    rival = ours.cost
    claims = [
        _own_claim(instance, valid.schedule),
        *ours.proofs,
        *([rival_claim(ours.schedule)] * (rival < cost)),
    ]
    claims += questions.cost_claims(cost, cost) + questions.ratio_claims(cost, ours.bound, rival)
    checked = certify(instance, claims)
    best = min(cost, rival)
    optimum = best if best == checked.lower_bound else None
    losses = _losses(instance, valid.schedule, ours.schedule) if rival < cost else []
    notes = list(valid.notes)
    if optimum and optimum < cost:
        notes.append(f"the optimum is {readable(optimum)}, and cost ÷ optimum = {readable(cost / optimum)}")
    if losses:
        notes.append(f"the coflows that lose most against our schedule, which costs {readable(rival)}:")
        notes += [
            f"  coflow {shown(name)} finishes in slot {theirs}, not {own}, and loses {readable(loss)}"
            for name, theirs, own, loss in losses
        ]
    keys = ("coflow", "completion", "our_completion", "loss")
    rows_lost = [
        dict(zip(keys, (name, Fraction(theirs), Fraction(own), loss), strict=True))
        for name, theirs, own, loss in losses
    ]
    verdict, reason = questions.verdict(checked, _VALID)
    details = {**valid.details, "optimum": optimum, "best_known": best, "losses": rows_lost}
    return replace(checked, verdict=verdict, reason=reason, notes=tuple(notes), details=details)


def _losses(
    instance: Instance, theirs: Schedule, ours: Schedule
) -> list[tuple[int | str, int, int, Fraction]]:
    times = (schedule.completion_times(instance).tolist() for schedule in (theirs, ours))
    losses = [
        (name, late, early, weight * (late - early))
        for name, weight, late, early in zip(instance.ids, instance.weights, *times, strict=True)
        if weight * (late - early) > 0
    ]
    return sorted(losses, key=lambda loss: -loss[3])[:_LOSERS_SHOWN]
