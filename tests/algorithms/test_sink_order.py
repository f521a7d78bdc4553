"""The order of the sinks: a sink that it left out would never get its cut."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bcframe.algorithms.sink_order import along_heaviest_arcs


def order_of(n, arcs, start):
    tails, heads = (np.array([arc[end] for arc in arcs], np.int64) for end in (0, 1))
    return along_heaviest_arcs(n, tails, heads, np.array([arc[2] for arc in arcs], float), start).tolist()


@given(st.data(), st.integers(1, 8))
def test_every_vertex_comes_once_whatever_the_arcs(data, n):
    vertices = st.integers(0, n - 1)
    arcs = data.draw(st.lists(st.tuples(vertices, vertices, st.sampled_from([0.0, 0.5, 1.0])), max_size=20))
    start = data.draw(vertices)
    order = order_of(n, arcs, start)
    assert order[0] == start
    assert sorted(order) == list(range(n))


def test_a_subtree_of_the_heaviest_arcs_stays_together():
    heavy = [(0, 1, 0.9), (0, 2, 0.9), (1, 3, 0.6), (2, 4, 0.6), (1, 5, 0.6)]
    light = [(2, 3, 0.4), (0, 4, 0.4), (4, 5, 0.4)]
    assert order_of(6, light + heavy, 0) == [0, 2, 4, 1, 5, 3]
    assert order_of(6, light + heavy, 3) == [3, 1, 5, 0, 2, 4]
