"""For docs/theory/delay-bounds.md: ``python -m tests.benchmarks.rounding exhaustive``, or ``TRACE``."""

import sys
import time
from unittest.mock import patch

from coflowcert.formats.given import as_instance
from coflowcert.model.allocator import Allocator
from coflowcert.model.clock import Clock
from coflowcert.paper import rounding
from coflowcert.paper.cbf import cbf
from coflowcert.paper.portfolios import named_portfolio
from coflowcert.solving.request import Request
from tests.theory.fluids import every_full_fluid, least_room

SHAPES = ((2, 3, 2), (1, 4, 2), (1, 3, 3))
"""Ports on a side, blocks, and parts of a unit."""


def exhaustive():
    """Each allocator of the two best mixes on every small full fluid, rounded in exact arithmetic."""
    for releases in (False, True):
        for name in named_portfolio("best-ratio", releases).mix:
            allocator = Allocator.parse(name)
            fluids = (fluid for shape in SHAPES for fluid in every_full_fluid(allocator, releases, *shape))
            with patch.object(rounding, "solve_lp", return_value=None):
                rooms = [least_room(fluid, allocator) for fluid in fluids]
            print(f"{name:12} {len(rooms):6} fluids, least room {min(rooms)}", flush=True)


def timed(path):
    instance = as_instance(path)
    deadlines = Request(instance, Clock(), None, 0, False).plan().deadlines
    for name in named_portfolio("best-ratio", instance.has_releases).mix:
        started = time.monotonic()
        blocks = len(cbf(deadlines, Allocator.parse(name), Clock()).ends)
        print(f"{name:12} {blocks:6} blocks in {time.monotonic() - started:.1f} s", flush=True)


if __name__ == "__main__":
    exhaustive() if sys.argv[1] == "exhaustive" else timed(sys.argv[1])
