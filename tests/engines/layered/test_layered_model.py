"""`layered_model` and `MaxDistance` as a user meets them: slips, views by state, and awkward numbers."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest

import bcframe
from bcframe import Arborescence, InputError, InvalidCutError, MaxDistance, MaxHops, Terminals, Tour
from bcframe.engines.layered.base_rule import BaseRule
from bcframe.engines.layered.deferred_model import DeferredModel
from bcframe.engines.layered.settings import LayeredSettings
from bcframe.engines.layered.states import state_graph
from bcframe.engines.sub_runs import SubRun
from tests import brute, brute_shapes
from tests.engines.layered.rules import Delay, StatedDelay


def timed(seed, n=7):
    graph, random = brute.random_graph(seed, n, costs="plane"), np.random.default_rng(seed)
    nx.set_edge_attributes(graph, {edge: int(random.integers(1, 5)) for edge in graph.edges}, "delay")
    return graph


@dataclass(frozen=True)
class AtMostTwoHops(bcframe.Constraint):
    extend: object
    root: int = 0
    monotone: bool = False

    def faults(self, tree):
        if max(tree.hops_from(0)) > 2:
            yield "too deep"

    def formulate(self, problem):
        return bcframe.layered_model(problem, self.extend, self.root, monotone=self.monotone)


@pytest.mark.parametrize(
    ("extend", "message"),
    [
        (lambda state, arcs: None, "one whole number for each"),
        (lambda state, arcs: 1, "one whole number for each"),
        (lambda state, arcs: state < 2, "one whole number for each"),
        (lambda state, arcs: state + 0.5, "no whole number"),
        (lambda state, arcs: state - 2, "the state -2"),
        ("extend", "a function extend"),
    ],
)
def test_a_slip_in_extend_is_named(extend, message):
    with pytest.raises(InputError, match=message):
        bcframe.solve(timed(1), AtMostTwoHops(extend))


def test_a_root_that_is_no_vertex_number_is_named():
    with pytest.raises(InputError, match=r"graph\.index"):
        bcframe.solve(timed(1), AtMostTwoHops(lambda state, arcs: state, root=99))


def test_an_extend_that_forbids_too_much_is_caught():
    too_strict = AtMostTwoHops(lambda state, arcs: np.where(state < 1, state + 1, -1))
    with pytest.raises(InvalidCutError, match="forbids the path"):
        bcframe.solve(timed(1), too_strict)
    assert bcframe.check_constraint(too_strict, size=4).status == "invalid"


def test_an_extend_that_forbids_too_little_is_only_slow():
    graph, too_loose = timed(1, 6), AtMostTwoHops(lambda state, arcs: np.where(state < 4, state + 1, -1))
    result = bcframe.solve(graph, too_loose)
    brute.assert_optimal(result, graph, MaxHops(0, 2))
    assert any("allow a tree that its faults refuses (too deep)" in note for note in result.notes)


def test_a_false_claim_to_be_monotone_is_refused_where_it_would_be_used():
    def scrambled(state, arcs):
        return (state * 7919 + arcs.edge * 104729 + 1) % 10**9

    with pytest.raises(InputError, match="not monotone"):
        bcframe.solve(timed(1, 14), AtMostTwoHops(scrambled, monotone=True))


def test_a_point_shows_the_states():
    graph, limit = timed(2), MaxDistance(0, 5, "delay")
    point = bcframe.bound(graph, limit).point
    by_state = np.array([point.vertex_at(state).values for state in range(7)])
    assert by_state.sum(axis=0) == pytest.approx(1)
    assert by_state[0].tolist() == [1, 0, 0, 0, 0, 0, 0]
    assert not by_state[6].any()
    assert sum(point.arc_at(state).values for state in range(6)) == pytest.approx(point.arc.values)


def test_rows_on_states_join_the_model():
    class Late(Delay):
        def accepts(self, graph, tree):
            return (
                super().accepts(graph, tree) and nx.path_weight(graph, tree.paths(0)[3], "delay") == self.most
            )

        def faults(self, tree):
            yield from super().faults(tree)
            if nx.shortest_path_length(tree.to_networkx(), 0, 3, weight="delay") != self.most:
                yield "3 is early"

        def formulate(self, problem):
            model = super().formulate(problem)
            model.add("late", model.vertex_at(self.most)[3] == 1)
            return model

    brute_shapes.assert_every_way_is_optimal(timed(3, 5), [Late(0, 6)])


@pytest.mark.parametrize(
    ("lengths", "limit", "cost"),
    [
        ((0.1, 0.2), 0.3, 2),
        ((0.1, 0.2), 0.2999999999, 10),
        ((1 / 3, 2**0.5), 1 / 3 + 2**0.5, 2),
        ((1 / 3, 2**0.5), 1.7475468957, 10),
        ((0, 0), 0, 2),
        ((10**15, 1), 10**15, 10),
        ((1e-200, 2e-200), 3e-200, 2),
        ((1e200, 2e200), 2.5e200, 10),
        ((100, 15), 1.15 * 100, 2),
    ],
)
def test_solve_and_verify_agree_at_the_limit(lengths, limit, cost):
    graph = nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": 1}), (0, 2, {"weight": 9})])
    distance = MaxDistance(0, limit, {(0, 1): lengths[0], (1, 2): lengths[1], (0, 2): limit})
    assert bool(bcframe.verify(graph, [(0, 1), (1, 2)], distance)) == (cost == 2)
    assert bcframe.solve(graph, distance).cost == cost


def test_what_a_distance_does_not_go_with_is_refused_by_name():
    digraph = nx.complete_graph(4, nx.DiGraph)
    with pytest.raises(InputError, match="Tour"):
        bcframe.solve(timed(1), MaxDistance(0, 5), Tour())
    for limit in (MaxDistance(1, 5), MaxHops(1, 2)):
        with pytest.raises(InputError, match="same root"):
            bcframe.solve(digraph, Arborescence(0), limit)
    with pytest.raises(InputError, match="negative"):
        bcframe.solve(brute.random_graph(1, 5, costs="negative"), MaxDistance(0, 5))


def test_a_vertex_out_of_reach_is_named_unless_it_may_be_left_out():
    graph = nx.path_graph(4)
    assert "from 0 to 3 is 3 long" in bcframe.solve(graph, MaxDistance(0, 2)).reason
    assert bcframe.solve(graph, MaxDistance(0, 2), Terminals([2])).vertices == [0, 1, 2]


def test_a_stated_rule_is_solved_with_no_formulate_and_no_inner_run(monkeypatch):
    graph = timed(3)
    best = bcframe.solve(graph, Delay(0, 4), method="dicut").cost
    monkeypatch.setattr(SubRun, "__init__", None)
    monkeypatch.setattr(DeferredModel, "__init__", None)
    assert bcframe.solve(graph, MaxDistance(0, 4, "delay")).cost == best
    assert bcframe.solve(graph, StatedDelay(0, 4)).cost == best
    assert bcframe.solve(graph, MaxHops(0, 2), Terminals([3, 5])).status == "optimal"


def test_a_stated_rule_judges_trees_and_passes_the_check():
    graph = nx.path_graph(3)
    nx.set_edge_attributes(graph, 2, "delay")
    assert bcframe.verify(graph, graph.edges, StatedDelay(0, 4))
    (fault,) = bcframe.verify(graph, graph.edges, StatedDelay(0, 3)).faults
    assert "StatedDelay.extend forbids the path [0, 1, 2]" in fault

    class TwoHops(bcframe.PathConstraint):
        root = 0

        def extend(self, graph, state, arcs):
            return np.where(state < 2, state + 1, -1)

    assert bcframe.check_constraint(TwoHops(), size=4).status == "valid"


def test_what_a_path_constraint_lacks_is_named():
    class NoRoot(bcframe.PathConstraint):
        pass

    class NoRule(bcframe.PathConstraint):
        root = 0

    for parts, message in [
        ((NoRoot(),), "NoRoot must have a root"),
        ((NoRule(),), "NoRule must define extend"),
        ((StatedDelay(0, 9), Tour()), "Tour asks for a cycle"),
    ]:
        with pytest.raises(InputError, match=message):
            bcframe.solve(timed(1), *parts)


def test_lengths_that_round_to_a_tie_are_not_dominated():
    """The root's own edge to 2 is a hair longer than the way through 1, and too long to go on to 3."""
    tiny = 2.0**-54
    graph = nx.Graph()
    for u, v, cost, length in [(0, 1, 1, 0), (1, 2, 5, 0), (0, 2, 5, tiny / 4), (2, 3, 1, 1 / 3)]:
        graph.add_edge(u, v, weight=cost, length=length)
    problem = bcframe.Problem(bcframe.Graph.from_networkx(graph), (MaxDistance(0, 1 / 3, "length"),))
    rule = BaseRule.of(problem).rule
    layers = state_graph(rule, rule.arcs.edge >= 0, LayeredSettings()).layered(dominance=True).layers
    assert (1, 2) in zip(layers.vertex[layers.tail], layers.vertex[layers.head], strict=True)


def test_a_subclass_of_a_built_in_rule_keeps_its_own_members():
    class Halved(MaxDistance):
        def by_edge(self, graph):
            return super().by_edge(graph) / 2

        def extend(self):
            raise AssertionError("this is no rule")

    graph = timed(3)
    result = bcframe.solve(graph, Halved(0, 2, "delay"))
    assert (result.plan.method, result.cost) == ("states", bcframe.solve(graph, Delay(0, 4)).cost)
