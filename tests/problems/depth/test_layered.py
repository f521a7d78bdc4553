import csv
import itertools
import threading
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import bcframe
from bcframe import Lazy, MaxDegree, MaxDiameter, MaxHops, MinDegree
from bcframe.core.run import Run
from bcframe.engines.layered import strategy
from bcframe.engines.layered.settings import LayeredSettings
from bcframe.engines.layered.structure import LayeredGraph
from bcframe.formats import generators
from bcframe.options import parse_request
from bcframe.problems.depth import method as depth_method
from bcframe.problems.depth.annealing import DepthSearch
from bcframe.problems.depth.limit import DepthLimit
from bcframe.problems.depth.method import layered_method
from examples.cycles import cycles
from tests.brute import assert_optimal, optimum, problems, random_graph
from tests.searching import unaided

EXTRAS = ("max-diameter", "max-hops", "min-degree", "max-degree", "root-degree", "lazy")


def tuned(**changes):
    return layered_method(LayeredSettings(**changes))


@pytest.fixture(params=["programs", "branching", "scip"])
def hobbled(request, monkeypatch):
    """Small graphs fall to annealing and dual ascent. Without those, the later phases must answer."""
    monkeypatch.setattr(LayeredGraph, "reduced", lambda graph, dual, cutoff: graph)
    hasty = {"engine": replace(LayeredSettings().engine, rounds=1), "headway": 10**6}
    changes = {
        "programs": {"few_arcs": 1},
        "branching": {**hasty, "few_arcs": 1, "small_group": 0},
        "scip": {**hasty, "few_arcs": 10**6},
    }
    return unaided(tuned(**changes[request.param]))


@pytest.mark.parametrize("kind", ["max-diameter", "max-hops"])
@pytest.mark.parametrize("cuts", [[], [cycles]])
def test_agrees_with_brute_force(kind, cuts):
    @given(problems(kind))
    def check(problem):
        graph, constraints = problem
        assert_optimal(bcframe.solve(graph, *constraints, cuts=cuts), graph, *constraints)

    check()


@pytest.mark.parametrize("kind", ["max-diameter", "max-hops"])
def test_mixes_agree_with_brute_force(kind):
    @given(problems(kind, extras=EXTRAS))
    def check(problem):
        graph, constraints = problem
        assert_optimal(bcframe.solve(graph, *constraints), graph, *constraints)

    check()


@pytest.mark.parametrize("kind", ["max-diameter", "max-hops"])
def test_each_later_phase_agrees_with_brute_force(kind, hobbled):
    @settings(max_examples=settings().max_examples // 2)
    @given(problems(kind, extras=EXTRAS, min_n=6))
    def check(problem):
        graph, constraints = problem
        assert_optimal(bcframe.solve(graph, *constraints, method=hobbled, cuts=[cycles]), graph, *constraints)

    check()


@given(problems("max-diameter", extras=EXTRAS))
def test_the_lp_bound_and_the_heuristic_lie_on_either_side_of_the_optimum(problem):
    graph, constraints = problem
    best = optimum(graph, *constraints)
    found = bcframe.solve(graph, *constraints, method="heuristic")
    if best is None:
        assert found.cost is None
    else:
        assert bcframe.bound(graph, *constraints, method="layered").bound <= best + 1e-6
        assert found.bound <= best + 1e-9 <= (np.inf if found.cost is None else found.cost + 2e-9)


@pytest.mark.parametrize("constraints", [[MaxDiameter(4)], [MaxDiameter(5), MaxDegree(3)], [MaxHops(0, 3)]])
def test_agrees_with_the_model_by_levels_beyond_brute_force(constraints):
    graph = random_graph(3, 11, 0.8, "plane")
    other = "levels" if isinstance(constraints[0], MaxDiameter) else "dicut"
    expected = bcframe.solve(graph, *constraints, method=other, cuts=["connection"])
    result = bcframe.solve(graph, *constraints)
    assert (result.status, result.cost) == ("optimal", expected.cost)


@pytest.mark.parametrize("diameter", [2, 3])
def test_stars_need_no_lp_and_the_result_says_why_cuts_were_not_called(diameter):
    result = bcframe.solve(generators.points(150), MaxDiameter(diameter), cuts=[cycles])
    assert (result.status, result.nodes, result.cuts["cycles"].calls) == ("optimal", 0, 0)
    assert "cycles was not called, because no LP was needed" in result.notes


def test_a_users_cut_and_heuristic_see_the_first_order_points():
    seen = []

    def look(point):
        seen.append((point.depth.values.max(), point.arc.values.sum(), point.centre.values.sum()))

    result = bcframe.solve(generators.points(60), MaxDiameter(8), cuts=[cycles], heuristics=[look])
    assert result.status == "optimal"
    assert result.cuts["cycles"].calls > 0
    assert seen[-1] == pytest.approx((4, 59, 1), rel=0.3)


def test_a_graph_with_no_centre_is_infeasible_with_the_reason():
    ring = nx.cycle_graph(9)
    ring.add_edge(0, 9)
    result = bcframe.solve(ring, MaxDiameter(6))
    assert (result.status, result.reason) == ("infeasible", "no vertex is within 3 edges of every vertex")


def test_one_thread_repeats_exactly_and_two_find_the_same_cost():
    graph, threads = generators.points(60), set()

    def note_thread(point):
        threads.add(threading.get_ident())
        return []

    first, second = (
        bcframe.solve(graph, MaxDiameter(8), method=tuned(small_group=0), seed=5) for _ in range(2)
    )
    assert (first.edges, first.nodes) == (second.edges, second.nodes)
    assert {k: v.added for k, v in first.cuts.items()} == {k: v.added for k, v in second.cuts.items()}
    shared = bcframe.solve(graph, MaxDiameter(8), method=tuned(small_group=0), threads=2, cuts=[note_thread])
    assert (shared.status, shared.cost) == ("optimal", pytest.approx(first.cost))
    assert threads
    assert threading.get_ident() not in threads


@pytest.mark.parametrize("threads", [1, 2])
def test_an_exception_in_a_cut_arrives_as_itself(threads):
    def broken(point):
        raise ZeroDivisionError("mine")

    with pytest.raises(ZeroDivisionError, match="mine"):
        bcframe.solve(generators.points(60), MaxDiameter(8), cuts=[broken], threads=threads)


@pytest.mark.parametrize("checks", [3, 30, 100, 200])
def test_a_stop_at_any_moment_leaves_a_valid_bound(checks, monkeypatch):
    graph = generators.points(60)
    best = bcframe.solve(graph, MaxDiameter(8)).cost
    asked = itertools.count()
    monkeypatch.setattr(
        "bcframe.core.clock.Clock.remaining", property(lambda _: 1e6 * (next(asked) < checks))
    )
    result = bcframe.solve(graph, MaxDiameter(8))
    assert result.bound <= best + 1e-9
    assert result.cost is None or result.cost >= best - 1e-9


def test_a_graph_too_large_for_layers_gets_a_tree_and_a_note():
    result = bcframe.solve(
        generators.sparse(60, 300),
        MaxDiameter(6),
        MinDegree(3),
        Lazy(lambda point: []),
        method=tuned(most_arcs=100),
    )
    assert result.status == "feasible"
    assert "too large" in result.notes[0]


def test_public_optima_up_to_fifty_vertices(instances):
    with (instances / "optima.csv").open() as file:
        rows = [
            row for row in csv.DictReader(file) if "diameter" in row["options"] or "hops" in row["options"]
        ]
    assert len(rows) > 20
    for row in rows:
        if "estein100" not in row["file"] or row["options"] == "--index 1 --max-diameter 10":
            request = parse_request("solve", row["options"], instances)
            result = request.run(request.read(instances / row["file"]))
            assert (result.status, result.cost) == ("optimal", pytest.approx(float(row["value"]))), row


@pytest.mark.parametrize("diameter", [10, 11])
def test_the_heuristic_finds_a_tree_when_degrees_leave_little_room(diameter):
    run = Run(bcframe.Problem(generators.points(400), (MaxDiameter(diameter), MaxDegree(4))))
    DepthSearch(run, DepthLimit.of(run.problem)).from_scratch(1, run.random)
    assert run.tree is not None


def test_the_heuristic_steers_clear_of_a_lazy_budget():
    weights = np.random.default_rng(0).random((60, 60))
    budget = Lazy(lambda point: point.edge.dot(weights + weights.T) <= 40)
    result = bcframe.solve(generators.points(60), MaxDiameter(8), budget, method="heuristic")
    assert result.status == "feasible"


@given(
    problems("max-diameter", "min-degree", extras=EXTRAS) | problems("max-hops", "max-degree", extras=EXTRAS)
)
def test_solving_first_without_the_depth_limits_changes_no_answer(problem):
    graph, constraints = problem
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(depth_method, "_is_loose", lambda *_: True)
        assert_optimal(bcframe.solve(graph, *constraints), graph, *constraints)


def test_a_loose_diameter_needs_no_layers():
    graph = generators.complete(25)
    result = bcframe.solve(graph, MaxDiameter(20), MinDegree(4))
    assert (result.status, result.cost) == ("optimal", bcframe.solve(graph, MinDegree(4)).cost)
    assert "layered-connection" not in result.cuts


def test_groups_too_large_for_a_linear_program_are_split_and_annealed():
    graph = generators.points(60)
    best = bcframe.solve(graph, MaxDiameter(8)).cost
    result = bcframe.solve(graph, MaxDiameter(8), method=tuned(large=0, most_program=0))  # with no time limit
    assert (result.status, result.stopped_by) == ("feasible", None)
    assert "a single centre has too many arcs" in result.notes[0]
    assert 0.98 * best < result.bound <= best + 1e-9 <= result.cost + 2e-9
    assert "layered-connection" not in result.cuts


def test_degrees_that_cannot_add_up_are_infeasible_under_a_hop_limit_too():
    result = bcframe.solve(generators.complete(12), MaxHops(1, 4), MinDegree(4), MaxDegree(4))
    assert (result.status, result.nodes) == ("infeasible", 0)
    assert "degree" in result.reason


@pytest.mark.parametrize("diameter", [6, 7])
def test_each_centre_of_a_node_goes_to_one_of_its_children(diameter, monkeypatch):
    split_centres, widths = strategy._split_centres, []

    def checked(node, graph, settings):
        children = split_centres(node, graph, settings)
        if children:
            allowed = [graph.split(child.relaxation.program.upper).centre for child in children]
            assert np.array_equal(np.sum(allowed, axis=0), graph.split(node.program.upper).centre)
            widths.append(len(children))
        return children

    monkeypatch.setattr(strategy, "_split_centres", checked)
    graph, limits = generators.points(20), (MaxDiameter(diameter), MaxDegree(3))
    hasty = tuned(few_arcs=0, headway_with_degrees=10**6, centres_left_together=0.05)
    assert bcframe.solve(graph, *limits, method=unaided(hasty)).status == "optimal"
    assert max(widths) > 2
