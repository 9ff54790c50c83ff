from fractions import Fraction

import numpy as np
import pytest

from coflowcert.certificate.checking import certify
from coflowcert.fluid.proportional import proportional_progress
from coflowcert.lp.solver import solve_lp
from coflowcert.model.clock import Clock
from coflowcert.paper.deadline_lp import DeadlineLP, Progress, geometric_times, unit_times
from coflowcert.paper.greedy import greedy
from coflowcert.paper.stretch import best_theta, completion_deadlines, stretch
from tests.support import make, random_instance


def weighted_sum(deadlines):
    """As the kernel finds it, having checked the point."""
    claim = {"name": "deadlines", "source": "test", **deadlines.members()}
    return certify(deadlines.instance, [claim]).claims[0].values["weighted_sum"]


@pytest.mark.parametrize("seed", range(25))
def test_the_deadline_lemma_holds_against_the_price_bound_alone(seed):
    instance = random_instance(seed, coflows=5, size=1 + seed % 3, release=4 * (seed % 2))
    lp = DeadlineLP(instance, unit_times(instance))
    progress, bound = lp.solve(Clock())
    assert (
        0
        <= bound.value - Fraction(solve_lp(lp.program).objective) + Fraction(1, 10**6)
        < max(instance.weights)
    )
    deadlines = stretch(instance, progress, best_theta(instance, progress))
    assert weighted_sum(deadlines) <= 2 * bound.value - sum(instance.weights)


@pytest.mark.parametrize("seed", range(6))
def test_the_interval_lp_loses_at_most_its_epsilon(seed):
    instance, epsilon = random_instance(seed, size=10**12, release=10**12 * (seed % 2)), Fraction(1, 10)
    times = geometric_times(instance, epsilon)
    progress, bound = DeadlineLP(instance, times, Fraction(10**10)).solve(Clock())
    assert len(times) < 100
    assert (
        weighted_sum(stretch(instance, progress, best_theta(instance, progress)))
        <= 2 * (1 + epsilon) * bound.value
    )


def test_the_best_theta_cuts_off_a_slow_tail():
    instance = make([(0, 0, 9)])
    progress = Progress(np.array([0.0, 8, 100]), np.array([[0, 8 / 9, 1]]), True)
    assert best_theta(instance, progress) == pytest.approx(8 / 9)


@pytest.mark.parametrize("seed", range(10))
def test_any_progress_and_any_theta_give_an_exact_point(seed):
    generator = np.random.default_rng(seed)
    instance = random_instance(seed, coflows=6, flows=6, size=[3, 10**15][seed % 2], release=5)
    done = np.sort(generator.random((instance.flow_count, 5)))
    done[:, 0], done[:, -1] = 0, 1
    nonsense = Progress(np.array([0.0, 1, 2, 7, 8]), done, True)
    for progress in (nonsense, proportional_progress(instance, generator.permutation(6))):
        assert weighted_sum(stretch(instance, progress, generator.uniform(0.01, 1))) > 0


def test_batches_let_different_bottlenecks_overlap():
    instance = make(*([(port, port, 100 if port == j else 1) for port in range(5)] for j in range(5)))
    assert stretch(instance, proportional_progress(instance, np.arange(5)), 1).values == (104,) * 5


def test_a_schedules_completion_times_are_feasible_deadlines():
    instance = random_instance(3, coflows=9, release=12)
    schedule = greedy(instance, np.arange(9))
    assert weighted_sum(completion_deadlines(instance, schedule)) <= schedule.cost(instance)
