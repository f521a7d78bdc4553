"""Certificates against brute force, as the oracle beyond it, and beside the other options of a solve."""

import itertools
import json
import pickle
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import bcframe
from bcframe import Budget, Capacity, MaxDegree, MaxDiameter, MaxDistance, MaxHops, MinDegree, Terminals
from bcframe.certificates import certifying, program, settings, witnesses
from bcframe.core import clock
from bcframe.formats import generators
from tests import brute, brute_shapes
from tests.certificates import oracle
from tests.certificates.cases import LIMITS, SHAPES, large, rules_in, second_search_alone, small
from tests.checker.files import read


@pytest.fixture
def path(tmp_path):
    return tmp_path / "certificate.zip"


def assert_proves(verdict, best):
    assert verdict, verdict.reason
    if best is None:
        assert (verdict.status, verdict.cost, verdict.bound) == ("infeasible", None, None)
    else:
        assert verdict.status == "optimal"
        assert verdict.cost == pytest.approx(best, rel=0 if best % 1 == 0 else 1e-6, abs=1e-9)
        assert verdict.bound <= best + 1e-12


def certified(path, graph, *parts, **options):
    result = bcframe.solve(graph, *parts, certificate=path, **options)
    verdict = bcframe.check_certificate(path, graph, *parts)
    assert verdict, verdict.reason
    assert (verdict.status, verdict.bound) == (result.certificate.status, result.certificate.bound)
    assert result.certificate.size == path.stat().st_size
    return result, verdict


@pytest.mark.parametrize("kind", SHAPES + LIMITS)
def test_each_kind_beside_every_other_against_brute_force(path, kind):
    """The second search runs alone, so it has to find the tree too."""
    every = SHAPES + LIMITS
    for other in every[every.index(kind) + (kind == "arborescence") :]:
        graph, parts = small(0, (kind, other))
        best = min(brute_shapes.solutions(graph, parts).values(), default=None)
        assert_proves(second_search_alone(path, graph, parts), best)


@pytest.mark.parametrize("kind", ["roots", "load-costs", "crossings"])
def test_roots_prices_and_crossings_beside_every_other_against_brute_force(path, kind):
    for other in ("crossings", *SHAPES, *LIMITS, *(["load-costs"] * (kind == "roots"))):
        if (kind, other) != ("roots", "diameter"):
            graph, parts = small(1, (kind, other))
            best = min(brute_shapes.solutions(graph, parts).values(), default=None)
            assert_proves(certified(path, graph, *parts)[1], best)


def test_a_certificate_tells_prices_places_and_roots_apart(path):
    graph, roots = generators.points(8, seed=1), bcframe.Roots([1, 2])
    parts = [bcframe.LoadCosts(roots, {1: 2, 3: 3}), bcframe.NoCrossings()]
    certified(path, graph, *parts)
    stated = read(path)[0]
    assert (stated["vertices"], len(stated["edges"]), len(stated["tree"])) == (list(graph.labels), 28, 6)
    for others, aspect in (
        ([parts[0]], "the rules on crossings"),
        ([bcframe.LoadCosts(roots, {1: 2, 3: 4}), parts[1]], "the prices by load"),
        ([bcframe.LoadCosts(bcframe.Roots([1, 3]), {1: 2, 3: 3}), parts[1]], "the roots of the forests"),
    ):
        assert f"{aspect} differ" in bcframe.check_certificate(path, graph, *others).reason
    with pytest.raises(bcframe.InputError, match="cannot cover LoadCosts whose prices are a function"):
        bcframe.solve(graph, bcframe.LoadCosts(1, np.sqrt), certificate=path)


@pytest.mark.parametrize("seed", [*range(20), 1026, 1152, 1681, 2248])
def test_a_small_mix_against_brute_force(path, seed):
    graph, parts = small(seed)
    best = min(brute_shapes.solutions(graph, parts).values(), default=None)
    assert_proves(certified(path, graph, *parts)[1], best)


@pytest.mark.parametrize(
    ("seed", "rules"),
    [
        *((seed, set()) for seed in (1, 2, 3, 4, 6, 7, 8, 9, 117, 222)),
        (17, {"loads", "extended-capacities", "required-edges", "vertex-count"}),
        (86, {"branch", "budget", "vertex-degrees"}),
        (123, {"leaves", "node-degrees", "internal-count", "roundings"}),
        (129, {"branch", "cliques"}),
        (165, {"states"}),
        *((seed, {"loads", "crossings"}) for seed in (-298, -296, -195, -138, -121, -12)),
    ],
)
def test_the_first_search_is_confirmed_where_brute_force_ends(path, seed, rules):
    result, verdict = oracle.outcome(seed, path, None)
    assert verdict.status == result.status
    assert rules_in(path) >= rules


def in_the_plane(n, seed=0):
    graph = brute.random_graph(seed, n, costs="plane")
    nx.set_edge_attributes(graph, {edge: 1 + sum(edge) % 5 for edge in graph.edges}, "delay")
    return graph


def along(*values):
    return {(v, (v + 1) % len(values)): value for v, value in enumerate(values)}


def ring(*costs):
    return nx.Graph([(*edge, {"weight": cost}) for edge, cost in along(*costs).items()])


CUTS = [
    (20, [MinDegree(5)], "roundings"),
    (44, [MaxDegree(2)], "roundings"),
    (20, [MaxDiameter(6), MaxDegree(3)], "roundings"),
    (14, [Capacity(0, 4)], "extended-capacities"),
    (12, [Capacity(0, 70, {v: 9 + v for v in range(12)}), Terminals(range(9))], "extended-capacities"),
    (10, [MaxDiameter(4), Capacity(0, 4)], "subtours"),
    (9, [MaxDistance(0, 6, "delay"), MaxDistance(1, 7, "delay")], "long-paths"),
]


@pytest.mark.parametrize(("n", "parts", "rule"), CUTS)
def test_the_program_has_the_very_rows_that_the_checker_writes(path, monkeypatch, n, parts, rule):
    seen = set()

    def compared(subproblem, found):
        rows, (steps, numbers) = (
            witnesses.rows_of(subproblem, found),
            witnesses.steps_for(found, len(subproblem.rows.sides)),
        )
        for step in steps:
            subproblem = subproblem.after(step)
        exact = witnesses.as_rows(subproblem.rows, numbers, rows.width)
        assert np.allclose(rows.matrix.toarray(), exact.matrix.toarray())
        assert np.allclose(rows.lower, exact.lower)
        seen.update(each.rule for each in found)
        return rows

    monkeypatch.setattr(program, "rows_of", compared)
    assert certified(path, in_the_plane(n), *parts)[1].status == "optimal"
    assert rule in seen & rules_in(path)


@pytest.mark.parametrize("parts", [[MaxDiameter(5)], [MaxHops(0, 3), MaxHops(1, 3)], [MinDegree(4)]])
def test_centres_in_groups_on_two_threads(path, monkeypatch, parts):
    monkeypatch.setitem(vars(settings.LAYERED), "small_group", 0)
    assert certified(path, in_the_plane(24), *parts, threads=2)[1].status == "optimal"


def test_lengths_that_have_to_be_rounded(path, monkeypatch):
    monkeypatch.setattr(settings, "MOST_STATE_COLUMNS", 100)
    graph, parts = in_the_plane(8), [MaxDistance(0, 7, "delay"), MaxDegree(3)]
    assert certified(path, graph, *parts)[1].status == "optimal"
    assert any(step["rule"] == "states" and step["unit"] > 1 for step in read(path)[1][1:])


def test_a_loose_limit_is_left_out_unless_a_better_tree_breaks_it(path):
    graph = in_the_plane(25)
    certified(path, graph, MaxHops(0, 20), MaxDegree(3))
    assert "states" not in rules_in(path)
    graph = ring(2, 2, 2, 2, 2, 3)
    graph.add_edge(0, 3, weight=3)
    start = [(0, 1), (1, 2), (0, 3), (3, 4), (0, 5)]
    assert second_search_alone(path, graph, [MaxHops(0, 3)], start).cost == 11
    assert "states" in rules_in(path)


@pytest.mark.parametrize("parts", [[MaxDiameter(6)], [MinDegree(4)]])
def test_a_search_that_is_stopped_anywhere_has_a_certificate(path, monkeypatch, parts):
    """The clock moves on by a second whenever it is looked at."""
    graph = in_the_plane(22, seed=3)
    optimum, looks = bcframe.solve(graph, *parts).cost, itertools.count()
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: 1.0 + next(looks)))
    outcomes = []
    for limit in (0, 10, 40, 80, 130, 200, 320, 10**6):
        result, verdict = certified(path, graph, *parts, time_limit=limit)
        assert verdict.bound <= result.bound <= optimum
        assert verdict.cost == result.cost
        assert (result.stopped_by == "time limit") == (result.status != "optimal")
        is_weaker = any("certificate is weaker" in note and "time ran out" in note for note in result.notes)
        assert is_weaker == (verdict.bound < result.bound)
        outcomes.append((verdict.bound, is_weaker))
    assert outcomes[-1] == (optimum, False)
    assert len(set(outcomes)) > 2
    assert any(is_weaker for _, is_weaker in outcomes)


def test_ctrl_c_leaves_a_certificate(path, monkeypatch):
    def interrupt(run, *more):
        run.clock.interrupted = True
        return search(run, *more)

    search = certifying._search
    monkeypatch.setattr(certifying, "_search", interrupt)
    with pytest.raises(bcframe.Interrupted) as caught:
        bcframe.solve(in_the_plane(12), MaxDiameter(4), certificate=path)
    assert "since it was interrupted" in caught.value.result.notes[-1]
    assert bcframe.check_certificate(path).status == "feasible"


def test_a_proof_that_would_grow_too_large_ends_valid(path, monkeypatch):
    monkeypatch.setattr("bcframe.certificates.proof.MOST_PROOF", 3000)
    result, verdict = certified(path, in_the_plane(22), MinDegree(4))
    assert (result.status, verdict.status) == ("optimal", "feasible")
    assert "grown too large" in result.notes[-1]


def test_a_step_beyond_the_checkers_limits_ends_the_proof_and_not_the_solve(path, monkeypatch):
    monkeypatch.setattr("bcframe.checker.columns.MOST_ITEMS", 1200)
    result, verdict = certified(path, in_the_plane(22), MaxDiameter(8), MaxDegree(3))
    assert (result.status, verdict.status) == ("optimal", "feasible")
    assert "the checker's limits refuse a step" in result.notes[-1]


def test_a_heuristic_gets_a_certificate_of_its_own_bound(path):
    result, verdict = certified(path, in_the_plane(30), MaxDiameter(6), method="heuristic")
    assert result.bound == verdict.bound
    assert result.certificate.nodes == 0


def test_a_valid_cut_is_vouched_for_and_an_invalid_one_is_exposed(path):
    graph, parts = in_the_plane(14), [MaxDiameter(4), MaxDegree(4)]
    best = bcframe.solve(graph, *parts)

    def at_most_a_tree(point):
        yield point.edge.within(range(5)) <= 4

    def only_long_edges(point):
        yield point.edge.sum([edge for edge in graph.edges if graph.edges[edge]["weight"] < 60]) <= 3

    assert certified(path, graph, *parts, cuts=[at_most_a_tree])[1].cost == best.cost
    path.write_bytes(b"an earlier file")
    wrong = {"cuts": [only_long_edges], "method": "dicut", "engine": "scip"}
    assert bcframe.solve(graph, *parts, **wrong).cost != best.cost
    with pytest.raises(
        bcframe.WrongProofError, match="WRONG PROOF: the first search claimed that no tree"
    ) as caught:
        bcframe.solve(graph, *parts, certificate=path, **wrong)
    error = pickle.loads(pickle.dumps(caught.value))
    assert bcframe.verify(graph, error.edges, *parts).cost == error.cost
    assert path.read_bytes() == b"an earlier file"


class Stricter(MaxDegree):
    def faults(self, tree):
        return ()


@pytest.mark.parametrize(
    ("parts", "options", "name"),
    [
        ([bcframe.Tour()], {}, "Tour"),
        ([bcframe.Path(0, 1)], {}, "Path"),
        ([brute.MaxLeaves(3)], {}, "MaxLeaves"),
        ([Stricter(3)], {}, "Stricter"),
        ([bcframe.Lazy(lambda point: ())], {}, "Lazy"),
        ([], {"objective": bcframe.PairCosts({((0, 1), (1, 2)): 1})}, "PairCosts"),
        ([MaxDistance(0, 9, dict.fromkeys(in_the_plane(5).edges, 0.5))], {}, "MaxDistance with lengths"),
        ([], {"method": lambda problem: None}, "the formulation <lambda>"),
    ],
)
def test_what_is_not_covered_is_refused_by_name_before_the_solve(path, parts, options, name):
    with pytest.raises(bcframe.InputError, match=f"a certificate cannot cover {name}"):
        bcframe.solve(in_the_plane(5), *parts, certificate=path, progress=pytest.fail, **options)
    assert not path.exists()


def test_a_path_that_cannot_be_written_is_refused_before_the_solve(tmp_path):
    for path, message in ((tmp_path / "no" / "file.zip", "there is no folder"), (True, "must be the path")):
        with pytest.raises(bcframe.InputError, match=message):
            bcframe.solve(in_the_plane(5), certificate=path, progress=pytest.fail)


def test_labels_of_any_kind(path):
    labels = [(0, "a"), "é\n", 2.5, 7, frozenset([1]), "7"]
    graph = nx.relabel_nodes(in_the_plane(6), dict(enumerate(labels)))
    assert certified(path, graph, MaxHops((0, "a"), 2))[1].status == "optimal"
    assert read(path)[0]["vertices"] == [[0, "a"], "é\n", 2.5, 7, "frozenset({1})", "7"]
    with pytest.raises(bcframe.InputError, match="cannot tell the vertices apart"):
        bcframe.solve(nx.relabel_nodes(graph, {"7": "frozenset({1})"}), certificate=path)


@pytest.mark.parametrize(
    ("graph", "parts", "best"),
    [
        (nx.empty_graph(1), [MaxDiameter(0), MinDegree(3)], 0),
        (nx.empty_graph(3), [MinDegree(3)], None),
        (np.ones((7, 7)), [Capacity(0, 0)], None),
        (
            np.ones((7, 7)),
            [Budget(dict.fromkeys(itertools.combinations(range(7), 2), 1 / 3), 1.9999999)],
            None,
        ),
        (ring(1, 1, 1, 9), [MaxDistance(0, 10**5, along(1, 1, 10**5, 10**5))], 11),
        (ring(1, 1, 1, 9), [Budget(along(5 / 6, 1 / 6, -1, -1), 0)], 3),
        (nx.empty_graph(3), [bcframe.Prizes({0: 1, 1: 2.5})], 1),
        (np.array([[0, -1e15], [-1e15, 0]]), [MaxHops(0, 1), Capacity(0, 1)], -1e15),
        (np.full((5, 5), 1 / 3), [MaxDiameter(3)], 4 / 3),
        (np.full((5, 5), 1e-300), [MaxDegree(2)], 4e-300),
        (np.ones((4, 4)), [Budget(dict.fromkeys(itertools.combinations(range(4), 2), 0.1), 0.3)], 3),
        (np.ones((4, 4)), [Capacity(0, 0.3, dict.fromkeys(range(4), 0.1)), MaxDegree({0: 1})], 3),
        (np.ones((4, 4)), [MaxDiameter(10**30), MaxHops(0, 10**30), MaxDistance(0, 1e300)], 3),
    ],
)
def test_tiny_graphs_and_extreme_numbers(path, graph, parts, best):
    assert_proves(certified(path, graph, *parts)[1], best)


def test_a_tree_that_exact_decimals_judge_otherwise_is_not_said_to_be_confirmed(path):
    result, verdict = certified(path, ring(1, 1, 1, 9), Budget(along(0.1, 0.2, 0.7, 0), 0.9999999999999991))
    assert (result.status, result.cost, verdict.cost) == ("optimal", 3, 11)
    assert "does not confirm this result" in result.notes[-1]


def test_the_result_keeps_what_its_certificate_states(path):
    result = bcframe.solve(generators.complete(8), MaxDiameter(3), certificate=path)
    assert bcframe.Result.from_dict(json.loads(json.dumps(result.to_dict()))) == result
    assert (result.certificate.path, result.origin.options["certificate"]) == (str(path), True)
    plain = bcframe.solve(generators.complete(8), MaxDiameter(3))
    assert (plain.certificate, plain.plan, plain.edges) == (None, result.plan, result.edges)


def test_a_statement_is_compared_with_a_problem_in_any_order(path):
    graph, parts = large(17)
    certified(path, graph, *parts)
    shuffled = nx.Graph()
    shuffled.add_nodes_from(list(graph)[::-1])
    shuffled.add_edges_from((v, u, data) for u, v, data in graph.edges(data=True))
    assert bcframe.check_certificate(path, shuffled, *parts[::-1])


@pytest.mark.parametrize("kind", SHAPES + LIMITS)
def test_a_statement_with_another_constraint_is_not_the_one_given(path, kind):
    graph, parts = small(2, (kind,))
    second_search_alone(path, graph, parts)
    given = [bcframe.Arborescence((parts[0].root + 1) % len(graph))] if graph.is_directed() else []
    assert "another problem" in bcframe.check_certificate(path, graph, *given).reason
    graph.edges[next(iter(graph.edges))]["weight"] += 1
    assert "the costs differ" in bcframe.check_certificate(path, graph, *parts).reason
