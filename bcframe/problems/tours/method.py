"""Cheapest tours and Hamiltonian paths: local search, a bound that eliminates edges, then branch-and-cut."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from bcframe.algorithms.reduced_costs import best_at_each_vertex
from bcframe.core.graph import Graph
from bcframe.core.plan import Plan
from bcframe.core.run import Heuristic, Run
from bcframe.engines.dispatch import bound_model, solve_model
from bcframe.engines.lagrangian.engine import RelaxAndCut
from bcframe.engines.lagrangian.settings import Options
from bcframe.engines.lagrangian.subproblems import OneTree, SpanningTree, Subproblem
from bcframe.engines.method import Method
from bcframe.engines.planner import Planner
from bcframe.engines.scip.driver import Tuning, branch_and_cut, search_part
from bcframe.engines.scip.simplex import Simplex
from bcframe.modelling.combining import complete
from bcframe.modelling.model import MAX_COLUMNS, Model
from bcframe.modelling.part import Task
from bcframe.problems.tours.assignment import assignment
from bcframe.problems.tours.circuit import Circuit
from bcframe.problems.tours.cycle_search import CycleSearch
from bcframe.problems.tours.model import subtour_rows, tour
from bcframe.problems.tours.patching import patch_cheaply
from bcframe.problems.tours.pricing import price
from bcframe.problems.tours.routes import Routes
from separators.arrays import Bools, Floats, Ints
from separators.blossom import blossom
from separators.rows import Rows

ROUTE_EFFORT = 300  # slices of search for a first route in a graph that is not complete
FIRST_KICKS = 500  # at most, before the first bound
EXACT_KICKS, HEURISTIC_KICKS = 5, 20  # for each vertex, after a bound
ROUNDINGS = 8  # starts of the local search from the solution of the root's LP
DENSE = 12  # edges for each vertex, past which the first LP prices edges instead of holding them all
CORE_WIDTH = 6  # edges at each vertex in the graph that is searched first when too many survive
CORE_NODES = 200
MANY_EDGES = 50_000  # while more survive, a better tour is worth more than a better bound
MOST_LP_EDGES = 200_000  # past this, a round of dense subtour rows would overrun the deadline
ONE_TREE_EDGES = 1_000_000  # past this, pricing reaches the Held-Karp bound in far fewer passes over them
ROOT_ROUNDS = 60
_ELIMINATION = "elimination by the LP"
PARAMETERS = {"separating/zerohalf/freq": 5, "branching/relpscost/initcand": 20}


class _Phases:
    """The steps of `tour`, of which `heuristic` takes those in `prepare`."""

    def __init__(self, run: Run) -> None:
        self.run, self.circuit = run, Circuit.of(run.problem.graph, run.problem.path)
        self.arcs = self.circuit.arcs
        self.edges = np.arange(run.problem.graph.m)
        """The sorted ids of the edges that a better solution may use. The two arrays below follow it."""
        self.edge_bounds: Floats = np.zeros(len(self.edges))
        """No better solution with this edge costs less."""
        self.reduced_costs = run.problem.costs
        """The edge's price in the latest relaxation: the lower, the more promising."""
        self.sets: Bools = np.empty((0, run.problem.n), np.bool_)
        """The sets of the subtour rows that pricing ended with."""
        self.cuts: Rows | None = None

    @cached_property
    def routes(self) -> Routes:
        return Routes(self.run, self.circuit, self.arcs)

    def take(self, *steps: Callable[[], None]) -> None:
        for step in steps:
            if not self.survivors.any():
                self.run.conclude()
            if not self.run.done:
                step()

    def prepare(self, kicks: int) -> None:
        bound = self.assignment if self.run.problem.graph.directed else self.held_karp
        self.take(self.find_route, self.first_tour, bound, lambda: self.improve(kicks))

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
            run.conclude(search.reason)
        self.arcs, self.edges = search.arcs, self.circuit.usable_edges(search.arcs)
        self.edge_bounds, self.reduced_costs = self.edge_bounds[self.edges], self.reduced_costs[self.edges]

    def first_tour(self) -> None:
        self.run.enter("local search")
        self.routes.improve(min(self.run.problem.n, FIRST_KICKS))

    def improve(self, kicks: int) -> None:
        """Local search among the edges that the latest bound favours, with these kicks for each vertex."""
        self.run.enter("local search")
        self.routes.follow(self.edges, self.reduced_costs)
        self.routes.improve(kicks * self.run.problem.n)

    def held_karp(self) -> None:
        """A tour is a one-tree, and a path a spanning tree, with the degrees that the multipliers price."""
        if len(self.edges) > ONE_TREE_EDGES and self.run.tree is not None:
            self.pricing()
            return
        self.run.enter("Held-Karp bound")
        subproblem: Subproblem = (
            OneTree(special=0, root=1) if self.run.problem.limits.tour else SpanningTree()
        )
        options = Options(subproblem=subproblem)
        engine = RelaxAndCut(self.run, options, self.edges).solve()
        self.edges, self.edge_bounds = engine.edges, engine.edge_bounds
        self.reduced_costs = engine.reduced

    def assignment(self) -> None:
        """The cheapest cycle cover gives a bound, and a tour once its cycles are patched with cheap arcs."""
        run, arcs = self.run, self.arcs
        run.enter("assignment bound")
        ids = self.routes.search.edges
        costs = np.where(ids >= 0, run.problem.costs[ids], 0.0)  # the arc that closes a path is free
        cover, bound, reduced = assignment(arcs, costs, run.check_time)
        run.raise_bound(bound)
        self.edges, self.reduced_costs = ids[ids >= 0], reduced[ids >= 0]
        self.edge_bounds = bound + self.reduced_costs
        self.routes.offer(patch_cheaply(arcs, reduced, cover, run.random))

    def pricing(self) -> None:
        """Where the first bound left a dense graph, the exact Held-Karp bound thins it."""
        run = self.run
        self.keep(self.survivors)
        if len(self.edges) <= DENSE * run.problem.n or run.tree is None or len(self.sets):
            return
        run.enter("pricing")
        core = self.best_edges() | np.isin(self.edges, run.tree, kind="table")
        if prices := price(run, self.edges, core):
            self.reduced_costs, self.sets = prices.reduced_costs, prices.sets
            self.edge_bounds = np.maximum(self.edge_bounds, prices.bound + self.reduced_costs.clip(0))
            self.take(lambda: self.improve(EXACT_KICKS))

    def persist(self) -> None:
        """Search on while that pays, since each better tour eliminates edges."""
        cost = None
        while np.count_nonzero(self.survivors) > MANY_EDGES and self.run.cost != cost and not self.run.done:
            cost = self.run.cost
            self.improve(HEURISTIC_KICKS)

    def linear_program(self) -> None:
        """The root's reduced costs eliminate edges for good, where SCIP would carry them through its tree."""
        run = self.run
        self.keep(self.survivors)
        if len(self.edges) > MOST_LP_EDGES:
            return
        run.enter("linear relaxation")
        run.engine = "scip"
        model = _model(run, self.edges)
        model.start_with(subtour_rows(run.problem, self.edges, self.sets))
        relaxation = Simplex(run, model)
        relaxation.tighten(ROOT_ROUNDS, lambda: run.raise_bound(relaxation.bound))
        if np.isfinite(relaxation.bound):
            reduced = relaxation.reduced_costs[: len(self.edges)].clip(0)
            self.edge_bounds = np.maximum(self.edge_bounds, relaxation.bound + reduced)
            self.reduced_costs = reduced - relaxation.columns[: len(self.edges)]
            self.cuts = relaxation.binding_cuts() if model.width == len(self.edges) else None
            self.routes.follow(self.edges, self.reduced_costs)
            for _ in range(ROUNDINGS):
                self.take(lambda: self.routes.round(model.point(relaxation.columns)))

    @property
    def survivors(self) -> Bools:
        return self.edge_bounds <= self.run.cutoff

    def keep(self, kept: Bools) -> None:
        self.edges = self.edges[kept]
        self.edge_bounds = self.edge_bounds[kept]
        self.reduced_costs = self.reduced_costs[kept]

    def best_edges(self) -> Bools:
        graph = self.run.problem.graph
        tails, heads = graph.tails[self.edges], graph.heads[self.edges]
        return best_at_each_vertex(graph.n, tails, heads, self.reduced_costs, CORE_WIDTH)

    def model(self, kept: Bools) -> Model:
        """The model on some of `edges`, which starts from the cuts of the linear program."""
        model = _model(self.run, self.edges[kept])
        if self.cuts is not None:
            model.start_with(self.cuts.on_columns(np.flatnonzero(kept)))
        return model

    def search_core(self) -> None:
        """Where many edges survive, the best tour among the most promising ones eliminates more."""
        core = self.survivors & self.best_edges()
        most = min(np.count_nonzero(self.survivors) / 4, MAX_COLUMNS)
        if self.run.problem.n <= np.count_nonzero(core) < most:
            self.run.enter("branch-and-cut on the best edges")
            search_part(self.run, Task.of(self.model(core)), _tuning(CORE_NODES, self.routes.round))

    def prove(self) -> None:
        if (count := np.count_nonzero(self.survivors)) > MAX_COLUMNS:
            self.run.note(f"no proof: {count:,} edges are left, and branch-and-cut takes {MAX_COLUMNS:,}")
        else:
            branch_and_cut(self.run, self.model(self.survivors), _tuning(-1, self.routes.round))


def decide(run: Run, edges: Ints, nodes: int = -1) -> None:
    """Branch-and-cut on the edges with these sorted ids, which must be all that a better solution may use."""
    branch_and_cut(run, _model(run, edges), _tuning(nodes))


def _is_complete(graph: Graph) -> bool:
    return graph.m * (1 if graph.directed else 2) == graph.n * (graph.n - 1)


def _model(run: Run, edges: Ints) -> Model:
    model = complete(tour(run.problem, edges))
    if blossom not in run.settings.cuts.values():
        model.strengthen(blossom)
    return model


def _tuning(nodes: int, rounding: Heuristic | None = None) -> Tuning:
    """A limit of -1 nodes is none."""
    heuristics = {} if rounding is None else {"tour rounding": rounding}
    return Tuning(bare=True, heuristics=heuristics, parameters={**PARAMETERS, "limits/nodes": nodes})


def _first_bound(run: Run) -> str:
    return "assignment bound" if run.problem.graph.directed else "Held-Karp bound"


def _plan(run: Run) -> Plan:
    """A named engine is wanted for its own sake, so it gets the whole model."""
    planner = Planner(run, TOUR.name).step("local search")
    if run.settings.engine is None:
        planner.step(_first_bound(run), _ELIMINATION)
    return planner.branch_and_cut().adopt()


def search(run: Run) -> None:
    """A good tour or path and a bound, without branching."""
    Planner(run, TOUR.name).step("local search", _first_bound(run)).adopt()
    _Phases(run).prepare(HEURISTIC_KICKS)


def _solve(run: Run) -> None:
    plan, phases = _plan(run), _Phases(run)
    if _ELIMINATION not in plan.steps:
        phases.take(phases.find_route, phases.first_tour)
        tuning = _tuning(-1, phases.routes.round)
        phases.take(lambda: solve_model(run, _model(run, phases.edges), tuning))
        return
    kicks = EXACT_KICKS if _is_complete(run.problem.graph) else 1  # among missing edges most kicks fail
    phases.prepare(kicks)
    phases.take(phases.pricing, phases.persist, phases.linear_program, phases.search_core, phases.prove)


TOUR = Method(
    name="tour",
    summary="Tours and paths: local search, Held-Karp elimination, then subtour and blossom cuts",
    solve=_solve,
    bound=lambda run: bound_model(run, complete(tour(run.problem))),
    search=search,
    formulation=tour,
    needs=("tour", "path"),
    takes=("tour", "path", "lazy"),
    views=("edge", "arc"),
    directed=True,
)
