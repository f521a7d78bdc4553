"""The two-layer model of minimum degree.

k_i marks the internal vertices. An arc is x_ij if it leads away from the root between two of them, and a_ij
if j is a leaf that hangs from i. If the root is a leaf, its neighbour roots the backbone.
"""

from dataclasses import dataclass

import numpy as np

from bcframe.core.problem import Problem
from bcframe.core.rooted_tree import RootedTree
from bcframe.engines.typical_costs import typical_positive
from bcframe.modelling.degree_rows import most_internal
from bcframe.modelling.gained_views import arcs_of
from bcframe.modelling.linear import Linear
from bcframe.modelling.model import Model, check_columns
from bcframe.problems.min_degree.columns import BACKBONE, INTERNAL, LEAF, Columns
from bcframe.problems.min_degree.separation import Backbone
from separators.arrays import Bools, Ints

KINDS = ("min-degree", "max-degree", "root-degree", "path")
"""The constraints that the model enforces."""

# The families of rows whose duals a search starts from.
LEAF_HANGS_ONCE = "a leaf hangs once"  # a row for each vertex
INTERNAL_HAS_PARENT = "an internal vertex has a parent"  # a row for each vertex but the root


@dataclass(frozen=True, eq=False)
class DegreeRule:
    """A vertex is a leaf, if it may be one, or has a degree from `least` (2 or more) to `most`."""

    may_be_leaf: Bools
    least: Ints
    most: Ints

    @classmethod
    def of(cls, problem: Problem) -> "DegreeRule":
        limits = problem.limits
        most = np.minimum(limits.max_degree, np.diff(problem.adjacency.start))
        least = np.maximum(np.maximum(limits.min_degree, limits.required_degree), 2)
        return cls((limits.required_degree <= 1) & (most >= 1), least, most)

    @property
    def may_be_internal(self) -> Bools:
        return self.least <= self.most

    @property
    def most_internal(self) -> int:
        """How many internal vertices fit in a tree."""
        return most_internal(self.least[self.may_be_internal], len(self.least))


def typical_step(problem: Problem, rule: DegreeRule) -> float:
    """How much more a vertex pays for its `least`-th next neighbour than for its nearest, as a rule."""
    start, _, edge = problem.adjacency
    farther = np.minimum(start[:-1] + rule.least, start[1:] - 1)
    steps = problem.costs[edge[farther]] - problem.costs[edge[start[:-1]]]
    return typical_positive(steps if steps.any() else problem.costs)


class TwoLayer(Model):
    """The model of a connected graph with three or more vertices, on all edges or on those given.

    The root is the user's or else the vertex whose edges are cheapest on average, which shortens the flows.
    """

    def __init__(self, problem: Problem, edges: Ints | None = None) -> None:
        graph, n = problem.graph, problem.n
        edges = np.arange(graph.m) if edges is None else edges
        check_columns(4 * len(edges) + n)
        self.root: int = _central_vertex(problem) if problem.root is None else problem.root
        super().__init__(problem, KINDS, self.root)
        self.rule = DegreeRule.of(problem)
        self.children = self.rule.least - (np.arange(n) != self.root)
        """The least number of children of an internal vertex. The root is nobody's child."""
        self.layout, self.edge_of = self._lay_out(edges)
        """What each column stands for, and its edge (-1 for a k)."""

        _, kind, tail, head = self.layout
        priority = np.where(kind == INTERNAL, 1, 0)
        variables = self.binaries("k, x and a", len(kind), encode=self._encode, priority=priority)
        to_root = (kind == LEAF) & (head == self.root)  # as an arc of the tree, it leads the other way
        arcs = kind != INTERNAL
        parent, child = np.where(to_root, head, tail), np.where(to_root, tail, head)
        self.set_arcs(parent[arcs], child[arcs], variables[arcs])
        self.set_view("internal", variables[~arcs])
        self.set_view("two-layer", variables)
        self._add_rows(variables, to_root)
        self.add_structure(0, Backbone(self.layout, self.root, self.children))

    def _lay_out(self, edges: Ints) -> tuple[Columns, Ints]:
        vertices, internal = np.arange(self.problem.n), self.rule.may_be_internal
        tails, heads, edge_of_arc = arcs_of(self.problem.graph, edges)
        backbone = np.flatnonzero(internal[tails] & internal[heads] & (heads != self.root))
        leaf = np.flatnonzero(internal[tails] & self.rule.may_be_leaf[heads])
        arcs = np.append(backbone, leaf)
        kind = np.repeat([INTERNAL, BACKBONE, LEAF], [len(vertices), len(backbone), len(leaf)])
        tail, head = np.append(vertices, tails[arcs]), np.append(vertices, heads[arcs])
        edge = np.append(np.full(len(vertices), -1), edge_of_arc[arcs])
        order = np.argsort(tail, kind="stable")
        first = np.searchsorted(tail[order], np.arange(len(vertices) + 1))
        return Columns(first, kind[order], tail[order], head[order]), edge[order]

    def _add_rows(self, variables: Linear, to_root: Bools) -> None:
        n = self.problem.n
        rule = self.rule
        k = self.views["internal"]
        _, kind, tail, head = self.layout

        def total(chosen: Bools, vertex: Ints) -> Linear:
            return variables[chosen].sum_by(vertex[chosen], n)

        parents = total((kind == BACKBONE) | to_root, np.where(to_root, tail, head))
        spare = total((kind != INTERNAL) & ~to_root, tail) - self.children * k
        capped = rule.may_be_internal & (rule.most < np.diff(self.problem.adjacency.start))
        decided = ~(rule.may_be_leaf & rule.may_be_internal)
        self.add(LEAF_HANGS_ONCE, total(kind == LEAF, head) + k == 1)
        self.add(INTERNAL_HAS_PARENT, (parents - k)[np.arange(n) != self.root] == 0)
        self.add("minimum degree", spare[rule.may_be_internal] >= 0)
        self.add("maximum degree", (spare - (rule.most - rule.least) * k)[capped] <= 0)
        self.add("number of internal vertices", k.sum() <= rule.most_internal)
        self.add("decided", k[decided].between(~rule.may_be_leaf[decided], rule.may_be_internal[decided]))

    def _encode(self, tree: RootedTree) -> Bools:
        _, kind, tail, head = self.layout
        internal = tree.degree > 1
        backbone = (tree.parent[head] == tail) & internal[head]
        leaf = tree.has_edge(self.edge_of) & ~internal[head]
        return internal[tail] & np.choose(kind, [True, backbone, leaf])


def _central_vertex(problem: Problem) -> int:
    start, _, edge = problem.adjacency
    degree = np.diff(start)
    total = np.bincount(np.repeat(np.arange(problem.n), degree), problem.costs[edge], problem.n)
    return int(np.argmin(total / np.maximum(degree, 1)))
