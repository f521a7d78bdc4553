"""Shapes are data, and reasoning is used only for those that it names."""

import ast
import dataclasses
import itertools
import re
from pathlib import Path

import networkx as nx
import pytest

import bcframe
from bcframe import (
    Arborescence,
    Conflicts,
    InputError,
    Lazy,
    MaxDegree,
    MaxDiameter,
    MaxHops,
    PairCosts,
    Prizes,
    SideRows,
    Terminals,
    Tour,
    VertexCount,
)
from bcframe.core.constraints import ANY_CONSTRAINT
from bcframe.problems import catalogue, problem_modules
from separators.blossom import blossom
from tests import brute, brute_shapes

LINE = nx.path_graph(5)
ONE_WAY = nx.DiGraph([(0, 1), (1, 2), (2, 0), (0, 2)])


def test_any_constraint_lists_the_kinds_that_the_limits_express():
    modules = problem_modules().values()
    classes = [each for module in modules for each in vars(module).values() if isinstance(each, type)]
    limiting = {
        each.kind
        for each in classes
        if "kind" in vars(each)
        and each._tighten is not bcframe.Constraint._tighten
        and getattr(each, "_only_narrows", True)
    }
    assert limiting | {"lazy"} == ANY_CONSTRAINT


def test_the_core_names_nothing_above_it_even_in_annotations():
    for file in (Path(bcframe.__file__).parent / "core").rglob("*.py"):
        nodes = ast.walk(ast.parse(file.read_text("utf-8")))
        modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
        assert not {name for name in modules if re.match(r"bcframe\.(?!core)", name)}, file


def test_the_shared_layers_name_no_problem():
    modules = problem_modules().values()
    classes = [each for module in modules for each in vars(module).values() if isinstance(each, type)]
    names = {vars(each)["kind"] for each in classes if "kind" in vars(each)}
    names |= {name for module in modules for name in module.METHODS} - {
        "lagrangian"
    }  # which is an engine too
    names -= {each.name for each in dataclasses.fields(bcframe.Result)}  # which are keys of a stored one too
    assert {"max-hops", "terminals", "two-layer"} <= names
    package, found = Path(bcframe.__file__).parent, []
    for folder in ("core", "modelling", "engines", "algorithms"):
        for file in (package / folder).rglob("*.py"):
            nodes = set(ast.walk(ast.parse(file.read_text("utf-8"))))
            if file == package / "core" / "graph.py":  # whose released `unapplied` takes such names
                (released,) = (node for node in nodes if getattr(node, "name", None) == "unapplied")
                nodes -= set(ast.walk(released))
            if file == package / "core" / "constraints.py":  # which lists the kinds that `limits` expresses
                (listed,) = (node for node in nodes if isinstance(node, ast.Set))
                nodes -= set(ast.walk(listed))
            texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
            found += [(file.name, name) for name in names & texts]
    assert not found


@pytest.mark.parametrize("shape", [Terminals([0, 2]), Prizes({0: 1}), VertexCount(3), Arborescence(0)])
def test_a_method_refuses_a_shape_that_it_does_not_name(shape):
    graph = nx.complete_graph(5, nx.DiGraph if isinstance(shape, Arborescence) else nx.Graph)
    refused = [method for method in catalogue.methods() if not method.shapes]
    assert len(refused) > 15
    for method in refused:
        with pytest.raises(InputError, match=shape.kind):
            bcframe.solve(graph, shape, method=method)


@pytest.mark.parametrize("options", [{"cuts": ["blossom"]}, {"cuts": [lambda point: blossom(point)]}])
def test_cuts_for_spanning_trees_refuse_by_name(options):
    with pytest.raises(InputError, match="blossom"):
        bcframe.bound(brute.random_graph(1, 7), Terminals([0, 2, 4]), MaxDegree(2), method="dicut", **options)


def test_shapes_that_exclude_each_other_are_refused_by_name():
    with pytest.raises(InputError, match="Terminals and Tour"):
        bcframe.solve(LINE, Tour(), Terminals([0]))
    with pytest.raises(InputError, match="one root"):
        bcframe.solve(ONE_WAY, Arborescence(0), Arborescence(1))
    with pytest.raises(InputError, match="Arborescence"):
        bcframe.solve(ONE_WAY)


def test_a_formulation_of_spanning_trees_is_refused():
    def spanning(problem):
        model = bcframe.Model(problem)
        model.set_edges(range(problem.graph.m), model.binaries("x", problem.graph.m))
        return model

    with pytest.raises(InputError, match=r"model\.vertex"):
        bcframe.solve(LINE, Terminals([0, 2]), method=spanning)
    with pytest.raises(InputError, match="set_arcs"):
        bcframe.solve(ONE_WAY, Arborescence(0), method=spanning)


class DeclaredLeaves(brute.MaxLeaves):
    @bcframe.holds_for("subtree")
    def impose(self, model):
        model.add("leaves", (model.vertex - model.internal).sum() <= self.most)


def test_rows_are_used_only_for_the_shapes_that_they_name():
    graph, terminals = brute.random_graph(3, 6), Terminals([0, 1, 2, 3])
    costs = brute_shapes.solutions(graph, [terminals, brute.MaxLeaves(2)])
    undeclared, declared = (
        bcframe.solve(graph, terminals, each(2)) for each in (brute.ImposedLeaves, DeclaredLeaves)
    )
    for result in (undeclared, declared):
        brute_shapes.assert_optimal(result, graph, costs)
    assert any("ImposedLeaves was judged by its faults alone" in note for note in undeclared.notes)
    assert not any("faults alone" in note for note in declared.notes)


def test_a_model_of_trees_is_not_tied_to_a_tour():
    for graph in (brute.random_graph(seed, 9) for seed in range(3)):
        edges = bcframe.solve(graph, Tour()).edges
        pairs = Conflicts([(edges[0], edges[2])])
        tied = bcframe.solve(graph, Tour(), pairs, brute.FormulatedLeaves(2))
        assert (tied.status, tied.cost) == ("optimal", bcframe.solve(graph, Tour(), pairs).cost)


def test_a_subclass_of_a_shape_keeps_the_shape():
    class OddTerminals(Terminals):
        def faults(self, tree):
            if len(tree.vertices) % 2 == 0:
                yield "even"

    class Detour(Tour):
        def faults(self, tree):
            if (0, 1) in tree.edges:
                yield "the road is closed"

    assert bcframe.solve(LINE, OddTerminals([0, 1])).vertices == [0, 1, 2]
    assert len(bcframe.solve(nx.complete_graph(5), Detour()).edges) == 5


def test_a_subclass_with_another_cost_inherits_no_method():
    class Negated(PairCosts):
        def cost(self, tree):
            return -super().cost(tree)

        def terms(self, graph):
            return -super().terms(graph)

    graph = brute.random_graph(2, 5)
    costs = {pair: 7 * (k % 9) for k, pair in enumerate(itertools.combinations(graph.edges, 2))}
    negated = PairCosts({pair: -cost for pair, cost in costs.items()})
    assert bcframe.solve(graph, objective=Negated(costs)).cost == brute.optimum(graph, negated)


def test_users_code_always_sees_the_limits_that_were_given():
    rows = SideRows(lambda model: model.degree[0] <= model.problem.limits.max_diameter // 4)
    for graph in (brute.random_graph(seed, 9) for seed in range(4)):
        expected = bcframe.solve(graph, MaxDiameter(8), MaxDegree(3), MaxDegree({0: 2})).cost
        assert bcframe.solve(graph, MaxDiameter(8), MaxDegree(3), rows).cost == expected


@pytest.mark.parametrize("inner", [MaxHops(1, 2), MaxDiameter(3)])
def test_a_constraint_may_use_the_model_of_a_built_in_one(inner):
    class Wrapper(bcframe.Constraint):
        def faults(self, tree):
            return inner.faults(tree)

        def formulate(self, problem):
            return inner.formulate(problem)

    graph = brute.random_graph(5, 7, costs="plane")
    assert bcframe.solve(graph, Wrapper(), engine="scip").cost == brute.optimum(graph, inner)


def test_the_vertex_views_are_constant_if_the_tree_spans():
    seen = []

    def look(point):
        seen.append((point.vertex.sum().value, point.vertex[2].value, point.vertex.values.tolist()))

    rows = SideRows(lambda model: model.degree[0] <= model.vertex[3])
    result = bcframe.solve(nx.complete_graph(4), Lazy(look), rows)
    assert sorted(result.vertices) == [0, 1, 2, 3]
    assert result.to_networkx().degree[0] == 1
    assert seen[0] == (4, 1, [1, 1, 1, 1])


@pytest.mark.parametrize("other", [MaxDiameter(4), MaxHops(3, 3), MaxDegree(3), bcframe.MinDegree(3)])
def test_impose_reads_arcs_from_a_stated_root(other):
    class FewChildren(bcframe.Constraint):
        """Vertex 1 has at most one neighbour, in terms of the arcs from whatever root."""

        def faults(self, tree):
            if tree.degrees[1] > 1:
                yield "crowded"

        def impose(self, model):
            arc = model.arc
            model.add("children", arc[arc.tails == 1].sum() <= int(arc.root == 1))
            model.add("no parent", model.arcs_from(2)[list(range(7)), 2] <= 0)

    for graph in (brute.random_graph(seed, 7, costs="plane") for seed in range(3)):
        result = bcframe.solve(graph, other, FewChildren(), engine="scip")
        brute.assert_optimal(result, graph, other, MaxDegree({1: 1}))


@pytest.mark.parametrize(
    ("graph", "edges", "parts", "fault"),
    [
        (LINE, [(0, 1)], [Terminals([0, 2])], "lacks 2"),
        (LINE, [(0, 1), (3, 4)], [Terminals([0, 4])], "no path joins"),
        (LINE, [(1, 2)], [Terminals([1]), MaxHops(0, 3)], "lacks 0"),
        (nx.complete_graph(4), [(0, 1), (1, 2), (0, 2)], [Terminals([0])], "cycle"),
        (LINE, [(0, 1)], [VertexCount(3)], "2 vertices"),
        (ONE_WAY, [(1, 2), (0, 2)], [Arborescence(0)], "two arcs enter 2"),
        (ONE_WAY, [(2, 0), (0, 1)], [Arborescence(0)], "enters the root"),
    ],
)
def test_verify_names_what_is_wrong_with_a_shape(graph, edges, parts, fault):
    assert fault in bcframe.verify(graph, edges, *parts).faults[0]


def test_a_single_vertex_is_a_tree_that_is_stored_and_verified():
    prizes = Prizes({1: 0.25, 3: 0.5})
    result = bcframe.solve(LINE, prizes)
    assert (result.cost, result.vertices, list(result.to_networkx())) == (0.25, [3], [3])
    assert bcframe.Result.from_dict(result.to_dict()).vertices == [3]
    assert bcframe.verify(LINE, result, prizes).cost == 0.25
    assert bcframe.verify(LINE, nx.empty_graph([1]), prizes).cost == 0.5


def test_an_undirected_arborescence_is_listed_away_from_its_root():
    result = bcframe.solve(LINE, Arborescence(2), MaxHops(2, 2))
    assert sorted(result.to_networkx().edges) == [(1, 0), (2, 1), (2, 3), (3, 4)]
