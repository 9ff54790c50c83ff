"""The two files that outlive a run: the baseline, and the journal from which a run resumes."""

import json
import os
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from coflowcert.formats.files import STREAM, PathLike, read_bytes, write_atomically
from coflowcert.formats.json_text import load_json
from coflowcert.formats.spelling import amount
from coflowcert.formats.text import read_text, reading
from coflowcert.model.errors import InputError
from coflowcert.model.numbers import written
from coflowcert.regression.outcome import Outcome, outcome_from

_BASELINE = {"format": "coflowcert-baseline", "version": 1}
_JOURNAL = {"format": "coflowcert-journal", "version": 1}


class Before(NamedTuple):
    digest: str
    cost: Fraction | None
    """None if the command gave no valid result."""


def baseline_file(outcomes: Iterable[Outcome]) -> bytes:
    """One case a line, in order of name and with no timings, so that a diff shows what changed."""
    lines = []
    for outcome in sorted(outcomes, key=lambda outcome: outcome.name):
        case = {"digest": outcome.digest, "cost": None if outcome.cost is None else written(outcome.cost)}
        lines.append(f"{json.dumps(outcome.name)}: {json.dumps(case)}")
    return (json.dumps(_BASELINE)[:-1] + ', "cases": {\n' + ",\n".join(lines) + "\n}}\n").encode()


def read_baseline(path: PathLike) -> dict[str, Before]:
    with reading(path):
        document: Any = load_json(read_text(path))
        _require_kind(document, _BASELINE)
        try:
            return {
                name: Before(case["digest"], None if case["cost"] is None else amount(case["cost"], "a cost"))
                for name, case in document["cases"].items()
            }
        except (AttributeError, KeyError, TypeError):
            raise InputError("the baseline is damaged: each case needs a digest and a cost") from None


def _require_kind(document: object, kind: Mapping[str, object]) -> None:
    if not isinstance(document, dict) or document.get("format") != kind["format"]:
        raise InputError(f"it is no {kind['format']} file")
    if document.get("version") != kind["version"]:
        raise InputError(f"this coflowcert reads only version {kind['version']} of {kind['format']}")


class Journal:
    """A header, and then each outcome on a line of its own as soon as it is known."""

    def __init__(self, path: PathLike, settings: Mapping[str, object]) -> None:
        if path == STREAM:
            raise InputError("a journal is read and written, so it must be a file")
        self._path, header = os.fspath(path), json.loads(json.dumps(_JOURNAL | {"settings": settings}))
        with reading(path):
            if self._path.endswith(".gz"):
                raise InputError("a journal cannot be compressed")
            data = read_bytes(path) if os.path.exists(path) else b""
            self.outcomes = _earlier_outcomes(data, header) if data else []
        lines = [header, *(outcome.to_json() for outcome in self.outcomes)]
        write_atomically(path, "".join(f"{json.dumps(line)}\n" for line in lines).encode())

    def add(self, outcome: Outcome) -> None:
        try:
            with open(self._path, "a", encoding="ascii") as file:
                file.write(f"{json.dumps(outcome.to_json())}\n")
        except OSError as error:
            raise InputError(f"cannot write it: {error.strerror}", self._path) from None

    def remove(self) -> None:
        """A finished run's outcomes must not stand in for those of a later version of the solver."""
        if os.path.isfile(self._path):
            os.unlink(self._path)


def _earlier_outcomes(data: bytes, header: dict[str, object]) -> list[Outcome]:
    """A last line without its end was torn by the interruption, and its case runs again."""
    first, *lines = data.split(b"\n")
    try:
        found = json.loads(first)
    except (ValueError, RecursionError):
        found = None
    _require_kind(found, _JOURNAL)
    if found != header:
        raise InputError(
            "the journal is of a run with another command or other options; remove it to start anew"
        )
    outcomes = []
    for line, text in enumerate(lines[:-1], 2):
        try:
            outcomes.append(outcome_from(json.loads(text)))
        except (KeyError, TypeError, ValueError, RecursionError):
            raise InputError("the journal is damaged; remove it to start anew", line=line) from None
    return outcomes
