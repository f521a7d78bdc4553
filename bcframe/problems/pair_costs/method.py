"""The method for dense pair costs: annealing, then branch-and-bound with a spanning tree for each edge."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bcframe import Capacity, Method, PairCosts, Problem
from bcframe.problems.pair_costs.kernels import AscentWorkspace, QuadraticInstance, search
from bcframe.problems.pair_costs.settings import SETTINGS
from bcframe.toolkit import (
    FREE,
    IN,
    ExchangeSearch,
    Ints,
    NodeStack,
    PerThread,
    Planner,
    Run,
    forest_rules,
    search_best_first,
)

_MOST_EDGES = 1300  # a pass of the ascent takes time, and a node memory, in the square of this
_MOST_STACKED = 30_000_000  # shares on the stack of one thread
_SLICE = 25_000_000  # shares visited between two looks at the clock


def is_dense(problem: Problem) -> bool:
    """With few pairs, a linear program has little to linearise, and the better bound."""
    m = problem.graph.m
    return m <= _MOST_EDGES and 20 * len(_objective(problem).terms(problem.graph)) >= m * m / 2


def _objective(problem: Problem) -> PairCosts:
    return next(each for each in problem.constraints if isinstance(each, PairCosts))


def _branches(problem: Problem) -> Any:
    """The root, the demands and the limit of the problem's first capacity, or None."""
    for constraint in problem.constraints:
        if type(constraint) is Capacity:
            return constraint.on(problem.graph)
    return None


def _anneal(run: Run, repeats: int) -> None:
    problem = run.problem
    run.enter("annealing")
    pairs = _objective(problem).on(problem.graph).matrix(problem)
    annealer = ExchangeSearch(run, pairs, _branches(problem), width=problem.n)
    for turn in range(repeats):
        sweeps = min(problem.n * (10 + 20 * turn), 1_000_000 // problem.n)
        annealer.anneal(problem.costs, sweeps)


def _solve(run: Run) -> None:
    Planner(run, METHOD.name).step("annealing", "Gilmore-Lawler branch-and-bound").adopt()
    _anneal(run, SETTINGS.annealings)
    m = run.problem.graph.m
    if m > _MOST_EDGES:
        run.note("the graph has too many edges for a tree for each, so only the heuristic ran")
    elif not run.done:
        run.enter("branch-and-bound")
        root = _AscentNode(_AscentSearch(run), np.full(m, FREE), bound=0.0, is_root=True)
        search_best_first(run, [root])


def _search(run: Run) -> None:
    if ExchangeSearch.suits(run.problem):
        _anneal(run, SETTINGS.heuristic_annealings)
    else:
        _solve(run)


class _AscentSearch:
    """What all nodes share."""

    def __init__(self, run: Run) -> None:
        problem, graph = run.problem, run.problem.graph
        n, m = graph.n, graph.m
        pairs = _objective(problem).on(graph).matrix(problem).toarray()
        self.run = run
        self.offset = -problem.least_extra
        """What a working cost exceeds the kernel's by, since it counts from the sum of the negative pairs."""
        self.data = QuadraticInstance(
            n=n,
            tails=graph.tails,
            heads=graph.heads,
            costs=problem.costs,
            pairs=pairs,
            magnitude=16.0 * n * (problem.costs.max() + n * np.abs(pairs).max()),
            rules=forest_rules(problem, _branches(problem)),
        )
        self.share = pairs / 2
        depth = int(np.clip(_MOST_STACKED // (m * m), 4, n + 2))
        self.workspaces = PerThread(lambda: AscentWorkspace.of(self.data))
        self.stacks = PerThread(lambda: NodeStack.empty(depth, m, (m, m), np.int64))

    def advance(self, stack: NodeStack, passes: int, most_nodes: int) -> None:
        """Search from the top of the stack, and offer the tree that ends the search, if one does."""
        run, work = self.run, self.workspaces.get()
        tree = np.zeros(len(self.data.costs), np.int64)
        run.count_nodes(search(self.data, work, stack, run.cutoff - self.offset, passes, most_nodes, tree))
        if tree.any():
            run.offer(np.flatnonzero(tree == IN))


@dataclass(eq=False, slots=True)
class _AscentNode:
    search: _AscentSearch
    state: Ints
    bound: float
    is_root: bool = False
    urgent: bool = False

    @property
    def nbytes(self) -> int:
        return 300 + self.state.nbytes

    def expand(self) -> Sequence[_AscentNode]:
        """Bound this node with care. Below the root, go on for a slice with fewer passes at each node."""
        shared, stack = self.search, self.search.stacks.get()
        stack.start_from(self.state, shared.share, self.bound - shared.offset)
        passes_in_a_slice = _SLICE // len(self.state) ** 2
        if self.is_root:
            shared.advance(stack, min(SETTINGS.root_passes, max(passes_in_a_slice, 1)), most_nodes=1)
        else:
            shared.advance(stack, SETTINGS.return_passes, most_nodes=1)
            shared.advance(stack, SETTINGS.node_passes, most_nodes=passes_in_a_slice // 2)
        children = [
            _AscentNode(shared, stack.state[k].copy(), stack.bound[k] + shared.offset)
            for k in range(stack.size[0])
        ]
        if self.is_root and children:
            shared.share = stack.duals[0].copy()
            shared.run.raise_bound(children[0].bound)
            shared.run.mark_root()
        return children


METHOD = Method(
    name="pair-costs",
    summary="Annealing, then branch-and-bound on Gilmore-Lawler bounds raised by dual ascent",
    solve=_solve,
    search=_search,
    needs=["pair-costs"],
)
