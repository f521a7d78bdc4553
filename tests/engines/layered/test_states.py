"""The layered solver against brute force: users' rules and built-in ones, under every shape."""

from dataclasses import replace

import pytest

from bcframe.engines.layered.method import states_method
from bcframe.engines.layered.settings import LayeredSettings
from bcframe.engines.layered.structure import LayeredGraph
from tests.brute_shapes import assert_every_way_is_optimal, seeded
from tests.engines.layered.rules import KINDS, STATED

SHAPES = [(), ("terminals",), ("prizes",), ("arborescence",), ("arborescence", "terminals")]
RULES = [*KINDS.values(), *STATED.values(), "delay", "length"]


def name(kind):
    return getattr(kind, "__name__", kind)


@pytest.mark.parametrize("rule", RULES, ids=name)
def test_a_rule_under_every_shape(rule):
    for shape in SHAPES:
        for graph, parts in seeded([*shape, rule], [0]):
            assert_every_way_is_optimal(graph, parts)


@pytest.mark.parametrize("engine", ["scip", "first-order"])
@pytest.mark.parametrize("kinds", [("delay",), ("terminals", KINDS["Alternating"]), ("prizes",), ("count",)])
def test_both_engines(engine, kinds):
    engines = set()
    for graph, parts in seeded(kinds, range(3)):
        engines |= {result.engine for result in assert_every_way_is_optimal(graph, parts, engine=engine)}
    assert engine in engines


@pytest.mark.parametrize(
    "other", ["hops", "diameter", "max-degree", "min-degree", "capacity", "budget", "length"]
)
def test_a_rule_beside_another_constraint(other):
    for shape in [(), ("terminals",)]:
        for graph, parts in seeded([*shape, KINDS["Battery"], other], [1]):
            assert_every_way_is_optimal(graph, parts)


@pytest.mark.parametrize("rule", ["delay", "length", KINDS["Battery"], KINDS["NotTooEarly"]], ids=name)
def test_states_that_are_too_many_to_list(rule):
    """Monotone rules are rounded and refined. The others fall back on cuts, with a note."""
    method = states_method(LayeredSettings(most_exact=0, coarse_arcs=40))
    results = []
    for shape in [(), ("terminals",), ("arborescence",)]:
        for graph, parts in seeded([*shape, rule], range(2)):
            results += assert_every_way_is_optimal(graph, parts, method)
    assert any(result.cuts for result in results)
    has_note = any("too many states" in note for result in results for note in result.notes)
    assert has_note == (rule is KINDS["NotTooEarly"])


@pytest.mark.parametrize(
    "kinds", [("delay",), ("terminals", "hops"), ("prizes",), ("count",), ("prizes", "budget")]
)
def test_branching_alone_finds_the_optimum(kinds, monkeypatch):
    monkeypatch.setattr(LayeredGraph, "reduced", lambda graph, dual, cutoff: graph)
    hasty = replace(LayeredSettings().engine, rounds=1, iterations=20)
    method = states_method(LayeredSettings(engine=hasty, headway=10**6, few_arcs=0))
    nodes = 0
    for graph, parts in seeded(kinds, range(3)):
        nodes += sum(result.nodes for result in assert_every_way_is_optimal(graph, parts, method))
    assert nodes > 1
