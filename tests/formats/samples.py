"""Small real certificates that between them hold every claim, for the fuzzer and the schemas."""

import json
from functools import cache
from pathlib import Path

from coflowcert import solve
from coflowcert.audit import audit
from coflowcert.exact import feasible
from coflowcert.exact.corpus import load_corpus
from tests.formats import hostile
from tests.support import make

SHIPPED = Path(__file__).parents[2] / "certificates"


@cache
def certificates():
    found = [case.certificate for case in load_corpus() if b'"conflicts":[{' in case.certificate][:3]
    for path in sorted(SHIPPED.rglob("*.cert.json")):
        document = json.loads(path.read_bytes())
        if "instance" in document:
            found.append(path.read_bytes())
        else:
            found += [hostile.certificate(None, claim) for claim in document["claims"]]
    pair = make(([(0, 0, 2)], 1, 0, 2), ([(0, 1, 1), (1, 0, 1)], 3, 1, 2))
    results = [solve(pair, "online"), solve(make([(0, 0, 9000)]), "asymptotic", epsilon=1), feasible(pair)]
    for rate in (1, 2):
        rows = [("c0", 0, 0, 0, 2, rate), ("c1", 0, 1, 2, 3, 1), ("c1", 1, 0, 2, 3, 1)]
        results.append(audit(pair, rows, max_ratio=2, since_release=True))
    smith = hostile.bound("smith", coflow=[0, 1], port=[0, 0], multiplier=[1, 1])
    return [
        *(data for data in found if len(data) < 8000),
        *(result.certificate for result in results),
        hostile.certificate(hostile.instance(3), smith, hostile.search(3, 1), hostile.LOAD),
        hostile.certificate(
            hostile.instance(2), hostile.SUBMITTED, hostile.STRAY, hostile.CLAIMED | {"value": "1"}
        ),
        hostile.certificate(None, hostile.constant(hostile.pieces(2, 5))),
    ]


def places(value):
    """``(container, key)`` for every part of a JSON value, parents first."""
    keys = list(value) if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    return [place for key in keys for place in ((value, key), *places(value[key]))]
