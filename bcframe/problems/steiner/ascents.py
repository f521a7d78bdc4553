"""Dual ascents from any terminal of an undirected graph. Each root gives other reduced costs."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe.core.plan import Reduction
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.engines.layered.case import Case
from bcframe.engines.layered.paths import ArcPrices
from bcframe.engines.layered.rule import PathRule
from bcframe.engines.layered.settings import LayeredSettings
from bcframe.engines.layered.states import state_graph
from bcframe.engines.layered.structure import LayeredGraph
from bcframe.problems.steiner.settings import SETTINGS
from separators.arrays import Bools, Floats, Ints


class TerminalDuals(NamedTuple):
    """An ascent from the first terminal, by the places of the terminals."""

    value: Floats
    """The total of each one's sets."""
    total: float
    holding: Floats
    """By vertex and terminal, the total of those sets that hold the vertex."""
    potential: Floats
    """By vertex, the sum of that over all terminals."""
    from_root: Floats
    """By vertex, the least reduced cost of a path to it."""


def _rooted(problem: Problem, root: int, edges: Bools, pruned: bool) -> LayeredGraph:
    rule = PathRule(problem, root)
    return state_graph(rule, edges[rule.arcs.edge], LayeredSettings()).layered(pruned=pruned)


def edges_of(graph: LayeredGraph) -> Bools:
    """Marks the edges that have an arc in a layered graph."""
    layers, problem = graph.layers, graph.problem
    edges = problem.graph.edge_ids(layers.vertex[layers.tail], layers.vertex[layers.head])
    return np.bincount(edges, minlength=problem.graph.m) > 0


def survive_other_roots(case: Case) -> Bools:
    """Marks the edges that ascents from some more terminals do not rule out. It goes on while they pay."""
    run, problem = case.run, case.run.problem
    kept = np.ones(problem.graph.m, np.bool_)
    others = np.setdiff1d(np.flatnonzero(problem.shape.required), [problem.model_root or 0])
    for root in run.random.permutation(others)[: SETTINGS.other_roots].tolist():
        graph = _rooted(problem, root, kept, case.plan.allows(Reduction.LEAF_PRUNING))
        dual = graph.ascent(run, run.random)
        run.raise_bound(float(graph.bounds_from(dual)[0]))
        run.check_time()
        before, kept = np.count_nonzero(kept), edges_of(graph.reduced(dual, run.cutoff))
        if np.count_nonzero(kept) > (1 - SETTINGS.least_progress) * before:
            break
    return kept


def terminal_duals(run: Run, terminals: Ints) -> TerminalDuals:
    """For a problem with no prizes. It raises the run's bound too."""
    problem, n, root = run.problem, run.problem.n, int(terminals[0])
    graph = _rooted(problem, root, np.ones(problem.graph.m, np.bool_), pruned=False)
    dual, layers = graph.ascent(run, run.random, every_node=True), graph.layers
    run.raise_bound(float(graph.bounds_from(dual)[0]))
    value, holding = dual.value[terminals], dual.holding[dual.row[terminals], n:].T.copy()
    value[0] = holding[:, 0] = holding[root] = 0
    reduced = ArcPrices(dual.potential, dual.credit).reduced_costs(layers)
    links = sparse.csr_array((reduced, (layers.vertex[layers.tail], layers.vertex[layers.head])), (n, n))
    from_root = csgraph.dijkstra(links, indices=root)
    return TerminalDuals(value, float(value.sum()), holding, holding.sum(axis=1), from_root)
