"""Cycle cuts: a tree lacks an edge of every cycle."""

from collections.abc import Iterator

import numpy as np

from separators.arrays import Floats, Ints
from separators.compiled import inner, kernel
from separators.flow import Network, network
from separators.point import Point
from separators.terms import Cut

_MOST = 300
_SLACK = 1e-6


def cycle(point: Point) -> Iterator[Cut]:
    """Exact separation of "the edges of a cycle C add up to at most |C| - 1". A tour's own cycle is exempt.

    An edge used in both directions counts as a cycle of two arcs. With those cut off, no edge's shortfall
    from 1 is negative, and a violated cycle is a shortest path.
    """
    edge = point.edge
    for position in np.flatnonzero(edge.flat > 1 + _SLACK):
        yield edge.select(np.array([position])) <= 1
    for row in _heavy_cycles(network(point.n, *edge.nonzero(), undirected=True), _MOST):
        vertices = row[row >= 0]
        if len(vertices) < point.n or not point.limits.tour:
            yield edge.sum(np.c_[vertices, np.roll(vertices, 1)]) <= len(vertices) - 1


@kernel
def _heavy_cycles(net: Network, most: int) -> Ints:
    """For each edge that is in no cycle found so far, the cycle through it of least shortfall, if below 1.

    Each row lists one cycle's vertices in order, and is padded with -1.
    """
    n = len(net.start) - 1
    cycles, covered = np.full((most, n), -1), np.zeros(len(net.target), np.bool_)
    shortfall = np.empty(n)
    via = np.full(n, -1)
    queue = np.full(n, -1)
    count = 0
    for closing in range(len(net.target)):
        first, vertex = net.target[net.twin[closing]], net.target[closing]
        if (
            count < most
            and first < vertex
            and not covered[closing]
            and _detour(net, closing, shortfall, via, queue)
        ):
            cycles[count, 0], length = vertex, 1
            while vertex != first:
                covered[via[vertex]] = covered[net.twin[via[vertex]]] = True
                vertex = net.target[net.twin[via[vertex]]]
                cycles[count, length] = vertex
                length += 1
            count += 1
    return cycles[:count]


@inner
def _detour(net: Network, closing: int, shortfall: Floats, via: Ints, behind: Ints) -> bool:
    """Whether a path between the ends of the slot `closing` makes a violated cycle with it.

    Labels are corrected in the order of a queue. `via[v]` is the slot by which the best path reaches v, and
    `behind[v]` the vertex after v in the queue: v itself if it is last, and -1 if it is not waiting.
    """
    first, goal = net.target[net.twin[closing]], net.target[closing]
    for vertex in range(len(shortfall)):
        shortfall[vertex] = 1 - _SLACK
    shortfall[first] = max(1 - net.capacity[closing], 0.0)
    vertex = last = behind[first] = first
    while True:
        for slot in range(net.start[vertex], net.start[vertex + 1]):
            other, total = net.target[slot], shortfall[vertex] + max(1 - net.capacity[slot], 0.0)
            if slot != closing and total < shortfall[other] and total < shortfall[goal]:
                shortfall[other], via[other] = total, slot
                if behind[other] < 0:
                    behind[last] = behind[other] = other
                    last = other
        following, behind[vertex] = behind[vertex], -1
        if following == vertex:
            return shortfall[goal] < 1 - _SLACK
        vertex = following
