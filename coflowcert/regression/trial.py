"""One case, from running the command to judging its output. Local runs and Dask workers both call this."""

import hashlib
import tempfile
import threading
import time
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path

from coflowcert.audit.costs import Questions
from coflowcert.audit.reference import reference_for
from coflowcert.audit.slotted_results import validate
from coflowcert.formats.instance_json import json_file
from coflowcert.formats.schedules import ScheduleRows, parse_schedule
from coflowcert.formats.spelling import amount
from coflowcert.formats.text import read_text, reading
from coflowcert.model.clock import Clock
from coflowcert.model.errors import InputError
from coflowcert.model.instance import Instance
from coflowcert.model.numbers import readable
from coflowcert.regression.command import FILES, Command
from coflowcert.regression.outcome import Outcome

_ONE_SEARCH_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Problem:
    name: str
    instance: Instance
    interval: tuple[Fraction, Fraction] | None = None
    """Where the optimum lies, if that is known yet."""

    @cached_property
    def file(self) -> bytes:
        return json_file(self.instance).encode("utf-8", "backslashreplace")

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.file).hexdigest()


@dataclass(frozen=True)
class Output:
    """What the command wrote."""

    rows: ScheduleRows
    claimed_cost: Fraction | None


@dataclass(frozen=True)
class Trial:
    """How every case is run and judged. It is sent whole to a worker, which needs no file of ours."""

    command: Command
    max_ratio: Fraction | None
    first_slot: int
    time_limit: float | None

    def __post_init__(self) -> None:
        Clock(self.time_limit)
        if self.first_slot not in (0, 1):
            raise InputError(f"the first slot must be 0 or 1, not {self.first_slot}")

    def run(self, problem: Problem, stop: threading.Event | None = None) -> Outcome:
        outcome, _ = self.attempt(problem, stop)
        return outcome if outcome.cost is None else self.rated(outcome, self.interval(problem))

    def interval(self, problem: Problem) -> tuple[Fraction, Fraction]:
        if problem.interval is not None:
            return problem.interval
        with _ONE_SEARCH_AT_A_TIME:
            reference = reference_for(problem.instance, Clock(self.time_limit))
        return reference.bound, reference.cost

    def attempt(self, problem: Problem, stop: threading.Event | None = None) -> tuple[Outcome, Output | None]:
        """Run the command, and have the kernel check its schedule. The cost is not yet rated."""
        with tempfile.TemporaryDirectory(prefix="coflowcert-", ignore_cleanup_errors=True) as folder:
            Path(folder, FILES["instance"]).write_bytes(problem.file)
            started = time.monotonic()
            ending = self.command.run(Path(folder), stop)
            seconds = round(time.monotonic() - started, 3)
            failed = Outcome(
                problem.name,
                problem.digest,
                "failed",
                ending.kind,
                ending.message,
                seconds=seconds,
                log=ending.log,
            )
            if ending.kind is not None:
                return failed, None
            try:
                output = self._read(Path(folder))
                result = validate(
                    problem.instance, output.rows, Questions(None, output.claimed_cost), self.first_slot
                )
            except InputError as error:
                cause = str(InputError(error.cause, error.file and Path(error.file).name, error.line))
                return replace(failed, kind="garbage", message=cause), None
        if result.verdict == "verified":
            return Outcome(problem.name, problem.digest, "passed", cost=result.cost, seconds=seconds), output
        message = "; ".join([result.reason, *(note for note in result.notes if note.startswith("hint"))])
        return replace(failed, kind=result.details["violations"][0]["kind"], message=message), output

    def _read(self, folder: Path) -> Output:
        def text(placeholder: str) -> str:
            if not (folder / FILES[placeholder]).is_file():
                raise InputError(f"the command wrote no file at {{{placeholder}}}")
            return read_text(folder / FILES[placeholder])

        with reading(FILES["output"]):
            rows = parse_schedule(text("output"))
        with reading(FILES["cost"]):
            return Output(rows, amount(text("cost"), "the cost") if self.command.claims_cost else None)

    def rated(self, outcome: Outcome, interval: tuple[Fraction, Fraction]) -> Outcome:
        """Hold a valid schedule's cost against the interval in which the optimum lies."""
        (bound, best), cost, limit = interval, outcome.cost, self.max_ratio
        if cost is None:
            return outcome
        outcome = replace(outcome, lower_bound=bound, best_known=min(best, cost))
        if cost < bound:
            message = f"a valid schedule costs {readable(cost)}, below the stated optimum {readable(bound)}"
            return replace(outcome, status="failed", kind="below-optimum", message=message, lower_bound=None)
        if limit is None or cost <= limit * bound:
            return outcome
        if cost > limit * best:
            rival = (
                f"the optimum {readable(best)}"
                if bound == best
                else f"{readable(best)}, the cost of our schedule"
            )
            message = f"cost {readable(cost)} is more than {readable(limit)} × {rival}"
            return replace(outcome, status="failed", kind="ratio", message=message)
        message = f"cost {readable(cost)}; the optimum is from {readable(bound)} to {readable(best)}"
        return replace(outcome, status="undecided", kind="ratio", message=message)
