"""Quick reasons why there is no forest, in the words of the user's own graph."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe.core.problem import Problem


def forest_obstacle(problem: Problem) -> str | None:
    graph, shape = problem.graph, problem.shape
    links = sparse.csr_array((np.ones(graph.m), (graph.tails, graph.heads)), (graph.n, graph.n))
    hops = csgraph.dijkstra(links, directed=graph.directed, indices=shape.roots, min_only=True)
    vertex = int(np.where(shape.required, hops, 0).argmax())
    label, most_hops = graph.labels[vertex], min(problem.limits.max_hops.values(), default=graph.n)
    if shape.required[vertex] and hops[vertex] == np.inf:
        return f"no path leads from a root to {label!r}"
    if shape.required[vertex] and hops[vertex] > most_hops:
        return f"{label!r} is {hops[vertex]:.0f} hops from the nearest root, above the limit {most_hops}"
    loaded = (part for part in problem.constraints if part._kind in ("capacity", "load-costs"))
    return next(filter(None, (part.obstacle(problem) for part in loaded)), None)
