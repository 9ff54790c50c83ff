"""How long Coq takes on exported certificates, in CPU seconds. Run ``make -C certificates/coq`` first.

A ``.jsonl`` file has an instance on each line, with its ``name`` and ``optimum``; those are solved exactly.
Any other file is a certificate.
"""

import argparse
import json
import re
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

from coflowcert import Coflow, Instance, check
from coflowcert.exact import solve_exact
from coflowcert.export import to_coq
from tests.export.coqc import coqc, unavailable


def results(path, prefix):
    if path.suffix != ".jsonl":
        yield path.name, check(path)
        return
    for case in map(json.loads, path.read_text().splitlines()):
        if case["name"].startswith(prefix):
            result = solve_exact(Instance.build(Coflow(**own) for own in case["instance"]["coflows"]))
            assert result.cost == Fraction(case["optimum"])
            yield case["name"], result


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--only", default="", help="of a .jsonl file, the names that start with this")
    options = parser.parse_args()
    if reason := unavailable():
        sys.exit(reason)
    print("| Certificate | Coflows | Flows | Rule | kB | Bound in Coq | Whole bound? | Seconds |")
    for path in options.files:
        for name, result in results(path, options.only):
            text = to_coq(result)
            with tempfile.TemporaryDirectory() as folder:
                done, seconds = coqc(text, folder)
            assert "Closed under the global context" in done.stdout, done.stderr[-2000:]
            rule = re.search(r"proof_of_bound : bound := \(By (?:\(.*?\)|\d+) \((\w+)", text)[1]
            bound = Fraction(re.search(r"-> \(?([\d #]+?)\)? <=", text)[1].replace(" # ", "/"))
            sizes = [result.instance.coflow_count, result.instance.flow_count]
            cells = [
                name,
                *sizes,
                rule,
                len(text) // 1000,
                bound,
                bound == result.lower_bound,
                f"{seconds:.1f}",
            ]
            print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
