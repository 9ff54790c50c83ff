"""``coflowcert check``."""

import argparse
import json
import sys

from coflowcert.certificate.checking import check
from coflowcert.cli.instance_options import add_instance_options, load_instance
from coflowcert.cli.main import BAD_INPUT
from coflowcert.cli.output import EXIT_CODES
from coflowcert.model.errors import InputError
from coflowcert.model.names import printable


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("certificates", nargs="+", metavar="CERT")
    parser.add_argument("--instance", metavar="FILE", help="also require each to be about this instance")
    add_instance_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Check every file, whatever becomes of the others. The highest exit code stands."""
    instance = None if arguments.instance is None else load_instance(arguments.instance, arguments)
    worst = 0
    for path in arguments.certificates:
        try:
            result = check(path, instance)
        except InputError as error:
            worst = max(worst, BAD_INPUT)
            print(f"coflowcert: {printable(str(error))}", file=sys.stderr)
            if arguments.json:
                print(json.dumps({"verdict": "error", "reason": str(error), "file": path}))
            continue
        worst = max(worst, EXIT_CODES[result.verdict])
        if arguments.json:
            print(json.dumps(result.to_json() | {"file": path}))
        else:
            print(f"{printable(path)}: {result.summary()}")
    return worst
