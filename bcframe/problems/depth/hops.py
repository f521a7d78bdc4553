"""Distances counted in edges."""

import numpy as np

from bcframe.core.graph import Adjacency
from separators.arrays import Ints
from separators.compiled import kernel


@kernel
def hop_distances(adjacency: Adjacency, sources: Ints) -> Ints:
    """The fewest edges from any source to each vertex, or n if there is no path.

    It stops once every vertex is reached, so on a complete graph it takes O(n).
    """
    n = len(adjacency.start) - 1
    hops, queue = np.full(n, n), np.empty(n, np.int64)
    size = done = 0
    for source in sources:
        hops[source], queue[size] = 0, source
        size += 1
    while done < size < n:
        vertex = queue[done]
        done += 1
        for slot in range(adjacency.start[vertex], adjacency.start[vertex + 1]):
            other = adjacency.neighbour[slot]
            if hops[other] == n:
                hops[other], queue[size] = hops[vertex] + 1, other
                size += 1
    return hops


@kernel
def shallow_tree(adjacency: Adjacency, sources: Ints, most_degree: Ints, priority: Ints) -> tuple[Ints, Ints]:
    """The depths and parents of a breadth-first tree in which no vertex exceeds its degree.

    A vertex adopts the neighbours of highest `priority`. One that none adopts has depth n and parent -1.
    """
    n = len(adjacency.start) - 1
    depths = np.full(n, n)
    parents = np.full(n, -1)
    queue = np.empty(n, np.int64)
    size = done = 0
    for source in sources:
        depths[source], queue[size] = 0, source
        size += 1
    while done < size:
        vertex = queue[done]
        done += 1
        for _ in range(most_degree[vertex] - (depths[vertex] > 0 or len(sources) > 1)):
            child = -1
            for other in adjacency.neighbour[adjacency.start[vertex] : adjacency.start[vertex + 1]]:
                if depths[other] == n and (child < 0 or priority[other] > priority[child]):
                    child = other
            if child < 0:
                break
            depths[child] = depths[vertex] + 1
            parents[child] = vertex
            queue[size] = child
            size += 1
    return depths, parents
