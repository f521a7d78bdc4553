"""A Steiner problem on a smaller graph, whose edges stand for paths and whose vertices for subtrees."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe.core.clock import check_time
from bcframe.core.graph import Graph
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.problems.steiner.constraints import Terminals
from bcframe.problems.steiner.reductions import SteinerGraph
from separators.arrays import Ints

_LEAST_PROGRESS = 0.04  # the part of the edges that a round of tests must remove, for another to follow


class Contraction:
    """Applies the tests in rounds, and can expand a tree of what is left into one of the problem's graph.

    Whole costs are lowered by a little noise, less than 1 in any tree. So the tests meet no ties, and a tree
    that is optimal with the noise is optimal without it.
    """

    def __init__(self, run: Run) -> None:
        problem, graph = run.problem, run.problem.graph
        noise = run.random.uniform(0.5, 1, graph.m) / graph.n * (problem.costs > 0) * problem.working.integral
        self._graph = SteinerGraph(graph.tails, graph.heads, problem.costs - noise, problem.shape.required)
        self._true_costs = problem.costs
        self.paths = sparse.eye_array(graph.m, format="csr")
        """For each edge that is left, a row that marks the problem's edges on its path."""
        self.anchors = np.arange(graph.n)
        """For each vertex that is left, one of the problem's vertices that it has."""
        self._problem = problem
        self.fixed = np.zeros(0, np.int64)
        """The problem's edges that have been contracted."""
        size = np.inf
        while len(self._graph.costs) < (1 - _LEAST_PROGRESS) * size and not self.is_solved:
            run.check_time()
            size = len(self._graph.costs)
            self._keep(np.flatnonzero(self._graph.useful_edges(self._graph.terminal)))
            self._contract(self._graph.needed_edges())
            run.check_time()
            self._bypass_junctions(run.random)

    @property
    def is_solved(self) -> bool:
        """Whether the contracted edges join all terminals."""
        return int(self._graph.terminal.sum()) <= 1

    @cached_property
    def fixed_cost(self) -> float:
        return float(self._true_costs[self.fixed].sum())

    def problem(self) -> Problem:
        """What is left, in the problem's working costs."""
        left = self._graph
        graph = Graph(range(len(left.terminal)), left.tails, left.heads, self.paths @ self._true_costs)
        root = int(self.parts()[self._problem.model_root])
        return Problem(graph, (Terminals(np.flatnonzero(left.terminal)),), root)

    def parts(self) -> Ints:
        """For each of the problem's vertices, the vertex that is left and has it, or -1."""
        graph = self._problem.graph
        count, component = _components(graph.n, graph.tails[self.fixed], graph.heads[self.fixed])
        number = np.full(count, -1)
        number[component[self.anchors]] = np.arange(len(self.anchors))
        return number[component]

    def contracted(self, edges: Ints) -> Ints:
        """The edges that are left whose whole paths are among these edges of the problem."""
        lacking = np.bincount(edges, minlength=self._problem.graph.m) == 0
        return np.flatnonzero(self.paths @ lacking.astype(np.float64) == 0)

    def expanded(self, edges: Ints) -> Ints:
        """The problem's edges for a tree of what is left."""
        return np.append(self.fixed, self.paths[edges].indices)

    def _keep(self, edges: Ints) -> None:
        check_time()
        graph, self.paths = self._graph, self.paths[edges]
        self._graph = SteinerGraph(graph.tails[edges], graph.heads[edges], graph.costs[edges], graph.terminal)

    def _contract(self, edges: Ints) -> None:
        """Put these edges in the tree. The ends of each become one terminal."""
        graph, n = self._graph, len(self._graph.terminal)
        self.fixed = self.expanded(edges)
        count, part = _components(n, graph.tails[edges], graph.heads[edges])
        terminal = np.zeros(count, np.bool_)
        terminal[part[graph.terminal]] = terminal[part[graph.tails[edges]]] = True
        self.anchors = self.anchors[np.unique(part, return_index=True)[1]]
        self._graph = SteinerGraph(part[graph.tails], part[graph.heads], graph.costs, terminal)
        self._simplify()

    def _bypass_junctions(self, random: np.random.Generator) -> None:
        """Replace the two edges of a vertex that is no terminal by one, but never at two neighbours."""
        graph, m = self._graph, len(self._graph.costs)
        ends, others = np.append(graph.tails, graph.heads), np.append(graph.heads, graph.tails)
        is_passed = (np.bincount(ends, minlength=len(graph.terminal)) == 2) & ~graph.terminal
        priority = np.where(is_passed, random.permutation(len(is_passed)), -1)
        is_passed[ends[priority[others] > priority[ends]]] = False
        slots = np.flatnonzero(is_passed[ends])
        first, second = slots[np.argsort(ends[slots], kind="stable")].reshape(-1, 2).T
        untouched = np.flatnonzero(~is_passed[graph.tails] & ~is_passed[graph.heads])
        self._graph = SteinerGraph(
            np.append(graph.tails[untouched], others[first]),
            np.append(graph.heads[untouched], others[second]),
            np.append(graph.costs[untouched], graph.costs[first % m] + graph.costs[second % m]),
            graph.terminal,
        )
        joined = self.paths[first % m] + self.paths[second % m]
        self.paths = sparse.vstack([self.paths[untouched], joined], format="csr")
        self._simplify()

    def _simplify(self) -> None:
        """Drop loops, lone junctions, and all but the cheapest of parallel edges. Sort as a `Graph` does."""
        check_time()
        graph = self._graph
        is_used = graph.terminal.copy()
        is_used[graph.tails] = is_used[graph.heads] = True
        number = np.cumsum(is_used) - 1
        tails, heads = (
            number[np.minimum(graph.tails, graph.heads)],
            number[np.maximum(graph.tails, graph.heads)],
        )
        self._graph = replace(graph, tails=tails, heads=heads, terminal=graph.terminal[is_used])
        self.anchors = self.anchors[is_used]
        keys = tails * len(number) + heads
        order = np.flatnonzero(tails != heads)
        order = order[np.argsort(keys[order], kind="stable")]
        is_first, costs = np.diff(keys[order], prepend=-1) != 0, graph.costs[order]
        least = np.minimum.reduceat(costs, np.flatnonzero(is_first))
        cheapest = order[costs == least[np.cumsum(is_first) - 1]]
        self._keep(cheapest[np.diff(keys[cheapest], prepend=-1) != 0])


def _components(n: int, tails: Ints, heads: Ints) -> tuple[int, Ints]:
    links = sparse.csr_array((np.ones(len(tails)), (tails, heads)), (n, n))
    count, component = csgraph.connected_components(links, directed=False)
    return count, component.astype(np.int64)
