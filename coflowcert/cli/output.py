"""Options and steps that the commands share on the way out."""

import argparse
import json
import math
import os
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from coflowcert.certificate.result import Result
from coflowcert.cli.messages import end_progress
from coflowcert.formats.files import STREAM, PathLike, file_and_sheet
from coflowcert.model.clock import interrupted
from coflowcert.model.errors import InputError
from coflowcert.model.numbers import exact_number

EXIT_CODES = {"verified": 0, "rejected": 1, "refuted": 1, "undecided": 3}
BAD_INPUT, OUR_FAULT, INTERRUPTED, BROKEN_PIPE = 2, 70, 130, 141


def rational(text: str) -> Fraction:
    """An argparse type for exact numbers."""
    try:
        return exact_number(text, "it")
    except InputError as error:
        raise argparse.ArgumentTypeError(error.cause) from None


def seconds(text: str) -> float:
    """An argparse type for time limits."""
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError("it must be a positive number of seconds")
    return float(text)


def add_output_options(parser: argparse.ArgumentParser, schedule: bool = False) -> None:
    parser.add_argument("-o", "--output", metavar="CERT", help="write the certificate here (.gz compresses)")
    parser.set_defaults(schedule_out=None)
    if schedule:
        parser.add_argument("--schedule-out", metavar="CSV", help="write the schedule here")


def require_writable(outputs: Iterable[str | None], inputs: Iterable[str] = ()) -> None:
    """Fail before a long run, not after it, and never let an output replace an input or another output."""
    read, written = list(inputs), [path for path in outputs if path is not None]
    if read.count(STREAM) > 1 or written.count(STREAM) > 1:
        raise InputError("only one file can be read from standard input, and one written to standard output")
    taken = {_identity(file_and_sheet(path)[0]) for path in read if path != STREAM}
    for path in (path for path in written if path != STREAM):
        folder = os.path.dirname(os.path.realpath(path))
        if os.path.isdir(path):
            raise InputError("cannot write it: it is a folder", path)
        if os.path.exists(path) and not os.path.isfile(path):
            continue
        if _identity(path) in taken or (STREAM in read and _identity(path) == _identity("/dev/stdin")):
            raise InputError("cannot write it: this command already uses that file", path)
        if not os.path.isdir(folder) or not os.access(folder, os.W_OK):
            raise InputError("cannot write it: its folder is missing or not writable", path)
        taken.add(_identity(path))


def _identity(path: PathLike) -> object:
    """The same for all names of one file, also through links and where case does not count."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def finish(result: Result, arguments: argparse.Namespace) -> int:
    """Write the requested files, print the result, and give its exit code."""
    if interrupted():
        note = "Interrupted by Ctrl-C: this is the best that was found until then."
        result = replace(result, notes=(*result.notes, note), details={**result.details, "interrupted": True})
    if getattr(arguments, "output", None) and result.certificate is not None:
        result.save(arguments.output)
    if getattr(arguments, "schedule_out", None) and result.schedule is not None:
        result.save_schedule(arguments.schedule_out)
    end_progress()
    print(json.dumps(result.to_json()) if arguments.json else result.summary())
    return INTERRUPTED if interrupted() else EXIT_CODES[result.verdict]
