"""``regress``."""

import logging
import os
from collections.abc import Iterable, Sequence
from functools import partial

from coflowcert.audit.costs import Questions
from coflowcert.formats.files import PathLike
from coflowcert.formats.instances import read_instance
from coflowcert.model.errors import InputError
from coflowcert.model.numbers import Number, written
from coflowcert.regression.command import Command
from coflowcert.regression.corpora import Source, gather
from coflowcert.regression.outcome import Outcome
from coflowcert.regression.pools import cluster_pool, local_pool
from coflowcert.regression.run_report import Report, report_on
from coflowcert.regression.stores import Before, Journal, against, read_baseline
from coflowcert.regression.trial import Trial

log = logging.getLogger(__name__)

_PROGRESS_LINES = 20


def regress(
    command: str | Sequence[str],
    corpus: Iterable[Source] | PathLike | None = None,
    *,
    max_ratio: Number | None = None,
    timeout: float = 30,
    first_slot: int = 1,
    baseline: PathLike | None = None,
    resume: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    ignore_releases: bool = False,
    format: str | None = None,
    slot_mb: Number = 1,
    gbps: Number = 1,
    encoding: str | None = None,
) -> Report:
    """Run ``command`` on every case, and judge each schedule that it writes.

    In ``command``, ``{instance}`` stands for an instance in JSON, ``{output}`` for the schedule CSV to
    write, and the optional ``{cost}`` for a file in which to write its cost. ``corpus`` holds files,
    folders, instances or cases; by default it is the packaged corpus.

    ``timeout`` limits each run of the command, and ``time_limit`` our search for each missing optimum.
    With a ``baseline`` file, only what got worse fails. ``resume`` names a journal, which is continued if
    it exists and removed at the end. The cases run in ``jobs`` local processes, or on the Dask cluster
    whose ``scheduler`` has this address. The last five arguments are those of ``read_instance``.

    Raises
    ------
    InputError
        If the command, the corpus, the baseline or the journal is bad. What the command does never raises.
    """
    trial = Trial(Command.parse(command, timeout), Questions.of(max_ratio).max_ratio, first_slot, time_limit)
    if scheduler is not None and jobs is not None:
        raise InputError("--jobs is for local runs; a cluster runs as many cases as its workers have threads")
    before = None if baseline is None else read_baseline(baseline)
    read = partial(read_instance, format=format, slot_mb=slot_mb, gbps=gbps, encoding=encoding)
    problems = gather([corpus] if isinstance(corpus, str | os.PathLike) else corpus, read, ignore_releases)

    with local_pool(trial, jobs) if scheduler is None else cluster_pool(trial, scheduler) as pool:
        journal = None if resume is None else Journal(resume, _settings(trial))
        earlier = {
            (outcome.name, outcome.digest): outcome for outcome in (journal.outcomes if journal else ())
        }
        done = {p.name: earlier[p.name, p.digest] for p in problems if (p.name, p.digest) in earlier}
        notes = [f"resumed: {len(done)} of {len(problems)} cases were already done"] * bool(done)
        for outcome in pool.outcomes([problem for problem in problems if problem.name not in done]):
            done[outcome.name] = outcome
            if journal is not None:
                journal.add(outcome)
            if len(done) % (len(problems) // _PROGRESS_LINES + 1) == 0:
                log.info("%d of %d cases done", len(done), len(problems))
    if journal is not None:
        journal.remove()

    outcomes = [done[problem.name] for problem in problems]
    if before is not None:
        outcomes = [against(before.get(outcome.name), outcome) for outcome in outcomes]
        notes.append(_comparison(before, outcomes))
    return report_on(outcomes, notes)


def _settings(trial: Trial) -> dict[str, object]:
    """What an outcome depends on, beside its case."""
    return {
        "command": trial.command.words,
        "timeout": trial.command.timeout,
        "max_ratio": None if trial.max_ratio is None else written(trial.max_ratio),
        "first_slot": trial.first_slot,
    }


def _comparison(before: dict[str, Before], outcomes: list[Outcome]) -> str:
    costs = [
        (before[o.name].cost, o.cost)
        for o in outcomes
        if o.name in before and before[o.name].digest == o.digest
    ]
    better = sum(now is not None and (then is None or now < then) for then, now in costs)
    new, absent = len(outcomes) - len(costs), len(before.keys() - {outcome.name for outcome in outcomes})
    return f"against the baseline: {better} better, {new} new or changed, {absent} not run"
