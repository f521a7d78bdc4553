"""The steps of the layered solver: dual ascent and elimination while they pay, and then branch-and-cut."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bcframe.core.clock import Stopped
from bcframe.core.plan import Reduction
from bcframe.core.run import Run
from bcframe.engines.dispatch import solve_model
from bcframe.engines.first_order import search as first_order
from bcframe.engines.layered.case import Case
from bcframe.engines.layered.strategy import LayeredStrategy
from bcframe.engines.layered.structure import LayeredGraph
from bcframe.engines.search import Node, search_best_first


def shrink(run: Run, cases: Sequence[Case]) -> dict[Case, LayeredGraph]:
    """Shrink the case of the least bound, again and again. Returns those that still have a centre."""
    bounds = dict.fromkeys(cases, run.lower)
    graphs: dict[Case, LayeredGraph] = {}
    pending = list(cases)
    while pending and not run.proven:
        run.check_time()
        case = min(pending, key=bounds.__getitem__)
        quick = False
        if case not in graphs:
            graphs[case] = case.graph()
            graphs[case].bounds[:] = run.lower
            quick = graphs[case].size > case.settings.large  # for a first bound, before the slower ascent
        before = graphs[case]
        elsewhere = min((bounds[other] for other in cases if other is not case), default=math.inf)
        graphs[case] = after = _shrunk(case, before, elsewhere, quick)
        bounds[case] = after.bound
        if not len(after.bounds) or (after.size >= 0.8 * before.size and not quick):
            pending.remove(case)
    return {case: graph for case, graph in graphs.items() if len(graph.bounds)}


def _shrunk(case: Case, graph: LayeredGraph, elsewhere: float, quick: bool) -> LayeredGraph:
    """Bound every centre, look for trees, and eliminate. `elsewhere` is a bound on the other cases.

    For a named engine, which is to give the proof itself, trees as good as the best one stay.
    """
    run, is_named = case.run, case.run.settings.engine is not None
    run.enter("dual ascent")
    dual = graph.ascent(run, run.random, quick=quick)
    least = float(np.maximum(graph.bounds_from(dual), graph.bounds).min(initial=math.inf))
    if not is_named:
        run.raise_bound(min(least, elsewhere))
    if run.done:
        return graph
    run.enter("annealing")
    case.primal.after_ascent(graph, dual, 1 - least / run.upper)
    run.check_time()
    return graph.reduced(dual, run.upper * (1 + 1e-9) if is_named and run.tree is not None else run.cutoff)


def search(
    run: Run, graphs: dict[Case, LayeredGraph], ends_before: Callable[[Node], bool] = lambda node: False
) -> None:
    """Finish the cases that `shrink` has left. `ends_before` is that of `search_best_first`."""
    if not graphs:
        run.conclude()
    if run.done:
        return
    run.enter("branch-and-cut")
    engine, (case, graph) = run.settings.engine, next(iter(graphs.items()))
    if engine is None or (engine != "scip" and graph.size > case.settings.small_group and not graph.any_root):
        by_bound = sorted(graphs, key=lambda each: graphs[each].bound)
        nodes = [node for each in by_bound for node in first_nodes(each, graphs[each])]
        search_best_first(run, nodes, ends_before=ends_before)
        return
    strategy = LayeredStrategy(case, graph)
    if engine == "scip":
        strategy.model.start_with(strategy.graph.ascent_cuts(run, run.random)[0])
    solve_model(run, strategy.model, strategy.scip_tuning(run.random), strategy)


def first_nodes(case: Case, graph: LayeredGraph) -> list[Node]:
    """The most promising centre, to be tried first for a good tree, and the others in groups of near ones."""
    run, settings = case.run, case.settings
    if graph.any_root and case.plan.allows(Reduction.ROOTS_IN_TURN):
        return [_RootsInTurn(case, graph, run.new_random())]
    if graph.any_root or graph.size <= settings.small_group or len(graph.bounds) == 1:
        return [_CentreGroup(case, graph, run.new_random())]
    order = np.argsort(graph.bounds, kind="stable")
    groups = [graph.take(order[1:])]
    while len(groups) < max(settings.groups, 2 * run.settings.threads) and len(groups[0].bounds) > 1:
        groups = [*groups[1:], *groups[0].halves()]
    best = _CentreGroup(case, graph.take(order[:1]), run.new_random(), urgent=True)
    return [best, *(_CentreGroup(case, group, run.new_random()) for group in groups)]


@dataclass(eq=False)
class _GraphNode:
    case: Case
    graph: LayeredGraph
    random: np.random.Generator
    urgent: bool = False
    nbytes: int = 0
    """Nothing while it shares the arcs of the whole problem."""

    @property
    def bound(self) -> float:
        return self.graph.bound


class _RootsInTurn(_GraphNode):
    """With no required vertex: the trees with the vertex of the greatest prize, and those without."""

    def expand(self) -> Sequence[Node]:
        case, run = self.case, self.case.run
        dual = self.graph.ascent(run, self.random)
        self.graph = graph = self.graph.reduced(dual, run.cutoff)
        if not len(graph.bounds):
            return []
        chosen = np.lexsort((graph.bounds, -run.problem.absence_costs[graph.centres.first]))[0]
        rooted = replace(graph.take(np.array([chosen])), any_root=False)
        nodes: list[Node] = [_CentreGroup(case, rooted, run.new_random(), searches=True)]
        if len(graph.bounds) > 1:
            rest = graph.take(np.delete(np.arange(len(graph.bounds)), chosen))
            elsewhere = graph.layers.vertex[graph.layers.head] != graph.centres.first[chosen]
            nodes.append(_RootsInTurn(case, replace(rest, layers=graph.layers.keep(elsewhere)), self.random))
        return nodes


@dataclass(eq=False)
class _CentreGroup(_GraphNode):
    """Shrinks by dual ascent, and splits its centres, until it is small enough for a linear program."""

    searches: bool = False
    """Whether each ascent is followed by a search for trees."""

    def expand(self) -> Sequence[Node]:
        case = self.case
        run = self.case.run
        before = self.graph
        dual = before.ascent(run, self.random)
        least = float(before.bounds_from(dual).min())
        if self.searches and least <= run.cutoff:
            case.primal.after_ascent(before, dual, 1 - least / run.upper)
        graph = before.reduced(dual, run.cutoff)
        if graph.bound > run.cutoff or graph.size < 0.9 * before.size:
            self.graph, self.nbytes = graph, 16 * graph.size
            return [self]
        self.graph = replace(graph, layers=before.layers)  # a copy of nearly the same arcs would waste memory
        if fits_a_program(case, graph, run.clock.remaining):
            strategy = LayeredStrategy(case, graph)
            return [first_order.RelaxationNode(strategy, strategy.root(), urgent=self.urgent)]
        return self._without_a_program(graph)

    def _without_a_program(self, graph: LayeredGraph) -> Sequence[Node]:
        case = self.case
        run = self.case.run
        cost = self.case.run.cost
        self.urgent = False
        case.primal.from_best(20 + graph.size // run.problem.n, self.random)
        if len(graph.bounds) > 1:
            halves = replace(self.graph, any_root=False).halves()
            return [replace(self, graph=half, random=run.new_random()) for half in halves]
        self.searches = not run.problem.shape.spans
        if not fits_a_program(case, graph, math.inf):
            run.note("no proof can be expected: a single centre has too many arcs for a linear program")
            if run.clock.limit == math.inf and run.cost == cost:
                raise Stopped
        return [self]


def fits_a_program(case: Case, graph: LayeredGraph, seconds: float) -> bool:
    """Whether there is the memory for the graph's linear program, and a fair chance in so many seconds."""
    settings, problem = case.settings, case.run.problem
    in_memory = settings.most_program // min(case.run.settings.threads, 3)
    in_time = max(settings.arcs_a_second * seconds, settings.quick_program)
    pairs = int(np.count_nonzero(problem.absence_costs)) * min(graph.layers.nodes, graph.size + problem.n)
    return graph.size <= min(in_memory, in_time) and (
        problem.shape.spans or pairs <= settings.most_program_pairs
    )
