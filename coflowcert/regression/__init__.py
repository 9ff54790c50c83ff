"""Running a solver's command against exact optima: over a corpus, or in a hunt for a failing instance."""

from coflowcert.regression.hunting import hunt
from coflowcert.regression.outcome import Outcome
from coflowcert.regression.run_report import Report
from coflowcert.regression.sweep import regress

__all__ = ["Outcome", "Report", "hunt", "regress"]
