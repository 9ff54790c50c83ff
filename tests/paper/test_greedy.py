from fractions import Fraction

import numpy as np
import pytest

from coflowcert import solve
from coflowcert.paper.greedy import greedy
from coflowcert.placement import first_fit as module
from tests.support import make, random_instance


def slot_by_slot(instance, order):
    busy, units = set(), set()
    for flow in (f for j in order for f in np.flatnonzero(instance.coflow == j).tolist()):
        slot, ports = int(instance.release[instance.coflow[flow]]), (instance.src[flow], instance.dst[flow])
        for _ in range(instance.size[flow]):
            slot += 1
            while any((port, slot) in busy for port in ports):
                slot += 1
            busy |= {(port, slot) for port in ports}
            units.add((flow, slot))
    return units


@pytest.mark.parametrize("seed", range(20))
def test_free_intervals_give_the_same_schedule_as_single_slots(seed, monkeypatch):
    monkeypatch.setattr(module, "_FLOWS_PER_CALL", 37)
    instance = random_instance(
        seed, coflows=60, ports=2 + seed % 5, flows=5, size=6, release=400 * (seed % 3)
    )
    order = np.random.default_rng(seed).permutation(instance.coflow_count)
    schedule = greedy(instance, order)
    runs = zip(schedule.flow.tolist(), schedule.start.tolist(), schedule.length.tolist(), strict=True)
    assert {(f, slot) for f, start, length in runs for slot in range(start, start + length)} == slot_by_slot(
        instance, order
    )


def test_greedy_can_need_all_of_2c_minus_1():
    # The last edge finds its sender busy in slot 1, and its receiver in slot 2.
    instance = make([(0, 0, 1), (1, 1, 1), (1, 2, 1), (0, 2, 1)])
    result = solve(instance, "greedy", deadlines={"c0": 2})
    assert result.cost == 3
    assert result.claims[-1].values["weighted_bound"] == 3


@pytest.mark.parametrize("allocator", ["greedy", "greedy-blocks"])
def test_the_shorter_of_two_coflows_that_are_due_together_goes_first(allocator):
    instance = make([(0, 0, 5)], [(0, 0, 1)])
    assert solve(instance, allocator, deadlines={"c0": 6, "c1": 6}).cost == 1 + 6


@pytest.mark.parametrize("seed", range(30))
def test_greedy_blocks_keeps_greedys_bound(seed):
    instance = random_instance(
        seed, coflows=8, ports=3, size=[4, 10**12][seed % 2], release=[0, 9, 10**12][seed % 3]
    )
    result = solve(instance, "greedy-blocks")
    assert "greedy-delay" in [claim.name for claim in result.claims]
    assert result.guarantee == Fraction(5 if instance.has_releases else 4)
    assert len(result.schedule.flow) < 40 * instance.flow_count
