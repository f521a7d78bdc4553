"""The order in which Prim's algorithm would join the terminals, by their distances in the graph."""

import heapq
from typing import Any

import numpy as np
from scipy import sparse

from bcframe.algorithms.voronoi import terminal_forest
from bcframe.core.clock import check_time
from bcframe.core.problem import Problem
from separators.arrays import Ints


def terminal_tree(problem: Problem, terminals: Ints) -> Any:
    """The `terminal_forest` as a symmetric sparse matrix."""
    graph, n = problem.graph, problem.n
    regions, links, lengths = terminal_forest(
        n, graph.tails, graph.heads, problem.costs, terminals, check_time
    )
    ends = regions.nearest[graph.tails[links]], regions.nearest[graph.heads[links]]
    half = sparse.csr_array((lengths + 1, ends), (n, n))
    return half + half.T


def nearest_first(tree: Any, root: int, random: np.random.Generator) -> Ints:
    """The terminals that the forest joins to the root, each about the nearest to those before it."""
    start, neighbours = tree.indptr, tree.indices.tolist()
    lengths = (tree.data * random.uniform(0.9, 1.1, tree.nnz)).tolist()
    order, waiting = [], [(0.0, root, -1)]
    while waiting:
        _, vertex, parent = heapq.heappop(waiting)
        order.append(vertex)
        if not len(order) % 50_000:
            check_time()
        for slot in range(start[vertex], start[vertex + 1]):
            if neighbours[slot] != parent:
                heapq.heappush(waiting, (lengths[slot], neighbours[slot], vertex))
    return np.array(order)
