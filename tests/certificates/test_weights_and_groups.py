"""Certificates of vertex costs, groups and heaviest trees."""

import os

import networkx as nx
import numpy as np
import pytest

import bcframe
from bcframe import Budget, Groups, MaxHops, VertexCosts
from tests import brute_signs
from tests.certificates import oracle
from tests.certificates.cases import rules_in, second_search_alone, small_weighted
from tests.checker.files import read

EDGES = [["a", "b", 3], ["a", "c", 8], ["b", "c", 1], ["c", "d", 6]]
GRAPH = nx.Graph([(u, v, {"weight": cost}) for u, v, cost in EDGES])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "certificate.zip"


@pytest.mark.parametrize("seed", range(int(os.environ.get("WEIGHTED", 30))))
def test_the_second_search_alone_against_brute_force(path, seed):
    graph, parts, maximise = small_weighted(seed)
    best = (max if maximise else min)(brute_signs.solutions(graph, parts).values(), default=None)
    verdict = second_search_alone(path, graph, parts, maximise=maximise)
    assert verdict.status == ("infeasible" if best is None else "optimal"), verdict.reason
    assert best is None or [verdict.cost, verdict.bound] == pytest.approx([best, best], rel=1e-6, abs=1e-3)


@pytest.mark.parametrize("seed", [0, 1, 3, 4])
def test_the_first_search_is_confirmed_where_brute_force_ends(path, seed):
    result, verdict = oracle.outcome(oracle.FIRST_WEIGHTED + seed, path, None)
    assert verdict.status == result.status


def test_one_of_each_of_twelve_groups_needs_few_nodes(path):
    places = np.random.default_rng(1).random((60, 2))
    costs = np.rint(1000 * np.linalg.norm(places[:, None] - places, axis=2))
    verdict = second_search_alone(path, costs, [Groups(np.arange(60) % 12, exactly_one=True)])
    header, *steps = read(path)[1]
    assert (verdict.status, verdict.cost, len(header["roots"])) == ("optimal", 944, 5)
    assert "groups" in rules_in(path) and sum(step["rule"] == "branch" for step in steps) < 20


def test_the_statement_has_the_users_numbers_and_sign(path):
    parts = (
        VertexCosts({"a": 2, "b": -9, "c": 0, "d": 5}, counts_edges=False),
        Groups([["a", "d"]], exactly_one=True),
    )
    result = bcframe.solve(GRAPH, *parts, maximise=True, certificate=path)
    stated = read(path)[0]
    assert (stated["edges"], stated["bound"], result.certificate.bound, result.notes) == (EDGES, 5, 5, ())
    assert stated["constraints"] == [
        {"kind": "vertex-costs", "costs": [2, -9, 0, 5], "counts_edges": False},
        {"kind": "groups", "groups": [["a", "d"]], "exactly_one": True},
        {"kind": "maximise"},
    ]
    assert bcframe.check_certificate(path, GRAPH, *parts, maximise=True).cost == 5
    assert "to maximise, differ" in bcframe.check_certificate(path, GRAPH, *parts).reason
    for others, aspect in (
        ([VertexCosts(parts[0].costs), parts[1]], "whether the edges' costs count"),
        ([VertexCosts({"a": 2}, counts_edges=False), parts[1]], "the costs of the vertices"),
        ([parts[0], Groups([["a", "d"]])], "the groups"),
        ([parts[0], Groups([["b", "d"]], exactly_one=True)], "the groups"),
    ):
        assert f"{aspect} differ" in bcframe.check_certificate(path, GRAPH, *others, maximise=True).reason


def test_a_wrong_proof_of_a_heaviest_tree_is_told_in_its_sign(path):
    hasty = bcframe.Method(name="hasty", summary="", solve=lambda run: run.conclude())
    lightest = [("a", "b"), ("b", "c"), ("c", "d")]
    with pytest.raises(bcframe.WrongProofError, match="no tree weighs more than 10,") as caught:
        bcframe.solve(GRAPH, method=hasty, warm_start=lightest, maximise=True, certificate=path)
    assert caught.value.cost in (15, 17)


def test_a_certificate_that_is_weaker_has_the_higher_bound(path, monkeypatch):
    monkeypatch.setattr("bcframe.certificates.certifying.search_best_first", lambda *_, **__: None)
    result = bcframe.solve(GRAPH, maximise=True, certificate=path)
    assert (result.cost, result.bound, result.certificate.bound) == (17, 17, 24)
    assert "it shows only the bound 24" in result.notes[-1]


def test_public_files_are_certified(path, instances):
    graph = bcframe.read(instances.parent / "cases" / "revenues" / "C10-10-20-5.stp.gz")
    parts = VertexCosts("prize", counts_edges=False), Budget("cost", 276), MaxHops(1, 5)
    bcframe.solve(graph, *parts, maximise=True, certificate=path)
    verdict = bcframe.check_certificate(path, graph, *parts, maximise=True)
    assert (verdict.status, verdict.cost, verdict.bound) == ("optimal", 391, 391)
