from collections import Counter

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from coflowcert.placement.cycles import cancel_cycles
from coflowcert.placement.konig import colour

EDGES = st.lists(st.tuples(st.integers(0, 5), st.integers(6, 11), st.integers(1, 5)), min_size=1, max_size=30)


def columns(edges):
    return np.array(edges).T.copy()


def loads(src, dst, amount):
    return np.bincount(np.concatenate([src, dst]), np.tile(amount, 2), 12).astype(int)


@given(EDGES)
def test_each_slot_is_a_matching_and_there_are_as_many_as_the_largest_load(edges):
    src, dst, amount = columns(edges)
    edge, start, length = colour(src, dst, amount)
    assert np.bincount(edge, length).tolist() == amount.tolist()
    assert (start.min(), (start + length).max()) == (0, loads(src, dst, amount).max())
    graph = nx.Graph([(u, v) for u, v, _ in edges])
    for slot in range((start + length).max()):
        pairs = [(src[e], dst[e]) for e in edge[(start <= slot) & (slot < start + length)]]
        assert max(Counter(pairs).values()) == 1
        assert nx.is_matching(graph, set(pairs))


@given(EDGES)
def test_the_number_of_runs_does_not_depend_on_the_sizes(edges):
    src, dst, amount = columns(edges)
    small, huge = colour(src, dst, amount), colour(src, dst, amount * 10**15)
    assert [part.tolist() for part in huge] == [
        small[0].tolist(),
        *((part * 10**15).tolist() for part in small[1:]),
    ]


@given(EDGES, st.integers(1, 9))
def test_cancelling_cycles_keeps_the_loads_and_leaves_a_forest(edges, tenths):
    src, dst, size = columns(edges)
    part = size * tenths
    cancel_cycles(src, dst, part, size * 10, 12)
    assert loads(src, dst, part).tolist() == loads(src, dst, size * tenths).tolist()
    assert ((part >= 0) & (part <= size * 10)).all()
    split = (part > 0) & (part < size * 10)
    assert not split.any() or nx.is_forest(nx.MultiGraph(list(zip(src[split], dst[split], strict=True))))
