"""Minimum spanning trees, and the union-find structure under them."""

import numpy as np

from separators.arrays import Floats, Ints
from separators.compiled import inner, kernel


@inner
def find(leader: Ints, vertex: int) -> int:
    """The leader of the vertex's set, halving the path to it."""
    while leader[vertex] != vertex:
        leader[vertex] = leader[leader[vertex]]
        vertex = leader[vertex]
    return vertex


@inner
def union(leader: Ints, first: int, second: int) -> bool:
    """Merge the sets of two vertices. Returns whether they were apart."""
    first, second = find(leader, first), find(leader, second)
    leader[max(first, second)] = min(first, second)
    return first != second


@kernel
def greedy_forest(n: int, tails: Ints, heads: Ints, order: Ints) -> Ints:
    """The edges of `order` that close no cycle with those taken before them (Kruskal)."""
    leader, chosen = np.arange(n), np.empty(n - 1, np.int64)
    count = 0
    for edge in order:
        if count == n - 1:
            break
        if union(leader, tails[edge], heads[edge]):
            chosen[count] = edge
            count += 1
    return chosen[:count]


def minimum_spanning_tree(n: int, tails: Ints, heads: Ints, costs: Floats) -> Ints:
    """The ids of a cheapest spanning forest, cheapest first: fewer than n-1 if the graph is disconnected.

    In a dense graph the tree lies among the cheapest few edges, so those are sorted and tried first.
    """
    few = 20 * n
    while few * 4 < len(costs):
        cheap = np.flatnonzero(costs <= np.partition(costs, few)[few])
        tree = greedy_forest(n, tails, heads, cheap[np.argsort(costs[cheap], kind="stable")])
        if len(tree) == n - 1:
            return tree
        few *= 8
    return greedy_forest(n, tails, heads, np.argsort(costs, kind="stable"))
