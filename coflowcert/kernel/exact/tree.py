"""``tree-bound``: no slotted schedule costs less than the stated value, by cases on completion times.

A conflict is a list of deadlines with a refutation, so every schedule misses one of them. An inner node
of the tree names a conflict, and has one branch for each deadline: the schedules in which that is the
first one missed. So each schedule reaches a leaf, where its completion times lie in a known box. The
leaf closes if the box is empty, or if port loads show that nothing in it costs less than the value.
"""

import numpy as np

from coflowcert.kernel.exact.orders import first_cheaper_box
from coflowcert.kernel.exact.refutation import Refutation
from coflowcert.kernel.facts import Facts, Finding
from coflowcert.kernel.reader import Node
from coflowcert.kernel.work import PYTHON_STEP
from coflowcert.model import limits
from coflowcert.model.integers import INT64_MAX, IntArray
from coflowcert.model.numbers import readable, written

LEAF = -1


def check_tree_bound(claim: Node, facts: Facts) -> Finding:
    count, value = facts.instance.coflow_count, claim["value"].rational()
    ordered = claim["ordered"].increasing(0, count - 1).tolist()
    refutations = [_conflict(conflict, facts) for conflict in claim["conflicts"].items()]
    conflicts = [refutation.due for refutation in refutations]
    tree = claim["tree"].integers(LEAF, len(conflicts) - 1)
    _require_whole(claim["tree"], np.array([*map(len, conflicts), 0])[tree])
    facts.meter.table(4 * len(tree) * count)
    facts.meter.spend(PYTHON_STEP * len(tree) * (count + 10))

    boxes = [(facts.demand.earliest.tolist(), [INT64_MAX] * count)]
    leaves, places = [], []
    for place, node in enumerate(tree.tolist()):
        low, high = boxes.pop()
        if node == LEAF:
            if all(map(int.__le__, low, high)):
                leaves.append((low, high))
                places.append(place)
            continue
        branches = []
        for j, deadline in conflicts[node].items():
            branches.append(([*low[:j], max(low[j], deadline + 1), *low[j + 1 :]], high))
            high = [*high[:j], min(high[j], deadline), *high[j + 1 :]]
        boxes += reversed(branches)

    table = np.array(leaves, dtype=np.int64).reshape(-1, 2, count)
    if (cheaper := first_cheaper_box(facts, ordered, table[:, 0], table[:, 1], value)) is not None:
        claim["tree"].fail(
            f"the leaf at entry {places[cheaper]} does not close: port loads allow less than {written(value)}"
        )
    for refutation in refutations:  # last, so that all of the claim is paid for by now
        refutation.require()
    facts.raise_lower_bound(value)
    cases = int(np.count_nonzero(tree == LEAF))
    return Finding(
        "tree-bound",
        f"no schedule costs less than {readable(value)}, by cases on the completion times",
        {"value": value, "conflicts": len(conflicts), "leaves": cases},
        (f"sets of deadlines refuted: {len(conflicts)}; cases closed by port loads: {cases}",),
    )


def _require_whole(node: Node, branches: IntArray) -> None:
    """In preorder, each entry takes one waiting branch and adds its own. Only the last leaves none."""
    waiting = np.cumsum(np.append(1, branches - 1))
    node.require((waiting[:-1] > 0).all(), "goes on after the last branch")
    node.require(waiting[-1] == 0, "a branch is missing")


def _conflict(node: Node, facts: Facts) -> Refutation:
    coflows = node["coflow"].integers(0, facts.instance.coflow_count - 1).tolist()
    deadlines = node["deadline"].integers(0, limits.LAST_SLOT, len(coflows)).tolist()
    due = dict(zip(coflows, deadlines, strict=True))
    node["coflow"].require(len(due) == len(coflows), "a coflow is listed twice")
    return Refutation(node, facts, due)
