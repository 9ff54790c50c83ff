"""The examples of docs/theory/paper-differences.md that are about running an algorithm, and have no row."""

from fractions import Fraction

from coflowcert import solve
from coflowcert.exact import feasible
from tests.support import make


def test_greedy_overruns_the_largest_load_where_the_block_version_does_not():
    instance = make([(0, 0, 1), (1, 1, 1), (1, 2, 1), (0, 2, 1)])
    costs = {name: solve(instance, name, deadlines={"c0": 2}).cost for name in ("greedy", "greedy-blocks")}
    assert costs == {"greedy": 3, "greedy-blocks": 2}


def test_the_papers_ckbf_prefix_does_not_survive_release_dates():
    """A fluid meets deadlines below b + 1 = 3, and yet no schedule ends by b = 2."""

    def path(deadline):
        return make(([(0, 0, 1), (1, 0, 1)], 1, 0, deadline), ([(0, 1, 1), (1, 2, 1)], 1, 1, deadline))

    assert feasible(path(Fraction(5, 2))).details["fractional"]
    assert feasible(path(2)).verdict == "refuted"
