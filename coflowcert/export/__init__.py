"""Models and bounds in other tools' formats."""

from coflowcert.export.coq import to_coq
from coflowcert.export.mps import to_mps
from coflowcert.export.smtlib import to_smtlib
from coflowcert.export.vipr import to_vipr

__all__ = ["to_coq", "to_mps", "to_smtlib", "to_vipr"]
