"""Cheapest tours and Hamiltonian paths: local search, a bound that eliminates edges, then branch-and-cut."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bcframe.algorithms.assignment import assignment
from bcframe.algorithms.hamilton import CycleSearch
from bcframe.algorithms.hamilton_circuit import Circuit
from bcframe.algorithms.penalties import best_at_each_vertex
from bcframe.formulations.model import Model
from bcframe.formulations.tour import tour
from bcframe.graph import Graph
from bcframe.heuristics.tour import TourSearch
from bcframe.heuristics.tour_patching import patch_cheaply
from bcframe.lagrangian.engine import Options, RelaxAndCut
from bcframe.lagrangian.subproblems import OneTree, SpanningTree, Subproblem
from bcframe.methods.method import Method
from bcframe.run import Run
from bcframe.scip.driver import Tuning, branch_and_cut, search_part
from bcframe.scip.relaxation import Relaxation, lp_bound
from separators.arrays import Bools, Floats, Ints
from separators.blossom import blossom
from separators.rows import Rows

ROUTE_EFFORT = 200  # slices of search for a first route in a graph that is not complete
FIRST_KICKS, EXACT_KICKS, HEURISTIC_KICKS = 1, 5, 20  # for each vertex: before the bound, and after it
CORE_WIDTH = 6  # edges at each vertex in the graph that is searched first when too many survive
CORE_NODES = 200
ROOT_ROUNDS = 60
PARAMETERS = {"separating/zerohalf/freq": 5, "branching/relpscost/initcand": 20}


class _Phases:
    """The steps of `tour`, of which `heuristic` takes all but the last."""

    def __init__(self, run: Run) -> None:
        self.run, self.circuit = run, Circuit.of(run.problem.graph, run.problem.path)
        self.arcs = self.circuit.arcs
        self.edges = np.arange(run.problem.graph.m)
        """The sorted ids of the edges that a better solution may use. The two arrays below follow it."""
        self.floors: Floats = np.zeros(len(self.edges))
        """No better solution with this edge costs less."""
        self.penalties = run.problem.costs
        """The edge's price in the latest relaxation: the lower, the more promising."""
        self.cuts: Rows | None = None

    def take(self, *steps: Callable[[], None]) -> None:
        for step in steps:
            if not self.survivors.any():
                self.run.exhaust()
            if not self.run.done:
                step()

    def prepare(self, kicks: int) -> None:
        bound = self.assignment if self.run.problem.graph.directed else self.held_karp
        self.take(self.find_route, lambda: self.improve(FIRST_KICKS), bound, lambda: self.improve(kicks))

    def find_route(self) -> None:
        run = self.run
        if _is_complete(run.problem.graph):
            return
        run.enter("first route")
        search = CycleSearch(self.circuit, run.random, lambda: run.stopped)
        search.advance(ROUTE_EFFORT)
        if search.cycle is not None:
            run.offer(self.circuit.edges(search.cycle))
        elif search.reason is not None:
            run.exhaust(search.reason)
        self.arcs, self.edges = search.arcs, self.circuit.usable_edges(search.arcs)
        self.floors, self.penalties = self.floors[self.edges], self.penalties[self.edges]

    def improve(self, kicks: int) -> None:
        """Local search from the best route so far, or else from a greedy order."""
        run = self.run
        run.enter("local search")
        ranks = np.full(run.problem.graph.m, np.inf)
        ranks[self.edges] = self.penalties
        local = TourSearch(self.circuit, self.arcs, run.problem.costs, ranks)
        order = local.greedy(run.random) if run.tree is None else self.circuit.cycle(run.tree)
        for cycle in local.improve(order, kicks * run.problem.n, run.random):
            if cycle is not None:
                run.offer(self.circuit.edges(cycle))
            if run.done:
                return

    def held_karp(self) -> None:
        """A tour is a one-tree, and a path a spanning tree, with the degrees that the multipliers price."""
        self.run.enter("Held-Karp bound")
        subproblem: Subproblem = (
            OneTree(special=0, root=1) if self.run.problem.limits.tour else SpanningTree()
        )
        engine = RelaxAndCut(self.run, Options(subproblem=subproblem), self.edges).solve()
        self.edges, self.floors, self.penalties = engine.edges, engine.floors, engine.penalties

    def assignment(self) -> None:
        """The cheapest cycle cover gives a bound, and a tour once its cycles are patched with cheap arcs."""
        run, arcs = self.run, self.arcs
        run.enter("assignment bound")
        ids = self.circuit.edge_ids(arcs.tails(), arcs.head)
        cover, bound, reduced = assignment(arcs, run.problem.costs[ids] * (ids >= 0), run.check_time)
        run.raise_bound(bound)
        self.edges, self.penalties = ids[ids >= 0], reduced[ids >= 0]
        self.floors = bound + self.penalties
        for cycle in patch_cheaply(arcs, reduced, cover, run.random):
            if cycle is not None:
                run.offer(self.circuit.edges(cycle))
            run.check_time()

    def linear_program(self) -> None:
        """The root's reduced costs eliminate edges for good, where SCIP would carry them through its tree."""
        run = self.run
        run.enter("linear relaxation")
        self.keep(self.survivors)
        relaxation = Relaxation(run, _model(run, self.edges))
        relaxation.tighten(ROOT_ROUNDS, lambda: run.raise_bound(relaxation.bound))
        if np.isfinite(relaxation.bound):
            self.floors = np.maximum(self.floors, relaxation.bound + relaxation.reduced_costs.clip(0))
            self.penalties = relaxation.reduced_costs.clip(0) - relaxation.columns
            self.cuts = relaxation.binding_cuts()

    @property
    def survivors(self) -> Bools:
        return self.floors <= self.run.cutoff

    def keep(self, kept: Bools) -> None:
        self.edges, self.floors, self.penalties = self.edges[kept], self.floors[kept], self.penalties[kept]

    def model(self, kept: Bools) -> Model:
        """The model on some of `edges`, which starts from the cuts of the linear program."""
        model = _model(self.run, self.edges[kept])
        if self.cuts is not None:
            model.start_with(replace(self.cuts, matrix=self.cuts.matrix[:, np.flatnonzero(kept)]))
        return model

    def search_core(self) -> None:
        """Where many edges survive, the best tour among the most promising ones eliminates more."""
        graph = self.run.problem.graph
        tails, heads = graph.tails[self.edges], graph.heads[self.edges]
        core = self.survivors & best_at_each_vertex(graph.n, tails, heads, self.penalties, CORE_WIDTH)
        if graph.n <= np.count_nonzero(core) < np.count_nonzero(self.survivors) / 4:
            self.run.enter("branch-and-cut on the best edges")
            search_part(self.run, self.model(core), _tuning(CORE_NODES))

    def prove(self) -> None:
        branch_and_cut(self.run, self.model(self.survivors), _tuning(-1))


def decide(run: Run, edges: Ints, nodes: int = -1) -> None:
    """Branch-and-cut on the edges with these sorted ids, which must be all that a better solution may use."""
    branch_and_cut(run, _model(run, edges), _tuning(nodes))


def _is_complete(graph: Graph) -> bool:
    return graph.m * (1 if graph.directed else 2) == graph.n * (graph.n - 1)


def _model(run: Run, edges: Ints) -> Model:
    model = tour(run.problem, edges)
    if blossom not in run.settings.cuts.values():
        model.strengthen(blossom)
    return model


def _tuning(nodes: int) -> Tuning:
    """A limit of -1 nodes is none."""
    return Tuning(bare=True, parameters={**PARAMETERS, "limits/nodes": nodes})


def search(run: Run) -> None:
    """A good tour or path and a bound, without branching."""
    _Phases(run).prepare(HEURISTIC_KICKS)


def _solve(run: Run) -> None:
    phases = _Phases(run)
    kicks = EXACT_KICKS if _is_complete(run.problem.graph) else 1  # among missing edges most kicks fail
    phases.prepare(kicks)
    phases.take(phases.linear_program, lambda: phases.improve(kicks), phases.search_core, phases.prove)


TOUR = Method(
    name="tour",
    summary="Tours and paths: local search, Held-Karp elimination, then subtour and blossom cuts",
    solve=_solve,
    bound=lambda run: lp_bound(run, tour(run.problem)),
    formulation=tour,
    needs=("tour", "path"),
    takes=("tour", "path", "lazy"),
    views=("edge", "arc"),
    directed=True,
)
