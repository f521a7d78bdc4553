"""Branch-and-cut on the two-layer model, with a first-order method for its very degenerate LPs."""

import heapq
import itertools
from dataclasses import replace

import numpy as np

from bcframe.formulations.model import MAX_COLUMNS
from bcframe.formulations.two_layer import TwoLayer
from bcframe.formulations.two_layer_relaxation import Relaxation
from bcframe.heuristics.min_degree import round_off, search, settle, warm_up
from bcframe.heuristics.min_degree_annealer import Annealer
from bcframe.methods.auto import try_spanning_tree
from bcframe.methods.method import Method
from bcframe.methods.two_layer_branching import Branching, Decision
from bcframe.run import Run

ROUNDS = 10  # at most, at a node
SWEEPS = 48
MOST_BYTES = 500_000_000


class _Frontier:
    """The open nodes: least bound first, but newest first in a plunge or while memory is short."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Relaxation, Decision | None]] = []
        self._stack: list[tuple[Relaxation, Decision | None]] = []
        self._order = itertools.count()
        self._bytes = 0

    def __bool__(self) -> bool:
        return bool(self._heap or self._stack)

    def push(self, node: Relaxation, decision: Decision | None, now: bool = False) -> None:
        if now or self._bytes > MOST_BYTES:
            self._stack.append((node, decision))
        else:
            self._bytes += node.program.nbytes
            heapq.heappush(self._heap, (node.bound, -next(self._order), node, decision))

    def pop(self) -> tuple[Relaxation, Decision | None]:
        if self._stack:
            return self._stack.pop()
        _, _, node, decision = heapq.heappop(self._heap)
        self._bytes -= node.program.nbytes
        return node, decision

    @property
    def bound(self) -> float:
        """The least bound of an open node, or infinity."""
        return min(
            [entry[0] for entry in self._heap[:1]] + [node.bound for node, _ in self._stack], default=np.inf
        )


def solve(run: Run) -> None:
    """Find a cheapest tree under the degree constraints and the lazy ones."""
    try_spanning_tree(run)
    if run.proven:
        return
    problem = run.problem
    run.enter("heuristic")
    if 4 * problem.graph.m + problem.n > MAX_COLUMNS:
        run.note("the graph has too many edges for the two-layer model, so only its heuristic ran")
        search(run)
        return
    annealer = Annealer(run)
    warm_up(annealer)
    if run.proven:
        return
    run.enter("root")
    root = Relaxation(run, TwoLayer(problem))
    settle(root, annealer)
    run.mark_root()
    run.enter("branching")
    _branch(run, root, annealer)


def _branch(run: Run, root: Relaxation, annealer: Annealer) -> None:
    branching, frontier = Branching(run.problem), _Frontier()
    frontier.push(root, None)
    while frontier and not run.proven:
        node, decision = frontier.pop()
        if node.is_open:
            before = node.bound
            run.count_nodes(1)
            node.tighten(ROUNDS)
            if decision is not None:
                branching.learn(decision, min(node.bound, node.cutoff) - before)
        if node.is_open:
            round_off(node, annealer, SWEEPS)
        if node.is_open and np.array_equal(node.program.lower, node.program.upper):
            edges = node.model.edge[node.program.ids[node.program.lower > 0]]
            run.offer(edges[edges >= 0])
        elif node.is_open:
            fewer, more = branching.split(node)
            frontier.push(*fewer)
            frontier.push(*more, now=True)
        run.raise_bound(frontier.bound)
    run.exhaust()


TWO_LAYER = replace(
    Method.from_formulation(
        TwoLayer,
        name="two-layer",
        summary="Backbone and leaf arcs, with first-order LPs and branching on groups",
        needs=("min-degree",),
        takes=("min-degree", "max-degree", "root-degree", "path", "lazy"),
        views=("edge", "arc", "internal"),
    ),
    solve=solve,
)
