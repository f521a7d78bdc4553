"""Subtour cuts: a set S of vertices holds at most |S| - 1 edges of a tree."""

import numpy as np

from separators.arrays import Bools, Ints
from separators.compiled import inner, kernel
from separators.flow import Network, network, push
from separators.point import Point
from separators.vectors import Cuts

_MOST = 300
_SLACK = 1e-6


def subtour(point: Point) -> Cuts:
    """Exact separation by minimum cuts. In a tour, a set's complement gives its cut, so vertex 0 is left out.

    The slack of S, |S| less the edges inside it, is half of the edges across S plus `1 - degree / 2` for each
    of its vertices. Up to a constant, that is the capacity into S and a sink, in a network that feeds the
    vertices of low degree from a source and drains the others.
    """
    n = point.n
    tails, heads, values = point.edge.nonzero()
    own = 1 - (np.bincount(tails, values, n) + np.bincount(heads, values, n)) / 2
    vertices = np.arange(n)
    net = network(
        n + 2,
        np.concatenate([tails, np.full(n, n), np.full(n, n + 1)]),
        np.concatenate([heads, vertices, vertices]),
        np.concatenate([values / 2, np.maximum(own, 0), np.maximum(-own, 0)]),
        undirected=True,
    )
    sets = _crowded_sets(net, int(point.limits.tour), _MOST)
    return point.edge.within(sets) <= sets.sum(axis=1) - 1


@kernel
def _crowded_sets(net: Network, first: int, most: int) -> Bools:
    """For each vertex from `first` on, the set of least slack whose lowest vertex it is, if that is below 1.

    The last two nodes are the source and the sink, whose slots are in the order of the vertices. One flow
    serves all rounds: a vertex is tied to the sink for its own round, and to the source from then on.
    """
    n = len(net.start) - 3
    source, sink = n, n + 1
    feeds, drains = net.start[source], net.twin[net.start[sink] :]
    residual, side = net.capacity.copy(), np.zeros(n + 2, np.bool_)
    found, queue = np.zeros((most, n), np.bool_), np.empty(n, np.int64)
    count = 0
    for vertex in range(n):
        if vertex >= first and count < most:
            enough = 1 - _SLACK
            for slot in drains:
                enough += residual[slot]  # the capacity into the empty set, whose slack is 0
            residual[drains[vertex]] = np.inf
            if push(net, residual, source, sink, enough, side) < enough:
                count += _mark_if_crowded(net, side, vertex, found[count], queue)
        residual[drains[vertex]], residual[feeds + vertex] = 0.0, np.inf
    return found[:count]


@inner
def _mark_if_crowded(net: Network, side: Bools, vertex: int, inside: Bools, queue: Ints) -> bool:
    """Mark the connected part of `side` around the vertex, if it breaks its cut. Other parts come later."""
    queue[0], inside[vertex] = vertex, True
    done = 0
    size = 1
    edges = 0.0
    while done < size:
        for slot in range(net.start[queue[done]], net.start[queue[done] + 1]):
            other = net.target[slot]
            if other < len(inside) and side[other]:
                edges += net.capacity[slot]
                if not inside[other]:
                    queue[size], inside[other] = other, True
                    size += 1
        done += 1
    crowded = edges > size - 1 + _SLACK / 2
    for k in range(size):
        inside[queue[k]] = crowded
    return crowded
