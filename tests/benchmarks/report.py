"""The figures of docs/guides/report.md: ``python -m tests.benchmarks.report``."""

import resource
import tempfile
from pathlib import Path

from tests.benchmarks.solve import FULL, ZERO, header, row, run


def cpu_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main():
    header("Schedule", "Runs", "Page", "CPU", "Memory")
    with tempfile.TemporaryDirectory() as folder:
        certificate, page = Path(folder, "cert.json"), Path(folder, "page.html")
        for name, options in {"Arrivals 0": [ZERO], "Real arrivals": []}.items():
            runs = run("solve", FULL, *options, "-o", certificate).result["claims"][0]["runs"]
            before = cpu_seconds()
            megabytes = run("report", certificate, "-o", page).megabytes
            size, seconds = page.stat().st_size / 1e6, cpu_seconds() - before
            row(name, f"{runs:,}", f"{size:.1f} MB", f"{seconds:.0f} s", f"{megabytes} MB")


if __name__ == "__main__":
    main()
