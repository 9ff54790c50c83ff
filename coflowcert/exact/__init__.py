"""Exact answers: optima and deadline verdicts, with proofs that the kernel replays.

The two functions load on first use, so that reading the corpus imports no solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from coflowcert.exact.meeting import feasible
    from coflowcert.exact.optimum import solve_exact

__all__ = ["feasible", "solve_exact"]

_HOMES = {"feasible": "meeting", "solve_exact": "optimum"}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
