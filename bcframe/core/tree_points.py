"""Points that belong to no formulation: trees and averages of trees, over all of a graph's edges."""

from collections.abc import Collection
from typing import Protocol

import numpy as np

from bcframe.core.graph import Graph
from bcframe.core.problem import Problem
from bcframe.core.rooted_tree import RootedTree
from separators.arrays import Floats, Ints
from separators.pairs import Pairs
from separators.point import LOAD_VIEW, Point, Space, depth_of, family_of


class States(Protocol):
    """A rule that gives each vertex of a tree a state, from the path that leads to it."""

    def states_in(self, tree: RootedTree) -> Ints: ...
    def arc_ids(self, tails: Ints, heads: Ints) -> Ints: ...
    def step(self, states: Ints, arcs: Ints) -> Ints: ...


class StateSpace(Space):
    """A space whose views `vertex_at` and `arc_at` go by the states of a rule, and not by depth."""

    def __init__(self, space: Space, states: States) -> None:
        super().__init__(space.graph, space.limits, space.shapes, space.root)
        self.states = states


def merge_pairs(n: int, tails: Ints, heads: Ints, directed: bool) -> tuple[Pairs, Ints]:
    """The distinct pairs among these, and the position that each of the given ones has there."""
    if not directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    keys, positions = np.unique(tails * n + heads, return_inverse=True)
    return Pairs(n, keys // n, keys % n, directed), positions


def graph_space(
    problem: Problem, views: Collection[str] = ("edge",), root: int | None = None, edges: Ints | None = None
) -> Space:
    """A space with the named views over all edges, or over those with the sorted ids `edges`.

    `edge` comes first, so in an undirected graph position k is the k-th of those edges.
    """
    graph, n = problem.graph, problem.n
    tails, heads = (graph.tails, graph.heads) if edges is None else (graph.tails[edges], graph.heads[edges])
    given = Pairs(n, tails, heads, graph.directed)
    undirected = merge_pairs(n, tails, heads, False)[0] if graph.directed else given
    shapes: dict[str, Pairs | int] = {"edge": undirected}
    for view in sorted(set(views) - {"edge"}):
        if view == "arc" and graph.directed:
            shapes[view] = given
        elif family_of(view) in ("arc", "arc_at", LOAD_VIEW):
            if "arc" in shapes:
                shapes[view] = shapes["arc"]
            else:
                shapes[view], _ = merge_pairs(n, np.append(tails, heads), np.append(heads, tails), True)
        else:
            shapes[view] = undirected if view == "central_edge" else n
    return Space(graph, problem.limits, shapes, root)


def tree_values(space: Space, tree: RootedTree) -> Floats:
    """The values that a tree gives to the views of a `graph_space`."""
    values = np.zeros(space.size)
    layer = space.states.states_in(tree) if isinstance(space, StateSpace) else tree.depth
    for view, shape in space.shapes.items():
        part = values[space.slices[view]]
        if view == "vertex":
            part[:] = tree.holds
        elif view == "internal":
            part[:] = tree.degree > 1
        elif view == "depth":
            part[:] = tree.depth.clip(0)
        elif family_of(view) == "vertex_at":
            part[:] = layer == depth_of(view)
        elif not isinstance(shape, Pairs):  # the centre, or the first vertex
            part[:] = tree.depth == 0
        elif view == "edge":
            found = shape.find(tree.graph.tails[tree.edges], tree.graph.heads[tree.edges])
            np.add.at(part, found[found >= 0], 1)
        elif family_of(view) == "arc_at":
            part[:] = tree.has_arc(shape.tails, shape.heads) & (layer[shape.heads] == depth_of(view))
        elif view == "arc":
            part[:] = tree.has_arc(shape.tails, shape.heads)
        else:
            part[:] = tree.is_central(shape.tails, shape.heads)
    return values


def edge_values(graph: Graph, point: Point) -> Floats:
    """The point's value of each edge of the graph, by id."""
    tails, heads, used = (point.arc if graph.directed else point.edge).nonzero()
    values = np.zeros(graph.m)
    values[graph.edge_ids(tails, heads)] = np.minimum(used, 1)
    return values


def restricted(point: Point, views: Collection[str]) -> Point:
    """The same point, showing only the named views, and not the root that its model happens to have."""
    narrow = Point(point._space, point._values, point.views & set(views), point.node_depth)
    narrow.root = None
    return narrow


def widened(point: Point, space: Space) -> Point:
    """The same point in a `graph_space`, where what its model eliminated is a variable at 0."""
    values = np.zeros(space.size)
    for view in space.shapes.keys() & point.views:
        part = values[space.slices[view]]
        shape, narrow = space.shapes[view], point._space.shapes[view]
        if isinstance(shape, Pairs) and isinstance(narrow, Pairs):
            part[shape.find(narrow.tails, narrow.heads)] = point.view(view).flat
        else:
            part[:] = point.view(view).flat
    return Point(space, values, node_depth=point.node_depth)
