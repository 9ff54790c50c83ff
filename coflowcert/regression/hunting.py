"""``hunt``: let hypothesis find an instance on which a command fails, and shrink it."""

import contextlib
import logging
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from coflowcert.audit.costs import Questions
from coflowcert.audit.reference import reference_for
from coflowcert.audit.slotted_results import audit_schedule
from coflowcert.certificate.checking import certify
from coflowcert.certificate.document import load_bound, schedule_claim
from coflowcert.certificate.result import Result
from coflowcert.formats.files import PathLike, write_atomically
from coflowcert.model.clock import Clock
from coflowcert.model.errors import InputError
from coflowcert.model.instance import Coflow, Instance
from coflowcert.model.numbers import Number
from coflowcert.regression.command import Command
from coflowcert.regression.outcome import Outcome
from coflowcert.regression.run_report import Report, report_on
from coflowcert.regression.trial import Output, Problem, Trial

log = logging.getLogger(__name__)


class _OutOfTime(BaseException):
    """It is no ``Exception``, so that hypothesis lets it through."""


class _Hunter:
    """Runs each instance once, so that even a flaky command gives hypothesis steady answers."""

    def __init__(self, trial: Trial, clock: Clock) -> None:
        self._trial, self._clock = trial, clock
        self.outcomes: dict[str, Outcome] = {}
        self.smallest: tuple[Problem, Output | None] | None = None

    def fails(self, instance: Instance) -> bool:
        problem = Problem("", instance)
        if problem.digest not in self.outcomes:
            if self._clock.expired:
                raise _OutOfTime
            self._try(problem)
        return self.outcomes[problem.digest].status == "failed"

    def _try(self, problem: Problem) -> None:
        outcome, output = self._trial.attempt(problem)
        cost, limit = outcome.cost, self._trial.max_ratio
        if cost is not None and limit is not None and cost > limit * load_bound(problem.instance).value:
            outcome = self._trial.rated(outcome, self._trial.interval(problem))
        name = f"{outcome.kind or 'hunt'}-{problem.digest[:8]}"
        self.outcomes[problem.digest] = replace(outcome, name=name)
        if outcome.status == "failed" and (
            not self.smallest or _size(problem.instance) < _size(self.smallest[0].instance)
        ):
            log.info("a failure with %d units of demand: %s", problem.instance.size.sum(), outcome.kind)
            self.smallest = replace(problem, name=name), output

    def trim(self) -> None:
        """Hypothesis shrinks its own choices. This goes on until no single unit can be taken away."""
        while (known := self.smallest) is not None:
            if not any(
                self.fails(smaller) and self.smallest is not known
                for smaller in _less_one_unit(known[0].instance)
            ):
                return


def _size(instance: Instance) -> tuple[object, ...]:
    counts = (
        int(instance.size.sum()),
        instance.flow_count,
        instance.coflow_count,
        int(instance.release.sum()),
    )
    return (*counts, sum(w.numerator + w.denominator for w in instance.weights), int(instance.port_count))


def _less_one_unit(instance: Instance) -> Iterator[Instance]:
    coflows = instance.coflows()
    for j, coflow in enumerate(coflows):
        for f, (src, dst, size) in enumerate(coflow.flows):
            flows = [*coflow.flows[:f], *[(src, dst, size - 1)] * (size > 1), *coflow.flows[f + 1 :]]
            kept: list[Coflow] = [
                *coflows[:j],
                *[replace(coflow, flows=flows)] * bool(flows),
                *coflows[j + 1 :],
            ]
            if kept:
                yield Instance.build(replace(coflow, id=name) for name, coflow in enumerate(kept))


def hunt(
    command: str | Sequence[str],
    folder: PathLike = "failures",
    *,
    max_ratio: Number | None = None,
    timeout: float = 30,
    first_slot: int = 1,
    examples: int = 200,
    seed: int = 0,
    time_limit: float | None = None,
    ignore_releases: bool = False,
) -> Report:
    """Try ``command`` on up to ``examples`` small random instances, and shrink the first that fails.

    The smallest failing instance is saved in ``folder`` with its certificate, and ``details`` names both
    files. ``time_limit`` is for the whole hunt. With ``ignore_releases`` every release is 0. The other
    arguments are those of :func:`regress`.
    """
    trial = Trial(Command.parse(command, timeout), Questions.of(max_ratio).max_ratio, first_slot, None)
    trial.command.require_program()
    if examples < 1:
        raise InputError(f"the number of examples must be at least 1, not {examples}")
    if not next(path for path in (Path(folder), *Path(folder).absolute().parents) if path.exists()).is_dir():
        raise InputError("cannot write in it: it is no folder", str(folder))
    hunter, finished = _Hunter(trial, Clock(time_limit)), False
    with contextlib.suppress(_OutOfTime):
        _search(hunter, examples, seed, ignore_releases)
        hunter.trim()
        finished = True
    if hunter.smallest is None:
        report = report_on([replace(o, lower_bound=None, best_known=None) for o in hunter.outcomes.values()])
        cut = f"the time limit came after {len(hunter.outcomes)} instances, none of which failed"
        return report if finished else replace(report, verdict="undecided", reason=cut)

    problem, output = hunter.smallest
    files = _save(Path(folder), problem, _evidence(trial, problem.instance, output))
    units, how = int(problem.instance.size.sum()), "shrunk" if finished else "until the time limit, shrunk"
    notes = [
        f"{how} to {units} unit{'s' * (units > 1)} of demand in {len(hunter.outcomes)} runs:",
        problem.file.decode().strip(),
        f"saved as {files['instance_file']}, with {files['certificate_file']}",
    ]
    report = report_on([hunter.outcomes[problem.digest]])
    return replace(report, notes=tuple(notes), details={**report.details, **files, "units": units})


def _search(hunter: _Hunter, examples: int, seed: int, ignore_releases: bool) -> None:
    import hypothesis  # not at the top: a sweep and its workers start faster without it

    from coflowcert.testing.strategies import instances

    settings = hypothesis.settings(
        max_examples=examples,
        deadline=None,
        database=None,
        derandomize=False,
        phases=(hypothesis.Phase.generate, hypothesis.Phase.shrink),
        verbosity=hypothesis.Verbosity.quiet,
    )
    strategy = instances(max_release=0) if ignore_releases else instances()
    with contextlib.suppress(hypothesis.errors.NoSuchExample):
        hypothesis.find(strategy, hunter.fails, settings=settings, random=random.Random(seed))


def _evidence(trial: Trial, instance: Instance, output: Output | None) -> Result:
    """The audit of the command's schedule; where it wrote none, the optimum that it should have found."""
    if output is not None:
        questions = Questions(trial.max_ratio, output.claimed_cost)
        return audit_schedule(instance, output.rows, questions, trial.first_slot, Clock())
    ours = reference_for(instance, Clock())
    return certify(instance, [schedule_claim(instance, ours.schedule, "reference"), *ours.proofs])


def _save(folder: Path, problem: Problem, evidence: Result) -> dict[str, str]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder: {error.strerror}", str(folder)) from None
    instance, certificate = (folder / f"{problem.name}{suffix}" for suffix in (".json", ".cert.json"))
    write_atomically(instance, problem.file)
    evidence.save(certificate)
    return {"instance_file": str(instance), "certificate_file": str(certificate)}
