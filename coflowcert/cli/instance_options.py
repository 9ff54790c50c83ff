"""What the commands that read or write an instance share."""

import argparse
import json

from coflowcert.cli.output import rational
from coflowcert.model.instance import Instance
from coflowcert.model.names import printable


def add_instance_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading an instance")
    group.add_argument(
        "--format", help="json, csv, coflow-benchmark, sincronia or open-shop; detected by default"
    )
    group.add_argument("--encoding", metavar="NAME", help="the code page of a file that is not Unicode")
    group.add_argument("--ignore-releases", action="store_true", help="release every coflow at time 0")
    group.add_argument("--slot-mb", type=rational, default=1, metavar="MB", help="traces: MB in one slot (1)")
    group.add_argument("--gbps", type=rational, default=1, help="traces: the speed of a port (1)")


def load_instance(path: str, arguments: argparse.Namespace) -> Instance:
    from coflowcert.formats import read_instance

    return read_instance(
        path,
        format=arguments.format,
        ignore_releases=arguments.ignore_releases,
        slot_mb=arguments.slot_mb,
        gbps=arguments.gbps,
        encoding=arguments.encoding,
    )


def report_written(arguments: argparse.Namespace, instance: Instance, format: str) -> None:
    """Say that ``arguments.output`` was written."""
    counts = {"coflows": instance.coflow_count, "flows": instance.flow_count}
    reason = f"wrote {format}; coflows: {instance.coflow_count}, flows: {instance.flow_count}"
    if arguments.json:
        print(
            json.dumps(
                {"verdict": "written", "reason": reason, "file": arguments.output, "format": format} | counts
            )
        )
    else:
        print(printable(f"{arguments.output}: {reason}"))
