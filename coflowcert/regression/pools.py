"""Cases that run side by side, and the pool of local processes."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from coflowcert.model.errors import InputError
from coflowcert.model.numbers import whole_number
from coflowcert.regression.outcome import Outcome
from coflowcert.regression.trial import Problem, Trial

_PATIENCE_SECONDS = 1


@dataclass(frozen=True)
class Pool:
    submit: Callable[[Problem], Future[Any]]
    width: int
    """The most cases that are under way or queued."""
    collect: Callable[[Future[Any], Problem], Outcome]
    idle: Callable[[], None] = lambda: None
    """Called whenever no case has finished for ``_PATIENCE_SECONDS``."""

    def outcomes(self, problems: Sequence[Problem]) -> Iterator[Outcome]:
        """Exactly one outcome for each problem, in the order in which they finish."""
        pending: dict[Future[Any], Problem] = {}
        waiting = list(reversed(problems))
        while waiting or pending:
            if waiting and len(pending) < self.width:
                pending[self.submit(waiting[-1])] = waiting[-1]
                waiting.pop()
            more = waiting and len(pending) < self.width
            done = wait(pending, 0 if more else _PATIENCE_SECONDS, FIRST_COMPLETED).done
            if not done and not more:
                self.idle()
            for future in done:
                yield self.collect(future, pending.pop(future))


@contextmanager
def local_pool(trial: Trial, jobs: int | None) -> Iterator[Pool]:
    """Each thread tends one process. Outputs are judged in the calling thread, where Ctrl-C lands."""
    trial.command.require_program()
    if jobs is None:
        jobs = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if (count := whole_number(jobs)) is None or count < 1:
        raise InputError(f"the number of jobs must be at least 1, not {jobs}")
    stop, threads = threading.Event(), ThreadPoolExecutor(count)
    try:
        yield Pool(
            lambda problem: threads.submit(trial.execute, problem, stop.is_set),
            2 * count,
            lambda future, problem: trial.outcome(problem, future.result()),
        )
    finally:
        stop.set()
        threads.shutdown(cancel_futures=True)
