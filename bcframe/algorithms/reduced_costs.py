"""What it costs to force an edge into a minimum spanning tree, and the edges for which that is least."""

from __future__ import annotations

import numpy as np

from bcframe.algorithms.spanning import find
from separators.arrays import Bools, Floats, Ints
from separators.compiled import kernel

_SLICE = 1_000_000  # edges for one call of a kernel


def tree_reduced_costs(n: int, tails: Ints, heads: Ints, costs: Floats, forest: Ints) -> Floats:
    """Each edge's cost above the heaviest edge on its path in a minimum spanning forest. O(m log n).

    An edge between two of the forest's trees gets minus infinity.
    """
    forest = forest[np.argsort(costs[forest])]
    above, merge = _merge_tree(n, tails[forest], heads[forest])
    height = np.append(costs[forest], np.inf)
    reduced = costs.copy()
    for first in range(0, len(costs), _SLICE):
        part = slice(first, first + _SLICE)
        _subtract_heaviest(above, merge, height, tails[part], heads[part], reduced[part])
    return reduced


entry_penalties = tree_reduced_costs  # its released name


def best_at_each_vertex(n: int, tails: Ints, heads: Ints, scores: Floats, count: int) -> Bools:
    """Marks the `count` edges of least score at each vertex. Of tied edges, those between near numbers win,
    which spreads the marks evenly. O(m count) at worst, and O(m) as a rule.
    """
    marked = np.zeros(len(scores) + 1, np.bool_)
    marked[_shortlists(n, tails, heads, scores, count)] = True
    return marked[:-1]


@kernel
def tight_sets(n: int, tails: Ints, heads: Ints, tree: Ints) -> tuple[Ints, Ints, Ints]:
    """The components that Kruskal's algorithm forms from `tree`, cheapest edge first.

    Their subtour rows are all that a linear program needs to reach the tree's cost. Returns `place`, `first`
    and `size`: component k holds the vertices v with `first[k] <= place[v] < first[k] + size[k]`.
    """
    leader = np.arange(n)
    last = np.arange(n)
    following = np.full(n, -1)
    members = np.full(n, 1)
    first = np.empty(len(tree), np.int64)
    size = np.empty(len(tree), np.int64)
    for k, edge in enumerate(tree):
        front, back = find(leader, tails[edge]), find(leader, heads[edge])
        following[last[front]] = back
        last[front] = last[back]
        leader[back] = front
        members[front] += members[back]
        first[k], size[k] = front, members[front]
    place, vertex = np.empty(n, np.int64), find(leader, 0)
    for position in range(n):
        place[vertex], vertex = position, following[vertex]
    for k in range(len(tree)):
        first[k] = place[first[k]]
    return place, first, size


@kernel
def _merge_tree(n: int, tails: Ints, heads: Ints) -> tuple[Ints, Ints]:
    """Union by size, without compression: O(log n) deep, and `merge`, a link's number, rises to the top."""
    above = np.arange(n)
    size = np.full(n, 1)
    merge = np.full(n, len(tails))
    for number in range(len(tails)):
        small, large = tails[number], heads[number]
        while above[small] != small:
            small = above[small]
        while above[large] != large:
            large = above[large]
        if size[small] > size[large]:
            small, large = large, small
        above[small], merge[small] = large, number
        size[large] += size[small]
    return above, merge


@kernel
def _subtract_heaviest(
    above: Ints, merge: Ints, height: Floats, tails: Ints, heads: Ints, costs: Floats
) -> None:
    """The heaviest edge between two vertices made the last link that they climb before they meet."""
    for edge in range(len(costs)):
        u = tails[edge]
        v = heads[edge]
        last = -1
        while u != v and last < len(height) - 1:
            if merge[u] > merge[v]:
                u, v = v, u
            last, u = merge[u], above[u]
        costs[edge] -= height[last]


@kernel
def _shortlists(n: int, tails: Ints, heads: Ints, scores: Floats, count: int) -> Ints:
    """Each vertex's best edges in order, `count` places to a vertex, with -1 in an empty place."""
    listed = np.full(n * count, -1)
    score = np.full(n * count, np.inf)
    span = np.full(n * count, n)
    for edge in range(len(scores)):
        key = (scores[edge], abs(tails[edge] - heads[edge]))
        for vertex in (tails[edge], heads[edge]):
            place = end = (vertex + 1) * count
            while place > vertex * count and key < (score[place - 1], span[place - 1]):
                place -= 1
                if place + 1 < end:
                    listed[place + 1] = listed[place]
                    score[place + 1] = score[place]
                    span[place + 1] = span[place]
            if place < end:
                listed[place] = edge
                score[place] = key[0]
                span[place] = key[1]
    return listed
