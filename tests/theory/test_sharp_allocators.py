"""The +1 allocators run, and keep the bounds that the best constants rest on."""

import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from coflowcert import Coflow, Instance, solve
from coflowcert.kernel.delay import delay
from coflowcert.model.allocator import Allocator
from coflowcert.model.clock import Clock
from coflowcert.paper.cbf import cbf
from coflowcert.paper.portfolios import PORTFOLIOS
from coflowcert.paper.stretch import Deadlines
from coflowcert.theory import constant
from tests.support import brute_force_optimum, random_instance

NAMES = ["cbf1:1:1", "cbf1:2:1", "cbf1:2:2", "cbf1:3:0", "cbf1:3:4", "cbf1:2:7", "ckbf1:3:1:5", "ckbf1:2:2:1"]


def saturated(seed, releases, ports, ticks):
    """Deadlines with no slack, and a fluid that is far from any schedule.

    An epoch has as many slots as there are ports, and one unit between each sender and each receiver. Each
    tick of a slot follows another Latin square. A unit is a coflow, due as early as the fluid allows, and
    mostly released as late. With release dates there are idle slots between the epochs, so blocks merge.
    """
    draw, units, begin = random.Random(seed), [], 0
    for _ in range(2):
        squares = [[draw.sample(range(ports), ports) for _ in range(3)] for _ in range(ticks)]
        for u, v in product(range(ports), repeat=2):
            slots = [begin + slot[(row[u] + column[v]) % ports] for row, column, slot in squares]
            units.append(((u, v), sorted(slot * ticks + tick for tick, slot in enumerate(slots))))
        begin += ports + releases * draw.randint(0, 7)
    instance = Instance.build(
        Coflow(j, [(*pair, 1)], release=own[0] // ticks * (releases and draw.random() < 0.7))
        for j, (pair, own) in enumerate(units)
    )
    values = tuple(Fraction(own[-1] + 1, ticks) for _, own in units)
    block = np.array([own for _, own in units]).ravel()
    flow, edges = np.repeat(np.arange(len(units)), ticks), np.arange(block.max() + 2)
    return Deadlines(instance, values, ticks, edges, flow, block, np.ones_like(flow))


@pytest.mark.parametrize("releases", [False, True])
def test_the_delay_bound_holds_on_saturated_fluids_and_is_reached(releases):
    reached = fractional = 0
    for seed, name in product(range(5), NAMES):
        deadlines, allocator = saturated(seed, releases, 3 + 2 * seed, 2 + seed % 3), Allocator.parse(name)
        instance, result = deadlines.instance, cbf(deadlines, allocator, Clock())
        ends = result.schedule.completion_times(instance).tolist()
        room = min(
            delay(allocator, due, 0, instance.has_releases) - end
            for due, end in zip(deadlines.values, ends, strict=True)
        )
        assert room >= 0, (seed, name)
        reached += room == 0
        fractional += result.effort.fractional_vertices
    assert reached
    assert fractional


@pytest.mark.parametrize("name", NAMES)
def test_a_late_release_does_not_hold_up_a_long_block(name):
    instance = Instance.build([Coflow("long", [(0, 0, 60)]), Coflow("late", [(1, 1, 1)], release=50)])
    result = solve(instance, name, deadlines={"long": 60, "late": 51})
    assert result.verdict == "verified"
    assert {"block-violation", "cbf-delay"} <= {claim.name for claim in result.claims}


@pytest.mark.parametrize(("release", "guarantee"), [(0, Fraction(58, 19)), (3, Fraction(39, 11))])
def test_best_ratio_runs_the_best_mix(release, guarantee):
    for seed in range(4):
        instance = random_instance(seed, coflows=3, flows=2, size=2, release=release)
        result = solve(instance, "best-ratio")
        assert (result.verdict, result.guarantee) == ("verified", guarantee)
        assert result.lower_bound <= brute_force_optimum(instance) <= result.cost
        assert max(claim.values.get("violation", 0) for claim in result.claims) <= 1


@pytest.mark.parametrize(("key", "portfolio"), PORTFOLIOS.items(), ids=str)
def test_each_stored_mix_is_the_one_that_constant_derives(key, portfolio):
    derived = constant(portfolio.mix, releases=key[1]).details
    assert (derived["constant"], derived["mix"]) == (portfolio.constant, portfolio.mix)
