"""The views that a model gains when a constraint asks for one that it lacks: their columns and rows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bcframe.core.graph import Graph
from bcframe.core.rooted_tree import RootedTree
from bcframe.core.shape import CYCLE
from bcframe.modelling.checks import refuse
from bcframe.modelling.linear import Linear
from separators.arrays import Ints
from separators.pairs import Pairs

if TYPE_CHECKING:
    from bcframe.modelling.model import Model

BLOCKS = frozenset({"direction", "internal", "absent"})
"""The names of the columns that a model may gain."""


class ArcExpressions(Linear):
    """One expression for each arc from `tails[k]` to `heads[k]`, which runs along the edge `edges[k]`.

    `arc[u, v]` takes an arc by its ends, and is 0 if the graph has none. Arcs lead away from `root`.
    """

    def __init__(self, used: Linear, graph: Graph, root: int | None) -> None:
        super().__init__(used.matrix, used.offset)
        self.tails, self.heads, self.edges = arcs_of(graph)
        self.root, self._n = root, graph.n

    def __getitem__(self, chosen: Any) -> Linear:
        if not isinstance(chosen, tuple) or len(chosen) != 2:
            return super().__getitem__(chosen)
        tails, heads = np.broadcast_arrays(*map(np.atleast_1d, chosen))
        if min(tails.min(initial=0), heads.min(initial=0)) < 0 or np.any(np.maximum(tails, heads) >= self._n):
            raise refuse(f"an arc goes by the numbers of its ends, from 0 to {self._n - 1}")
        found = Pairs(self._n, self.tails, self.heads, directed=True).find(tails, heads)
        return super().__getitem__(found.clip(0)) * (found >= 0)


def arcs_of(graph: Graph, edges: Ints | None = None) -> tuple[Ints, Ints, Ints]:
    """The tail, head and edge id of each arc of the graph, or of these edges.

    In an undirected graph the edges come first as they are stored, and then again reversed.
    """
    edges = np.arange(graph.m) if edges is None else edges
    tails, heads = graph.tails[edges], graph.heads[edges]
    if graph.directed:
        return tails, heads, edges
    return np.append(tails, heads), np.append(heads, tails), np.append(edges, edges)


def arcs_from(model: Model, root: int | None) -> ArcExpressions:
    """The model's own arcs if they lead away from this root, and else new columns that direct its edges."""
    problem, graph = model.problem, model.problem.graph
    if graph.directed:
        if problem.shape.root not in (None, root):
            raise refuse("the arcs of a directed tree lead away from its own root, problem.shape.root")
        return ArcExpressions(model.edge, graph, root)
    if CYCLE in problem.shape.traits:
        raise refuse("a cycle of an undirected graph has no direction, and so no arcs")
    if root is None or not problem.shape.required[root]:
        raise refuse("arcs need a root that every tree has; make one vertex a terminal")
    if model.root == root and "arc" in model.views:
        pairs = model.pairs["arc"]
        tails = pairs.tails
        heads = pairs.heads
        used = model.views["arc"]
    else:
        tails, heads, used = _add_directions(model, root)
    places = graph.edge_ids(tails, heads) + graph.m * (tails > heads)
    return ArcExpressions(used.sum_by(places, 2 * graph.m), graph, root)


def _add_directions(model: Model, root: int) -> tuple[Ints, Ints, Linear]:
    """A tree has just one way to direct its edges so that each vertex but the root has one parent."""
    graph = model.problem.graph
    edges, used = model.usage
    tails, heads, _ = arcs_of(graph, edges)
    arc = model.binaries(
        "direction",
        len(tails),
        encode=lambda tree: RootedTree(graph, tree.edges, (root,)).has_arc(tails, heads),
    )
    model.add("one direction", arc[: len(edges)] + arc[len(edges) :] == used)
    model.add("one parent from the root", arc.sum_by(heads, graph.n) == model.vertex - _marks(graph.n, root))
    return tails, heads, arc


def _marks(n: int, vertex: int) -> Ints:
    return (np.arange(n) == vertex).astype(np.int64)


def add_internal(model: Model) -> Linear:
    """A column for each vertex, which is 1 if the vertex has two edges or more."""
    problem, degree, vertex = model.problem, model.degree, model.vertex
    internal = model.binaries("internal", problem.n, encode=lambda tree: tree.degree > 1, priority=1)
    most = np.minimum(problem.graph.degrees, problem.limits.max_degree)
    if problem.shape.spans:
        model.add("internal degree", degree - 1 >= internal)
    else:  # a tree of one vertex has no edge
        model.add("internal degree", degree >= 2 * internal)
    model.add("leaf degree", degree - vertex <= (most - 1) * internal)
    return internal


def absences(model: Model) -> Linear:
    """For each vertex, 1 if the tree leaves it out: a new column, or the constant 0 if it is required.

    The columns count absences, so that the objective needs no constant for the prizes to cancel.
    """
    optional = model.problem.optional
    absent = model.binaries("absent", len(optional), encode=lambda tree: ~tree.holds[optional], priority=1)
    return absent.sum_by(optional, model.problem.n)


def add_vertices(model: Model) -> Linear:
    """Which vertices are in the tree, tied to the model's edges."""
    graph, vertex = model.problem.graph, 1 - absences(model)
    if model.has_edges:
        edges, used = model.usage
        for ends in (graph.tails, graph.heads):
            model.add("an edge needs its ends", used <= vertex[ends[edges]])
    return vertex
