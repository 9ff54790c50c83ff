"""Assertions about a scheduler's output. A failure says what is wrong, and gives the instance as JSON."""

from dataclasses import replace

from coflowcert.audit.costs import Questions
from coflowcert.audit.slotted_results import audit_schedule, validate
from coflowcert.audit.submissions import Runs, read_submission
from coflowcert.certificate.result import Result
from coflowcert.exact.corpus import Case
from coflowcert.formats.instance_json import json_file
from coflowcert.formats.schedules import ScheduleRows
from coflowcert.model.clock import Clock
from coflowcert.model.errors import InputError
from coflowcert.model.instance import Instance
from coflowcert.model.numbers import Number

_FLOWS_SHOWN = 100


def assert_valid(
    instance: Instance | Case, schedule: Runs, *, claimed_cost: Number | None = None, first_slot: int = 1
) -> Result:
    """Require a valid schedule, at ``claimed_cost`` if that is given. It uses no solver.

    ``schedule`` is a CSV file, a ``Schedule``, or rows ``(coflow, src, dst, start, length)`` or
    ``(coflow, src, dst, slot)``.
    """
    __tracebackhide__ = True
    own = instance.instance if isinstance(instance, Case) else instance
    return _required(own, validate(own, _rows(own, schedule), Questions.of(None, claimed_cost), first_slot))


def assert_within(
    instance: Instance | Case, schedule: Runs, max_ratio: Number, *, first_slot: int = 1
) -> Result:
    """Require a valid schedule that provably costs at most ``max_ratio`` × the optimum.

    It also fails if that can be neither proved nor refuted. A ``Case`` brings its optimum with it.
    """
    __tracebackhide__ = True
    own = instance.instance if isinstance(instance, Case) else instance
    rows, questions = _rows(own, schedule), Questions.of(max_ratio)
    if isinstance(instance, Case):
        valid = _required(own, validate(own, rows, questions, first_slot))
        if valid.cost is not None and questions.ratio_claims(valid.cost, instance.optimum):
            return replace(valid, lower_bound=instance.optimum)
    return _required(own, audit_schedule(own, rows, questions, first_slot, Clock()))


def assert_optimal(instance: Instance | Case, schedule: Runs, *, first_slot: int = 1) -> Result:
    """Require a valid schedule that provably costs the optimum."""
    __tracebackhide__ = True
    return assert_within(instance, schedule, 1, first_slot=first_slot)


def _rows(instance: Instance, schedule: Runs) -> ScheduleRows:
    __tracebackhide__ = True
    try:
        rows = read_submission(instance, schedule)
    except InputError as error:
        raise AssertionError(f"the schedule cannot be read: {error}\n{_described(instance)}") from None
    if not isinstance(rows, ScheduleRows):
        raise AssertionError("expected a schedule, but these are completion times")
    return rows


def _required(instance: Instance, result: Result) -> Result:
    __tracebackhide__ = True
    if result.verdict != "verified":
        raise AssertionError(f"{result.summary()}\n{_described(instance)}")
    return result


def _described(instance: Instance) -> str:
    return f"instance: {json_file(instance).strip() if instance.flow_count <= _FLOWS_SHOWN else instance}"
