"""The columns and rows of a layered graph's model."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from bcframe.core.rooted_tree import RootedTree
from bcframe.engines.layered.junctions import is_wanted
from bcframe.engines.layered.layers import Layers
from bcframe.engines.layered.structure import ByColumn, LayeredGraph
from bcframe.modelling.linear import Linear
from bcframe.modelling.model import Model
from separators.arrays import Ints

LayeredColumns: TypeAlias = ByColumn[Linear]

# The families of rows whose duals a search starts from.
ONE_CENTRE = "one centre"  # a single row
ONE_DEPTH = "one depth"  # a row for each vertex
ONE_PARENT = "one parent"  # a row for each node


def add_columns(
    model: Model, graph: LayeredGraph, state_of: Callable[[RootedTree], Ints] | None = None
) -> LayeredColumns:
    """Fill an empty model.

    With `state_of`, which gives each vertex's state in a tree, the model can encode trees.
    """
    problem, layers, centres = graph.problem, graph.layers, graph.centres
    n = problem.n
    heads = layers.head
    optional = problem.optional
    encoders = ByColumn(None, None, None, None) if state_of is None else _encoders(graph, state_of)
    x = model.binaries("x", len(heads), encode=encoders.arc)
    y = model.binaries("y", layers.nodes, priority=1, encode=encoders.node)
    z = model.binaries("z", len(centres.first), priority=2, encode=encoders.centre)
    absent = model.binaries("absent", len(optional), priority=1, encode=encoders.absent)
    model.add_structure(0, graph)

    is_edge = centres.first != centres.second
    centre = z.sum_by(centres.first, layers.nodes)
    if is_edge.any():
        centre += z.sum_by(centres.second, layers.nodes)
    copies = y.sum_by(layers.vertex, n)
    model.add(ONE_CENTRE, z.sum() == 1)
    if problem.shape.spans:
        model.add(ONE_DEPTH, copies == 1)
    else:
        model.set_view("vertex", 1 - absent.sum_by(optional, n))
        model.add(ONE_DEPTH, copies == model.vertex)
    model.add(ONE_PARENT, x.sum_by(heads, layers.nodes) + centre == y)

    model.set_arcs(layers.vertex[layers.tail], layers.vertex[heads], x)
    if is_edge.any():
        model.set_central_edges(problem.graph.edge_ids(centres.first, centres.second), z)
    if graph.pruned:
        junctions = np.flatnonzero(~is_wanted(problem)[layers.vertex])
        junctions = junctions[junctions >= n]
        model.add("a junction has a child", x.sum_by(layers.tail, layers.nodes)[junctions] >= y[junctions])
    return ByColumn(x, y, z, absent)


def degrees_less_one(graph: LayeredGraph, columns: LayeredColumns) -> Linear:
    """For each node, its degree less one if it is in the tree, and else 0."""
    layers, centres = graph.layers, graph.centres
    children = columns.arc.sum_by(layers.tail, layers.nodes)
    if np.any(centres.first != centres.second):
        return children
    return children - (np.arange(layers.nodes) < layers.n) * columns.node  # a root has no parent


def bound_children(model: Model, graph: LayeredGraph, columns: LayeredColumns) -> None:
    """Maximum degrees on each copy, which are much stronger than those on the sum of a vertex's copies."""
    layers, limits = graph.layers, graph.problem.limits
    most = limits.max_degree[layers.vertex] - 1
    bounded = (most < layers.n - 2) & (np.bincount(layers.tail, minlength=layers.nodes) > 0)
    if bounded.any():
        model.add("most children", (degrees_less_one(graph, columns) - most * columns.node)[bounded] <= 0)


def _encoders(graph: LayeredGraph, state_of: Callable[[RootedTree], Ints]) -> ByColumn:  # type: ignore[type-arg]
    layers: Layers = graph.layers
    is_centre = np.arange(layers.nodes) < layers.n

    def node(tree: RootedTree) -> Ints:
        depth = tree.depth[layers.vertex]
        return np.where(is_centre, depth == 0, (depth > 0) & (state_of(tree)[layers.vertex] == layers.state))

    def arc(tree: RootedTree) -> Ints:
        used, heads = node(tree), layers.head
        is_parent = tree.parent[layers.vertex[heads]] == layers.vertex[layers.tail]
        return used[layers.tail] & used[heads] & is_parent

    return ByColumn(
        arc=arc,
        node=node,
        centre=lambda tree: tree.depth[graph.centres.first] == 0,
        absent=lambda tree: ~tree.holds[graph.problem.optional],
    )
