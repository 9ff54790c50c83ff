"""The exact block's limit, and what the sentences about one run say."""

import json

import pytest

from coflowcert import check, solve
from tests.support import make


def claims_of(instance, name, deadlines):
    document = json.loads(solve(instance, name, deadlines=deadlines).certificate)
    return document, {claim["name"]: claim for claim in document["claims"]}


def verdict(document):
    return check(json.dumps(document).encode())


@pytest.mark.parametrize(
    ("name", "ends", "windows", "expected"),
    [
        ("cbf0:2:3", [3, 5], [0, 3, 5], None),
        ("cbf0:2:3", [3, 5], [0, 2, 5], None),
        ("cbf0:2:3", [3, 5], [0, 4, 5], "exceeds the capacity of block 1 by 1"),
        ("cbf1:2:3", [3, 5], [0, 4, 5], None),
        ("cbf0:2:3", [3, 5], [0, 1, 5], "exceeds the capacity of block 2 by 2"),
        ("cbf0:2:3", [5], [0, 5], "must begin with [3]"),
        ("cbf0:2:3:1", [1, 3, 5], [0, 2, 4, 5], None),
        ("cbf0:2:3:1", [1, 3, 5], [0, 1, 4, 5], "exceeds the capacity of block 2 by 1"),
        ("cbf0:2:3:1", [3, 5], [0, 3, 5], "must begin with [1, 3]"),
        ("cbf0:2:3:1", [1, 3, 4], [0, 1, 3, 5], "does not end on the grid"),
        ("sbf:2:2:1", [1, 2, 4, 6], [0, 1, 3, 5, 5], None),
        ("sbf:2:2:1", [1, 2, 4, 6], [0, 2, 3, 5, 5], "exceeds the capacity of block 1 by 1"),
        ("sbf:2:2:1", [1, 2, 4, 6], [0, 1, 4, 5, 5], "exceeds the capacity of block 2 by 2"),
        ("sbf:2:2:1", [1, 2, 4, 6], [0, 1, 1, 5, 5], None),
        ("sbf:2:2:1", [1, 2, 4, 6], [0, 0, 0, 5, 5], "exceeds the capacity of block 3 by 2"),
        ("sbf:2:2:1", [2, 4, 6], [0, 2, 4, 5], "must begin with [1, 2]"),
    ],
)
def test_only_the_exact_block_may_not_be_overloaded(name, ends, windows, expected):
    """Five units at one sender, one in each slot. The windows decide which block each is counted in."""
    document, claims = claims_of(make([(0, v, 1) for v in range(5)]), name, {"c0": 5})
    claims["block-violation"] |= {"ends": ends, "windows": windows}
    result = verdict(document)
    assert result.verdict == ("rejected" if expected else "verified")
    assert expected is None or expected in result.reason


def test_a_coflow_that_is_due_in_the_lead_block_may_not_lie_in_the_exact_one():
    document, claims = claims_of(make([(0, 0, 1)]), "cbf0:2:3:1", {"c0": 1})
    claims["block-violation"]["windows"] = [0, 0, 1]
    assert "later than its deadline's" in verdict(document).reason


@pytest.mark.parametrize(("deadline", "verified"), [("6/5", False), ("121/100", True)])
def test_a_shaved_block_reaches_a_fifth_beyond_the_grid(deadline, verified):
    document, claims = claims_of(make([(0, 0, 1)]), "sbf:4:2:1", {"c0": deadline})
    claims["block-violation"] |= {"ends": [1, 2], "windows": [0, 0, 1]}
    assert ("later than its deadline's" not in verdict(document).reason) == verified


def test_a_ratio_from_time_0_says_so_and_gives_the_one_since_release():
    result = solve(make(([(0, 0, 2), (0, 1, 1)], 1, 1000), ([(0, 1, 1)], 3, 1000)), "best-ratio")
    ratio = result.claims[-1]
    assert ratio.statement.endswith("both counted from time 0 and not since release")
    assert ratio.steps[-1].startswith(f"since release, cost ÷ this bound = {result.ratio_since_release}")
