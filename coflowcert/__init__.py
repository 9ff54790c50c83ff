"""Coflow scheduling in which every answer comes with a certificate that an exact checker verifies.

The names below load on first use, so that checking a certificate never imports a solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from coflowcert.certificate.checking import check
    from coflowcert.certificate.result import Result, VerdictError
    from coflowcert.comparison.api import compare
    from coflowcert.formats import read_instance
    from coflowcert.model.errors import InputError
    from coflowcert.model.instance import Coflow, Instance
    from coflowcert.model.schedule import Schedule
    from coflowcert.solving.api import solve

__version__ = "0.1.0"
__all__ = [
    "Coflow",
    "InputError",
    "Instance",
    "Result",
    "Schedule",
    "VerdictError",
    "check",
    "compare",
    "read_instance",
    "solve",
]

_HOMES = {
    "Coflow": "model.instance",
    "InputError": "model.errors",
    "Instance": "model.instance",
    "Result": "certificate.result",
    "Schedule": "model.schedule",
    "VerdictError": "certificate.result",
    "check": "certificate.checking",
    "compare": "comparison.api",
    "read_instance": "formats",
    "solve": "solving.api",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'coflowcert' has no attribute {name!r}")
    return getattr(import_module(f"coflowcert.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
