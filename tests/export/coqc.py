"""Running Coq on exported files."""

import resource
import shutil
import subprocess
from pathlib import Path

LIBRARY = Path(__file__).parents[2] / "certificates" / "coq"


def unavailable():
    """Why Coq cannot check an exported file here, or None. Building the checker is left to ``make``."""
    if not (shutil.which("coqc") and shutil.which("make")):
        return "Coq is not installed"
    if subprocess.run(["make", "-q", "-C", LIBRARY, "Check.vo"], capture_output=True).returncode:
        return "the Coq checker is not built: run make -C certificates/coq"
    return None


def coqc(text, folder):
    """The finished process, and its CPU seconds."""
    path = Path(folder) / "Exported.v"
    path.write_text(text)
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(["coqc", "-R", LIBRARY, "Coflow", path], capture_output=True, text=True)
    return done, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
