from itertools import permutations

import numpy as np
import pytest

from coflowcert.placement.matching import NONE, empty_matching, mend, revalue


@pytest.mark.parametrize("seed", range(5))
def test_the_matching_stays_best_as_the_values_change(seed):
    draws, side = np.random.default_rng(seed), 5
    src, column = np.nonzero(draws.random((side, side)) < 0.7)
    matching = empty_matching(src, column + side, 2 * side)
    for link, ends in enumerate(zip(src, column + side, strict=True)):
        for port in ends:
            matching.links[matching.first[port] + matching.degree[port]] = link
            matching.degree[port] += 1
    for _ in range(20):
        changed = draws.random(len(src)) < 0.4
        matching.value[changed] = draws.integers(0, 9, changed.sum())
        for sender in range(side):
            revalue(matching, sender)
        for port in range(2 * side):
            if matching.mate[port] == NONE and matching.dual[port] > 0:
                mend(matching, port)
        chosen = [link for link in matching.mate[:side] if link != NONE]
        assert sorted(chosen) == sorted(link for link in matching.mate[side:] if link != NONE)
        table = np.zeros((side, side))
        table[src, column] = matching.value
        best = max(table[range(side), columns].sum() for columns in permutations(range(side)))
        assert matching.value[chosen].sum() == best
