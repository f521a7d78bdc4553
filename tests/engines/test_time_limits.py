"""Long phases look at the clock, and a first tree comes before them. Looks are counted, not timed."""

import random

import networkx as nx
import numpy as np
import pytest

import bcframe
from bcframe import MaxDistance, MaxHops, Terminals
from bcframe.core import tree as tree_module
from bcframe.core.clock import Stopped, checked_by
from bcframe.core.plan import Plan
from bcframe.core.run import Run
from bcframe.core.settings import Settings
from bcframe.engines import first_tree
from bcframe.engines.layered import annealer, cuts, structure
from bcframe.engines.layered.base_rule import BaseRule
from bcframe.engines.layered.method import _first_case, _first_graph
from bcframe.engines.layered.moves import Seed
from bcframe.engines.layered.paths import shortest_path_tree
from bcframe.engines.layered.settings import CoolingSettings, LayeredSettings
from bcframe.engines.layered.states import reachable_states
from bcframe.modelling.structure import Effort
from bcframe.problems.steiner.contraction import Contraction
from tests import brute_shapes


def grid(rows, columns):
    number = np.arange(rows * columns).reshape(rows, columns)
    tails, heads = np.append(number[:, :-1], number[:-1]), np.append(number[:, 1:], number[1:])
    costs = np.random.default_rng(rows).integers(1, 100, len(tails))
    return bcframe.Graph(range(rows * columns), tails, heads, costs)


def tightest_limit(graph):
    return MaxDistance(0, max(nx.single_source_dijkstra_path_length(graph.to_networkx(), 0).values()))


class CountingRun(Run):
    looks = 0

    def report(self, at_once=False, compiling=False):
        self.looks += 1


def states_of(run, settings=None):
    usable = np.ones(run.problem.graph.m, np.bool_)
    return _first_graph(run, Plan("states"), BaseRule.of(run.problem), usable, settings or LayeredSettings())


def test_each_layer_of_states_is_a_look():
    run = CountingRun(bcframe.Problem(grid(2, 80), (MaxDistance(0, 10**6),)))
    rule = BaseRule.of(run.problem).rule
    with checked_by(run.check_time):
        assert reachable_states(rule, np.ones(len(rule.arcs.edge), np.bool_), 200_000) is None
    assert run.looks > 20


def test_a_formulation_that_builds_states_is_stopped():
    problem = bcframe.Problem(grid(5, 5), (MaxDistance(0, 400),))
    with checked_by(Run(problem, Settings(time_limit=0)).check_time), pytest.raises(Stopped):
        BaseRule.of(problem).model()


def test_a_round_of_steiner_reductions_has_many_looks():
    run = CountingRun(bcframe.Problem(grid(1, 9), (Terminals([0, 8]),)))
    with checked_by(run.check_time):
        assert Contraction(run).problem().graph.m == 0
    assert run.looks >= 10


def test_cuts_come_in_batches_and_a_round_has_a_limit(monkeypatch):
    run = CountingRun(bcframe.Problem(grid(4, 8), (MaxDistance(0, 450),)))
    graph = states_of(run)[1].layered()
    values = np.zeros(sum(graph._widths))
    graph.split(values).centre[:] = 1
    graph.split(values).arc[:] = 1e-3

    def round_of_cuts():
        run.looks = 0
        return next(graph.cuts(run, values, Effort(1e-2)))[1]

    at_once = round_of_cuts()
    monkeypatch.setattr(cuts, "_SLOTS_AT_ONCE", 1)
    assert (round_of_cuts().matrix != at_once.matrix).nnz == 0 and 2 * run.looks >= len(at_once) > 10
    monkeypatch.setattr(structure, "_MOST_ENTRIES", 0)
    monkeypatch.setattr(structure, "_ENTRIES_AN_ARC", 0)
    assert 0 < len(round_of_cuts()) <= cuts.NESTED


@pytest.mark.parametrize("kinds", [["delay"], ["hops", "terminals"], ["diameter", "prizes"]])
def test_rounds_of_a_single_batch_still_prove_the_optimum(monkeypatch, kinds):
    for module, name in [
        (cuts, "_SLOTS_AT_ONCE"),
        (structure, "_MOST_ENTRIES"),
        (structure, "_ENTRIES_AN_ARC"),
    ]:
        monkeypatch.setattr(module, name, 0)
    for graph, parts in brute_shapes.seeded(kinds, range(3)):
        brute_shapes.assert_every_way_is_optimal(graph, parts)


def test_long_searches_for_paths_are_resumed():
    """Under a limit that no path can meet, each terminal is searched for in all of the graph."""
    graph = grid(60, 60)
    run = CountingRun(bcframe.Problem(graph, (Terminals([0]),)))
    layers = states_of(run)[1].layered().layers
    cut_off = layers.keep(layers.tail != 0)
    with checked_by(run.check_time):
        assert shortest_path_tree(cut_off, 0, 0, np.arange(1, 600)).parent.max() == -1
    assert run.looks > 3
    assert np.all(shortest_path_tree(layers, 0, 0, np.arange(graph.n)).parent[1:] >= 0)


def test_planting_a_seed_is_resumed(monkeypatch):
    graph = grid(60, 60)
    parts = (
        MaxDistance(0, 0.6 * tightest_limit(graph).limit),
        bcframe.Prizes(dict.fromkeys(range(graph.n), 99)),
    )
    run, slices = Run(bcframe.Problem(graph, parts)), []
    base, states = states_of(run)

    def counted(forest, *arguments, anneal=annealer.anneal):
        slices.append(bool(forest.status["is_grown"][0]))
        return anneal(forest, *arguments)

    monkeypatch.setattr(annealer, "anneal", counted)
    search = annealer.ForestAnnealer(run, base.rule, states.transitions(), CoolingSettings())
    heating = annealer.Heating(np.ones(len(base.rule.arcs.edge), np.bool_), 0.1, 0)
    search.improve(Seed(np.array([0]), np.zeros(0, np.int64), np.arange(graph.n)), heating, run.random)
    assert slices.count(False) > 1 and len(run.tree) > 500


def test_the_tightest_limit_on_distances_has_a_tree_in_no_time():
    graph = grid(30, 30)
    limit = tightest_limit(graph)
    for parts in ([limit], [limit, Terminals([899, 29])]):
        result = bcframe.solve(graph, *parts, time_limit=0)
        assert result.status == "feasible" and bcframe.verify(graph, result, *parts)


def test_a_rounded_graph_falls_back_on_the_least_states(monkeypatch):
    monkeypatch.setattr(annealer.ForestAnnealer, "improve", lambda *_: None)
    graph, settings = grid(12, 12), LayeredSettings(most_exact=100)
    run = Run(bcframe.Problem(graph, (tightest_limit(graph),)))
    base, states = states_of(run, settings)
    _first_case(run, Plan("states"), base, states, settings)
    assert states.levels is not None and len(run.tree) == graph.n - 1


def test_a_large_graph_with_terminals_has_a_tree_in_no_time():
    graph = grid(230, 230)
    terminals = Terminals(random.Random(0).sample(range(graph.n), 40))
    result = bcframe.solve(graph, terminals, time_limit=0)
    assert result.status == "feasible" and bcframe.verify(graph, result, terminals)


@pytest.mark.parametrize("kinds", [["terminals"], ["terminals", "arborescence"], ["terminals", "hops"]])
def test_the_first_tree_is_a_solution_if_there_is_any(monkeypatch, kinds):
    monkeypatch.setattr(first_tree, "_MANY_EDGES", 0)
    for graph, parts in brute_shapes.seeded(kinds, range(12)):
        nx.set_edge_attributes(graph, {(u, v): abs(w) for u, v, w in graph.edges(data="weight")}, "weight")
        costs, result = brute_shapes.solutions(graph, parts), bcframe.solve(graph, *parts, time_limit=0)
        assert (result.cost is not None) == bool(costs)
        if costs and kinds == ["terminals"]:
            assert result.cost <= 2 * min(costs.values())


def test_a_large_tree_is_walked_like_a_small_one(monkeypatch):
    problem = bcframe.Problem(grid(6, 6), (Terminals([0, 20, 35]), MaxHops(0, 12)))
    edges = first_tree.shortest_paths(problem, 0, np.ones(problem.graph.m))
    hops = bcframe.Tree(problem, edges).hops_from(20)
    monkeypatch.setattr(tree_module, "_MANY_VERTICES", 0)
    assert bcframe.Tree(problem, edges).hops_from(20) == hops and min(hops) == -1 and max(hops) > 4
