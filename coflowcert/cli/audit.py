"""``coflowcert audit``."""

import argparse

from coflowcert.audit import audit
from coflowcert.cli.instance_options import add_instance_options, load_instance
from coflowcert.cli.output import add_output_options, finish, rational, require_writable, seconds


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", metavar="INSTANCE")
    parser.add_argument("result", metavar="RESULT", help="a schedule, or completion times")
    add_output_options(parser)
    parser.add_argument("--max-ratio", type=rational, metavar="Q", help="require cost ≤ Q × the optimum")
    parser.add_argument("--claimed-cost", type=rational, metavar="Q", help="require this cost")
    parser.add_argument("--time-limit", type=seconds, metavar="S", help="for our own searches")
    add_numbering_option(parser)
    times = parser.add_argument_group("completion times")
    times.add_argument(
        "--reported-starts", action="store_true", help="audit against CoflowSim's own, earlier start times"
    )
    times.add_argument(
        "--tolerance", type=rational, default=0, metavar="SLOTS", help="read each time this much later (0)"
    )
    add_instance_options(parser)


def add_numbering_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--first-slot", type=int, choices=(0, 1), default=1, help="the number of a schedule's first slot (1)"
    )


def run(arguments: argparse.Namespace) -> int:
    require_writable([arguments.output], [arguments.instance, arguments.result])
    result = audit(
        load_instance(arguments.instance, arguments),
        arguments.result,
        max_ratio=arguments.max_ratio,
        claimed_cost=arguments.claimed_cost,
        first_slot=arguments.first_slot,
        reported_starts=arguments.reported_starts,
        tolerance=arguments.tolerance,
        time_limit=arguments.time_limit,
        encoding=arguments.encoding,
    )
    return finish(result, arguments)
