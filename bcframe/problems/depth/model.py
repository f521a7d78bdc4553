"""The layered model of a limit on depths, with its views and the rows that minimum degrees add to it."""

from __future__ import annotations

import numpy as np

from bcframe.core.problem import Problem
from bcframe.engines.layered.columns import LayeredColumns, add_columns, bound_children, degrees_less_one
from bcframe.engines.layered.structure import LayeredGraph
from bcframe.modelling.linear import Linear
from bcframe.modelling.model import Model, check_columns
from bcframe.problems.depth.graph import depth_graph, has_leaf_layer
from bcframe.problems.depth.limit import DepthLimit


def whole_model(problem: Problem, limit: DepthLimit | None = None) -> Model:
    """The model with every arc and every centre."""
    limit = limit or DepthLimit.of(problem)
    check_columns(2 * problem.graph.m * limit.depth)
    return depth_model(limit, depth_graph(problem, limit))


def depth_model(limit: DepthLimit, graph: LayeredGraph) -> Model:
    """The model on these arcs and centres."""
    problem = graph.problem
    layers = graph.layers
    n = graph.problem.n
    model = Model(problem, root=limit.root)
    model.imposed += limit.implied(problem)
    columns = add_columns(model, graph)

    tails, heads = layers.vertex[layers.tail], layers.vertex[layers.head]
    depths = layers.state[layers.tail] + 1  # of each arc's head, which the layer of leaves does not tell
    centre = columns.node[:n]

    def by_depth() -> Linear:
        below = columns.arc.sum_by((depths - 1) * n + heads, limit.depth * n)
        return Linear.concatenate([centre, below]).reshape(-1, n)

    model.set_view("centre", centre)
    model.set_view("depth", (columns.arc * depths).sum_by(heads, n))
    model.set_depths(by_depth, lambda: (tails, heads, depths, columns.arc))
    if has_leaf_layer(problem):
        _bound_internal_copies(model, limit, graph, columns)
    else:
        bound_children(model, graph, columns)
    return model


def _bound_internal_copies(
    model: Model, limit: DepthLimit, graph: LayeredGraph, columns: LayeredColumns
) -> None:
    """The copies above the layer of leaves are internal, and so have the minimum degree."""
    limits = model.problem.limits
    layers = graph.layers
    n = model.problem.n
    copies = np.flatnonzero(layers.state < limit.depth)
    vertices = layers.vertex[copies]
    most, least = limits.max_degree - 1, np.maximum(limits.min_degree, 2) - 1

    # The middle of a tree is no leaf, but a root may be, and so may an end of a star's central edge.
    top_may_be_a_leaf = limit.root is not None or limit.odd
    centre = columns.node[:n]
    top = model.binaries("internal centre", n, priority=1) if top_may_be_a_leaf else centre
    internal = Linear.concatenate([top, columns.node[copies[n:]]])
    others = degrees_less_one(graph, columns)[copies]
    model.add("an internal centre is one", (top - centre <= 0).without_empty())
    model.add("least children", others >= least[vertices] * internal)
    capped = (most[vertices] < n - 2) | (copies < n)
    model.add("most children", others[capped] <= most[vertices[capped]] * internal[capped])
    if top_may_be_a_leaf:
        first = (layers.tail < n) & (limit.odd | (layers.state[layers.head] == limit.depth))
        model.add("a leaf has no child", columns.arc[first] <= top[layers.tail[first]])
    model.set_view("internal", internal.sum_by(vertices, n))
    model.add("number of internal vertices", internal.sum() <= np.sum(np.cumsum(np.sort(least)) <= n - 2))
    model.enforces.add("min-degree")
