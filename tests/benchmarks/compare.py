"""``compare`` on the Facebook trace with two peers' results and the default algorithms, against ``solve``."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

DATA = Path(__file__).parents[3] / "shared" / "data"
TRACE = DATA / "traces" / "FB2010-1Hr-150-0.txt"
PEERS = [DATA / "peer-results" / name for name in ("coflowsim-sebf-zero.txt", "sincronia-pd-madd-full.log")]


def timed(*words):
    started = time.monotonic()
    command = [sys.executable, "-m", "coflowcert", *words, "--ignore-releases", "--quiet"]
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout
    return time.monotonic() - started, printed


def main():
    if not DATA.is_dir():
        sys.exit("the outside data (../shared/data) is absent")
    with tempfile.TemporaryDirectory() as folder:
        solving = min(timed("solve", TRACE)[0] for _ in range(2))
        comparing, table = min(timed("compare", TRACE, *PEERS, "-o", f"{folder}/page.html") for _ in range(2))
    print(f"{table}\nsolve {solving:.1f} s, compare {comparing:.1f} s: {comparing / solving:.1f} times")


if __name__ == "__main__":
    main()
