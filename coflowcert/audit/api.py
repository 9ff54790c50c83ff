"""``audit``."""

import os
from contextlib import nullcontext

from coflowcert.audit.costs import Questions
from coflowcert.audit.reported import set_against
from coflowcert.audit.slotted_results import audit_schedule
from coflowcert.audit.submissions import Submission, read_submission
from coflowcert.certificate.result import Result
from coflowcert.formats.schedules import ScheduleRows
from coflowcert.formats.spelling import amount
from coflowcert.formats.text import reading
from coflowcert.model.clock import Clock
from coflowcert.model.errors import InputError
from coflowcert.model.instance import Instance
from coflowcert.model.numbers import Number


def audit(
    instance: Instance,
    result: Submission,
    *,
    max_ratio: Number | None = None,
    claimed_cost: Number | None = None,
    first_slot: int = 1,
    reported_starts: bool = False,
    tolerance: Number = 0,
    time_limit: float | None = None,
    encoding: str | None = None,
) -> Result:
    """Judge another solver's result: ``verified``, ``refuted`` or ``undecided``, always with a certificate.

    ``result`` is a path, a ``Schedule``, rows ``(coflow, src, dst, start, length)`` or
    ``(coflow, src, dst, slot)``, or a mapping from coflows to completion times.

    A schedule is held to the slotted model; ``first_slot`` is 0 if it numbers its slots from 0.
    Completion times are held to the fluid model, each read later by its printed precision and by
    ``tolerance`` slots. With ``reported_starts``, CoflowSim's own start times replace the arrivals.
    ``max_ratio`` is verified only against a certified bound, and refuted only by a better schedule.

    Raises
    ------
    InputError
        If the result cannot be read, if its completion times are for other coflows than the instance's,
        or if an option does not apply to it.
    """
    questions, slack = Questions.of(max_ratio, claimed_cost), amount(tolerance, "the tolerance")
    clock = Clock(time_limit)
    with reading(result) if isinstance(result, str | os.PathLike) else nullcontext():
        submitted = read_submission(instance, result, encoding)
        if isinstance(submitted, ScheduleRows):
            if reported_starts or slack:
                raise InputError(
                    "this is a schedule; --reported-starts and --tolerance are for completion times"
                )
            return audit_schedule(instance, submitted, questions, first_slot, clock)
        if first_slot != 1:
            raise InputError("these are completion times; --first-slot is for schedules")
        reported = set_against(instance, submitted, slack, reported_starts)
    from coflowcert.audit.times import audit_times  # not at the top: refuting a schedule needs no solver

    return audit_times(instance, reported, questions, clock)
