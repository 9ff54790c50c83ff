"""The delay functions have the shape that the constant rule takes for granted, and the stated values."""

from fractions import Fraction
from itertools import pairwise, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coflowcert import InputError
from coflowcert.kernel.delay import breaks, delay, repetition
from coflowcert.model.allocator import Allocator

names = st.one_of(
    st.sampled_from(["greedy", "greedy-blocks"]),
    st.builds("cbf:{}".format, st.integers(2, 9)),
    st.builds("cbf:{}:{}".format, st.integers(2, 9), st.integers(0, 25)),
    st.builds("ckbf:{}:{}".format, st.integers(2, 9), st.integers(1, 15)),
    st.builds("ckbf:{}:{}:{}".format, st.integers(2, 9), st.integers(1, 15), st.integers(0, 25)),
    st.builds("cbf1:{}:{}".format, st.integers(1, 9), st.integers(0, 25)),
    st.builds("ckbf1:{}:{}:{}".format, st.integers(1, 9), st.integers(1, 15), st.integers(0, 25)),
    st.builds("sbf:{}:{}:{}".format, st.integers(4, 9), st.integers(7, 8), st.integers(4, 6)),
    st.builds("cbf0:{}:{}".format, st.integers(1, 9), st.integers(1, 25)),
    st.builds(
        "ckbf0:{}:{}:{}:{}".format,
        st.integers(1, 9),
        st.integers(1, 15),
        st.integers(6, 25),
        st.integers(1, 5),
    ),
)


@settings(max_examples=150)
@given(names, st.booleans())
def test_every_function_is_piecewise_affine_and_repeats(name, releases):
    allocator = Allocator.parse(name)
    assert str(allocator) == name
    releases &= allocator.handles_releases
    start, period = repetition(allocator)

    def f(x, release=0):
        return delay(allocator, Fraction(x), release, releases)

    rise, per_release = f(start + 1 + period) - f(start + 1), f(1, 1) - f(1)
    tiny = Fraction(1, 10**9)
    for n, after in pairwise(
        k + part for k in range(1, start + 2 * period + 3) for part in breaks(allocator)
    ):
        low, middle, high = n + tiny, n + (after - n) * Fraction(2, 7), after - tiny
        assert (f(middle) - f(low)) * (high - low) == (f(high) - f(low)) * (middle - low)
        for x in (n, low, high):
            assert f(x, 5) == f(x) + 5 * per_release
            assert x <= start or f(x + period) == f(x) + rise


@pytest.mark.parametrize("releases", [False, True])
def test_the_sharp_delay_is_the_end_of_a_block_after_the_longest_waits(releases):
    for period, prefix, first in product(range(1, 5), range(4), range(1, 7)):
        stem = "ckbf" if prefix else "cbf"
        for family, lead in [(f"{stem}1", 0), *((f"{stem}0", lead) for lead in range(first))]:
            allocator = Allocator(family, period, prefix, first, lead)
            small = end = prefix + (max(prefix - 1, 0) if releases else 0)
            for low, high in pairwise(sorted({0, lead, *range(first, 20, period)})):
                exact = family.endswith("0") and high == first
                end = max(end, high - 1 if releases else 0) + high - low + (not exact)
                for x in (max(1, low + Fraction(1, 100)), Fraction(high)):
                    assert delay(allocator, x, 0, releases) == (small if x < prefix + 1 else end)


@pytest.mark.parametrize("releases", [False, True])
def test_the_averaging_bound_directly(releases):
    """The kernel's proof for every τ interpolates from τ = 4, 5, 6. This one enumerates."""
    for period in range(2, 25):
        steps = [Allocator("cbf", period, 0, offset) for offset in (0, *range(2, period), period + 1)]
        for n in range(1, 2 * period + 3):
            line = delay(Allocator("cbf", period), Fraction(n), 0, releases)
            assert sum(delay(step, n + Fraction(1, 2), 0, releases) for step in steps) == period * line
            assert sum(delay(step, Fraction(n), 0, releases) for step in steps) <= period * line


def test_the_papers_ckbf_has_no_bound_with_release_dates():
    with pytest.raises(InputError, match="no delay bound with release dates"):
        delay(Allocator.parse("ckbf:5:2"), Fraction(2), 1, True)


@pytest.mark.parametrize(
    "name",
    [
        "cbf",
        "cbf:1",
        "cbf:06",
        "cbf1:2",
        "cbf1:0:1",
        "ckbf1:2:0:1",
        "greedy:1",
        "",
        "cbf0:2",
        "cbf0:2:0",
        "cbf0:2:3:0",
        "cbf0:2:3:3",
        "ckbf0:2:0:3",
        "cbf0:2:4:1:1",
        "sbf:4:5",
        "sbf:4:4:0",
        "sbf:4:3:3",
        "sbf:4:7:2",
    ],
)
def test_bad_names(name):
    with pytest.raises(InputError, match="is no allocator"):
        Allocator.parse(name)
