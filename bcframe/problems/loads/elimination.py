"""What it costs a tree to have an arc with some load, beyond that column's own reduced cost.

The arc needs a subtree with that load below it, and above it a path to the root, with side branches that make
up each rise in the load. Vertices may repeat in these, which makes them the q-arbs of Uchoa et al. (2008) and
lets dynamic programming find the cheapest.
"""

import numpy as np

from bcframe.problems.capacity.cuts import LoadedArcs
from separators.arrays import Floats, Ints
from separators.compiled import kernel


@kernel
def least_rises(arcs: LoadedArcs, extra: Floats, demand: Ints, root: int) -> Floats:
    """For each column, a bound on the sum of the `extra` costs, none negative, in a tree that has it.

    The columns are sorted by load, and only a root has no demand. O(columns + vertices x loads^2).
    """
    n, count = len(demand), len(extra)
    size = arcs.most[-1] + 1 if count else 1
    child = np.full((size, n), np.inf)  # by load and parent: the cheapest arc with its subtree
    children = np.full((size, n), np.inf)  # the cheapest of any number of those
    children[0] = 0.0
    total = np.empty(count)
    column = 0
    for load in range(1, size):
        while column < count and arcs.most[column] == load:
            tail, head = arcs.tail[column], arcs.head[column]
            total[column] = extra[column] + children[load - demand[head], head]
            child[load, tail] = min(child[load, tail], total[column])
            column += 1
        for part in range(1, load + 1):
            for vertex in range(n):
                both = child[part, vertex] + children[load - part, vertex]
                children[load, vertex] = min(children[load, vertex], both)

    above = np.full((size, n), np.inf)  # by load and head: the cheapest arc with all that is not below it
    outside = np.empty(n)  # by parent: the cheapest of all that is not in a subtree of the present load
    for load in range(size - 1, 0, -1):
        for vertex in range(n):
            outside[vertex] = 0.0 if vertex == root else np.inf
            for own in range(load + demand[vertex], size):
                both = above[own, vertex] + children[own - load - demand[vertex], vertex]
                outside[vertex] = min(outside[vertex], both)
        while column > 0 and arcs.most[column - 1] == load:
            column -= 1
            tail, head = arcs.tail[column], arcs.head[column]
            total[column] += outside[tail]
            above[load, head] = min(above[load, head], extra[column] + outside[tail])
    return total
