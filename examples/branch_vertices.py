"""An objective of your own: the number of branch vertices, which are those of degree 3 or more.

bcframe solve examples/network.csv --constraint examples/branch_vertices.py:BranchVertices
"""

from collections.abc import Iterator

import numpy as np

import bcframe
from separators import Cut, Point


class BranchVertices(bcframe.Objective):
    counts_edges = False

    def cost(self, tree: bcframe.Tree) -> int:
        return sum(degree > 2 for degree in tree.degrees)

    def terms(self, graph: bcframe.Graph) -> np.ndarray:
        return np.ones(graph.n)

    def impose(self, model: bcframe.Model) -> None:
        graph = model.problem.graph
        branches = model.binaries("branches", graph.n, encode=lambda tree: tree.degree > 2)
        model.add("degree", model.degree <= 2 + (graph.degrees - 2).clip(0) * branches)
        model.add_cost(branches)
        model.set_view("branches", branches)


def stars(point: Point) -> Iterator[Cut]:
    """A vertex has one child at most, and the root two, unless it branches. See docs/tutorial.md."""
    branches = point.view("branches")
    for vertex, values in enumerate(point.arc.values):
        children = np.flatnonzero(values > branches.flat[vertex])
        most = 2 if vertex == point.root else 1
        if len(children) > most:
            yield point.arc.between([vertex], children) <= most + (len(children) - most) * branches[vertex]
