"""The directed cut model: a spanning tree as an arborescence. Its polytope is that of the spanning trees."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from bcframe.algorithms.reduced_costs import tight_sets
from bcframe.algorithms.spanning import minimum_spanning_tree
from bcframe.core.problem import Problem
from bcframe.modelling.gained_views import arcs_of
from bcframe.modelling.linear import Linear
from bcframe.modelling.model import Model, check_columns
from separators.arrays import Floats, Ints
from separators.connection import connection
from separators.rows import Rows

_MOST_ORDERED = 1500  # vertices; the rows that order them have n * n / 2 entries
_MOST_WORK = 50_000_000  # sets times edges, in writing out the first cuts


def dicut(problem: Problem, edges: Ints | None = None, root: int | None = None) -> Model:
    """The model on all edges, or those with these sorted ids. It holds for directed trees and subtrees.

    Its arcs lead away from `root`, which every tree must have, or else from `problem.model_root`.
    """
    graph, root = problem.graph, problem.model_root if root is None else root
    edges = np.arange(graph.m) if edges is None else edges
    check_columns(2 * len(edges))
    tails, heads, _ = arcs_of(graph, edges)
    tails, heads = tails[heads != root], heads[heads != root]

    model = Model(problem, root=root)
    vertex = model.vertex
    arc = model.binaries("arc", len(tails), encode=lambda tree: tree.has_arc(tails, heads))
    model.set_arcs(tails, heads, arc)
    parents = arc.sum_by(heads, graph.n)
    if root is None:
        first = model.binaries("first vertex", graph.n, encode=lambda tree: tree.depth == 0, priority=2)
        model.add("one first vertex", first.sum() == 1)
        model.add("one parent", parents + first == vertex)
        set_first_vertex(model, first)
    else:
        model.add("one parent", (parents - vertex)[np.arange(graph.n) != root] == 0)
    model.require(connection)
    if not graph.directed:  # the cuts on two vertices, in their sparse form
        likely = np.argsort(problem.costs[edges], kind="stable")[: 10 * graph.n]
        used = model.usage[1][likely]
        if problem.shape.spans:
            model.start_with(used <= 1)
        else:
            for ends in (graph.tails, graph.heads):
                model.start_with(used <= vertex[ends[edges[likely]]])
    return model


def set_first_vertex(model: Model, first: Linear) -> None:
    """With no required vertex, arcs lead away from the tree's vertex of the least number, which is `first`.

    Any vertex could serve. The rows that choose one save the search from meeting each tree many times.
    """
    n = model.problem.n
    model.set_view("first_vertex", first)
    if n <= _MOST_ORDERED:
        later = sparse.csr_array(np.triu(np.ones((n, n)), 1))
        model.add("no vertex before the first", later @ first + model.vertex <= 1)


def start_with_tight_cuts(model: Model, costs: Floats) -> None:
    """Give the first LP the cuts that prove a minimum spanning tree of the model's edges under `costs`.

    With Lagrangian costs, that LP starts at the Lagrangian bound and needs few rounds of separation.
    """
    graph, edges = model.problem.graph, model.usage[0]
    tails, heads = graph.tails[edges], graph.heads[edges]
    tree = minimum_spanning_tree(graph.n, tails, heads, costs)
    if len(tree) < graph.n - 1 or graph.n * len(edges) > _MOST_WORK:
        return
    place, firsts, sizes = tight_sets(graph.n, tails, heads, tree)
    arc = model.point(np.zeros(model.width)).arc
    sets = (firsts[:, None] <= place) & (place < (firsts + sizes)[:, None])
    cuts = [arc.into(sets[(sizes > 2) & ~sets[:, model.root]]) >= 1]
    model.start_with(model.over_columns(Rows.from_cuts(cuts, model.space)))
