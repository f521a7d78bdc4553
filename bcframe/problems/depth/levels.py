"""Gruber and Raidl's level model of a diameter limit, numbered as in Noronha, Ribeiro and Santos (2010)."""

import numpy as np

from bcframe.core.problem import Problem
from bcframe.modelling.arcs import both_ways, check_model_size
from bcframe.modelling.linear import Linear
from bcframe.modelling.model import Model
from bcframe.problems.depth.compact import compact_model, radius, set_centre


def levels(problem: Problem) -> Model:
    """(22)-(28), or (29)-(39) for an odd limit, with (40) and (41). `h[d]` is the paper's height d + 1."""
    graph = problem.graph
    n = problem.n
    m = problem.graph.m
    limit, odd = radius(problem)
    dominance = odd and problem.has_only("max-diameter")
    neighbours = np.bincount(graph.tails, minlength=n) + np.bincount(graph.heads, minlength=n)
    check_model_size(
        (2 + odd) * m + (limit + 1) * n, (6 * limit + 10) * m + dominance * int(neighbours @ neighbours)
    )
    i, j = both_ways(graph)
    vertex, depth = np.tile(np.arange(n), limit + 1), np.repeat(np.arange(limit + 1), n)

    model = compact_model(problem)
    x = model.binaries("x", 2 * m, encode=lambda tree: tree.has_arc(i, j))
    heights = model.binaries("h", len(depth), encode=lambda tree: tree.depth[vertex] == depth)
    h = [heights[d * n : (d + 1) * n] for d in range(limit + 1)]
    model.set_arcs(i, j, x)
    set_centre(model, h[0])
    model.set_depths(lambda: heights.reshape(-1, n))
    model.set_view("depth", (heights * depth).sum_by(vertex, n))

    model.add("(30) two centres" if odd else "(23) one centre", h[0].sum() == 1 + odd)
    model.add(f"({32 if odd else 24}) one height", heights.sum_by(vertex, n) == 1)
    model.add(f"({33 if odd else 25}) one parent", x.sum_by(j, n) == 1 - h[0])
    for d in range(1, limit + 1):
        model.add(f"({34 if odd else 26}) parent of height {d}", x <= 1 - h[d][j] + h[d - 1][i])
    model.add("(40) a centre has no parent", h[0][j] <= 1 - x)
    model.add("(41) the last level has no child", h[limit][i] <= 1 - x)
    if odd:
        z = model.binaries("z", m, encode=lambda tree: tree.is_central(graph.tails, graph.heads))
        model.set_central_edges(np.arange(m), z)
        model.add("(31) central edge", z.sum_by(graph.tails, n) + z.sum_by(graph.heads, n) == h[0])
        model.add("(38) one central edge", z.sum() == 1)
        if dominance:
            model.add("(39) the nearer centre", x <= 1 - h[1][j] + _nearer_end(problem, z))
    return model


def _nearer_end(problem: Problem, z: Linear) -> Linear:
    """For each arc (i, j), the sum of z over K(i, j): the edges [i, p] with j no nearer to p than to i.

    Hanging j from the other centre changes two degrees and one edge, so (39) is for a diameter limit alone.
    """
    graph, (start, neighbour, edge) = problem._charged_graph, problem.adjacency
    i, j = both_ways(graph)
    counts = np.diff(start)[i]
    arc = np.repeat(np.arange(len(i)), counts)
    slot = start[i][arc] + np.arange(len(arc)) - np.repeat(np.cumsum(counts) - counts, counts)
    p = neighbour[slot]
    rival = graph.edge_ids(p, j[arc])
    chosen = (p != j[arc]) & ((rival < 0) | (graph.costs[arc % graph.m] <= graph.costs[rival]))
    return z[edge[slot[chosen]]].sum_by(arc[chosen], len(i))
