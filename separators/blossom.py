"""Blossom cuts (Edmonds), valid wherever degrees are bounded above: in trees, paths and tours."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from separators.arrays import Bools, Floats, Ints
from separators.compiled import kernel
from separators.flow import Network, minimum_cut, network
from separators.point import Point
from separators.terms import Cut

_SLACK = 1e-4
_MOST_VERTICES = 1500  # the search is quadratic, so it leaves further fractional vertices out of handles
_MOST_CUTS = 100


class _Links(NamedTuple):
    """The edges, then a link from each vertex to an extra vertex n, which carries its unused degree."""

    tails: Ints
    heads: Ints
    values: Floats
    capacity: Ints


def blossom(point: Point) -> Iterator[Cut]:
    """Separate x(E(H)) + x(T) <= floor((d(H) + |T|) / 2), for a handle H and teeth T among its outer edges.

    Unused degree counts as an outer edge, and as a tooth it brings in the vertex's least degree. The cut says
    that x(outer - T) + (|T| - x(T)) >= 1 when d(H) + |T| is odd, so some most violated handle is a cut of the
    Gomory-Hu tree for the weights min(x, 1 - x) (Letchford, Reinelt and Theis). The search is exact.
    """
    point._refuse_subtrees("blossom")
    links = _links(point)
    for handle, teeth in _violated(point, links):
        yield _blossom_cut(point, links, handle, teeth)


def blossom_parts(point: Point) -> Iterator[tuple[Bools, Bools, Bools]]:
    """For each cut of `blossom`: its handle, its teeth among the edges, and those among the vertices."""
    links = _links(point)
    for handle, candidates in _violated(point, links):
        teeth = candidates & (handle[links.tails] != handle[links.heads])
        yield handle[: point.n], teeth[: -point.n], teeth[-point.n :]


def _violated(point: Point, links: _Links) -> Iterator[tuple[Bools, Bools]]:
    """Handles, each with the links that are its teeth if they leave it."""
    n = point.n
    margin = np.minimum(links.values, links.capacity - links.values)
    fractional = np.flatnonzero(margin > _SLACK)
    vertices = np.setdiff1d(np.append(links.tails[fractional], links.heads[fractional]), [n])
    vertices = vertices[margin[-n:][vertices] < 1 - _SLACK][:_MOST_VERTICES]
    node = np.zeros(n + 1, np.int64)  # node 0 stands for all the vertices that no handle can hold
    node[vertices] = np.arange(1, len(vertices) + 1)
    tails, heads = node[links.tails[fractional]], node[links.heads[fractional]]
    parent, weight = _cut_tree(network(len(vertices) + 1, tails, heads, margin[fractional], undirected=True))
    subtrees = _subtrees(parent)

    heavy = 2 * links.values > links.capacity
    filled = sum(np.bincount(ends, heavy * links.capacity, n + 1) for ends in (links.tails, links.heads))
    odd = np.append(False, (point.limits.max_degree[vertices] + np.take(filled, vertices)) % 2 == 1)
    switching = np.where(links.capacity % 2 == 1, np.abs(links.capacity - 2 * links.values), 1)[fractional]
    found = 0
    light_cuts = np.argsort(weight, kind="stable")[: np.count_nonzero(weight < 1 - _SLACK)]
    for top in light_cuts:
        inside, teeth = subtrees[top], heavy
        if np.count_nonzero(odd & inside) % 2 == 0:
            prices = np.where(inside[tails] != inside[heads], switching, 1)
            if weight[top] + prices.min() >= 1 - _SLACK:
                continue
            teeth = heavy.copy()
            teeth[fractional[prices.argmin()]] ^= True
        yield inside[node], teeth
        found += 1
        if found == _MOST_CUTS:
            return


def _links(point: Point) -> _Links:
    n, edge, limits = point.n, point.edge, point.limits
    unused = limits.max_degree - np.bincount(edge.tails, edge.flat, n) - np.bincount(edge.heads, edge.flat, n)
    return _Links(
        np.append(edge.tails, np.arange(n)),
        np.append(edge.heads, np.full(n, n)),
        np.append(edge.flat, unused),
        np.append(np.ones(len(edge.flat), np.int64), limits.max_degree - limits.required_degree),
    )


def _blossom_cut(point: Point, links: _Links, handle: Bools, candidates: Bools) -> Cut:
    """The cut whose teeth are the outer links among `candidates`.

    Where unused degree is zero or a variable of the model, it is written on the outer links: they are few.
    """
    n = point.n
    edge = point.edge
    limit = point.limits.max_degree
    outer = handle[links.tails] != handle[links.heads]
    teeth = outer & candidates
    capacity = int(links.capacity[teeth].sum())
    if point.limits.tour or "unused" in point.views:
        signs = outer - 2 * teeth
        left = edge.select(outer[:-n], signs[:-n][outer[:-n]])
        if not point.limits.tour:
            left += point.view("unused").select(outer[-n:], signs[-n:][outer[-n:]])
        return left >= 1 - capacity
    leaves = teeth[-n:].astype(np.int64)
    in_handle = handle[edge.tails] & handle[edge.heads]
    weights = (in_handle | teeth[:-n]) - leaves[edge.tails] - leaves[edge.heads]
    right_side = (limit @ handle[:n] + capacity) // 2 - limit @ leaves
    return edge.select(weights != 0, weights[weights != 0]) <= right_side


@kernel
def _cut_tree(net: Network) -> tuple[Ints, Floats]:
    """Gusfield's Gomory-Hu tree, rooted at node 0: each node's parent, and the cut around its subtree.

    A flow stops at 1, as no larger cut matters; the node then stays a leaf, as if merged with its parent.
    """
    size = len(net.start) - 1
    parent, weight = np.zeros(size, np.int64), np.full(size, np.inf)
    for node in range(1, size):
        above = parent[node]
        weight[node], side = minimum_cut(net, above, node, 1.0)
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
