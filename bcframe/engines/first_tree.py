"""A quick tree through the required vertices of a large graph, where a method takes long to find its own."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe.algorithms.root_paths import on_root_paths
from bcframe.algorithms.voronoi import terminal_forest
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from separators.arrays import Floats, Ints

_MANY_EDGES = 100_000


def offer_first_tree(run: Run) -> None:
    """For a tree that need not span. It does not stop at the time limit: any tree is worth a second more."""
    problem, graph = run.problem, run.problem.graph
    root = problem.model_root
    if graph.m < _MANY_EDGES or run.tree is not None or root is None or not run.settings.primal_heuristics:
        return
    if problem.limits.max_hops:
        run.offer(shortest_paths(problem, next(iter(problem.limits.max_hops)), np.ones(graph.m)))
    elif graph.directed:
        run.offer(shortest_paths(problem, root, problem.costs))
    else:
        run.offer(_joined_regions(run))


def shortest_paths(problem: Problem, root: int, lengths: Floats) -> Ints:
    """The edges of a shortest path from the root to each required vertex that it reaches."""
    graph = problem.graph
    links = sparse.csr_array((lengths, (graph.tails, graph.heads)), shape=(graph.n, graph.n))
    _, parent = csgraph.dijkstra(links, directed=graph.directed, indices=root, return_predecessors=True)
    children = on_root_paths(parent.astype(np.int64), problem.shape.required)
    return graph.edge_ids(parent[children], children)


def _joined_regions(run: Run) -> Ints:
    """Mehlhorn's tree, which costs at most twice the least."""
    problem, graph = run.problem, run.problem.graph
    terminals = np.flatnonzero(problem.shape.required)
    regions, links, _ = terminal_forest(
        graph.n, graph.tails, graph.heads, problem.costs, terminals, run.report
    )
    ends = np.bincount(np.append(graph.tails[links], graph.heads[links]), minlength=graph.n) > 0
    children = on_root_paths(regions.parent, ends)
    return np.append(links, graph.edge_ids(regions.parent[children], children))
