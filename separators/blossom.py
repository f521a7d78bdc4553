"""Blossom cuts (Edmonds), valid wherever degrees are bounded above: in trees, paths and tours."""

from collections.abc import Iterator

import numpy as np

from separators.arrays import Bools, Floats, Ints
from separators.compiled import kernel
from separators.flow import Network, minimum_cut, network
from separators.point import Point
from separators.terms import Cut

_SLACK = 1e-4
_MOST_VERTICES = 1500  # the search is quadratic, so it leaves further fractional vertices out of handles
_MOST_CUTS = 100


def blossom(point: Point) -> Iterator[Cut]:
    """Separate x(E(H)) + x(T) <= floor((d(H) + |T|) / 2), for a handle H and teeth T among its outer edges.

    With s(H) for the degree that H leaves unused, the cut says that x(outer - T) + (|T| - x(T)) + s(H) >= 1
    when d(H) + |T| is odd. Some most violated handle is therefore a cut of the Gomory-Hu tree for the weights
    min(x, 1 - x) and s (Letchford, Reinelt and Theis), which makes the search exact.
    """
    n, limit, edge = point.n, point.limits.max_degree, point.edge
    fractional = np.flatnonzero((edge.flat > _SLACK) & (edge.flat < 1 - _SLACK))
    if not len(fractional):
        return
    tails, heads, values = edge.tails[fractional], edge.heads[fractional], edge.flat[fractional]
    unused = limit - np.bincount(edge.tails, edge.flat, n) - np.bincount(edge.heads, edge.flat, n)
    vertices = np.unique(np.append(tails, heads))
    vertices = vertices[unused[vertices] < 1 - _SLACK][:_MOST_VERTICES]
    node = np.zeros(n, np.int64)  # node 0 stands for all the vertices that no handle can hold
    node[vertices] = np.arange(1, len(vertices) + 1)
    net = network(
        len(vertices) + 1,
        np.append(node[tails], node[vertices]),
        np.append(node[heads], np.zeros_like(vertices)),
        np.append(np.minimum(values, 1 - values), np.maximum(unused[vertices], 0)),
        undirected=True,
    )
    parent, weight = _cut_tree(net)
    subtrees = _subtrees(parent)
    heavy = edge.flat > 0.5
    capacity = limit + np.bincount(np.append(edge.tails[heavy], edge.heads[heavy]), minlength=n)
    odd, found = capacity[vertices] % 2 == 1, 0
    for top in np.argsort(weight, kind="stable")[: np.count_nonzero(weight < 1 - _SLACK)]:
        inside, switched = subtrees[top], fractional[:0]
        if np.count_nonzero(odd & inside[1:]) % 2 == 0:
            outer = fractional[inside[node[tails]] != inside[node[heads]]]
            price = np.abs(1 - 2 * edge.flat[outer])
            if weight[top] + price.min(initial=1) >= 1 - _SLACK:
                continue
            switched = outer[[price.argmin()]]
        yield _blossom_cut(point, inside[node], heavy, switched)
        if (found := found + 1) == _MOST_CUTS:
            return


def _blossom_cut(point: Point, handle: Bools, heavy: Bools, switched: Ints) -> Cut:
    """The cut whose teeth are the handle's heavy outer edges, with `switched` moved in or out for parity."""
    tail_in, head_in = handle[point.edge.tails], handle[point.edge.heads]
    teeth = heavy & (tail_in != head_in)
    teeth[switched] ^= True
    capacity = int(point.limits.max_degree[handle].sum()) + np.count_nonzero(teeth)
    return point.edge.select(tail_in & head_in | teeth) <= capacity // 2


@kernel
def _cut_tree(net: Network) -> tuple[Ints, Floats]:
    """Gusfield's Gomory-Hu tree, rooted at node 0: each node's parent, and the cut around its subtree."""
    size = len(net.start) - 1
    parent, weight = np.zeros(size, np.int64), np.full(size, np.inf)
    for node in range(1, size):
        above = parent[node]
        weight[node], side = minimum_cut(net, above, node, np.inf)
        for other in range(1, size):
            if other != node and side[other] and parent[other] == above:
                parent[other] = node
        if above != 0 and side[parent[above]]:
            parent[node], parent[above] = parent[above], node
            weight[node], weight[above] = weight[above], weight[node]
    return parent, weight


@kernel
def _subtrees(parent: Ints) -> Bools:
    """Row v marks the nodes at or below v."""
    below = np.zeros((len(parent), len(parent)), np.bool_)
    for node in range(len(parent)):
        above = node
        while above != 0:
            below[above, node] = True
            above = parent[above]
    return below
