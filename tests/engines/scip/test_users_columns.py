"""On a model with a user's variables SCIP presolves, restarts and is given our trees. No proof may suffer."""

import random

import pytest

import bcframe
from bcframe.engines.scip import driver, search
from bcframe.engines.scip.search import ScipSearch
from bcframe.engines.scip.users_columns import RESTARTS, ROOT_ROUNDS
from tests import brute, brute_shapes
from tests.own_objectives import Chosen, Excess, FewBranches, Separated, Tied, Underpriced, solutions
from tests.searching import unaided


@pytest.fixture
def restarts(monkeypatch):
    """Makes even a small problem restart after its first LP. The set then holds True."""
    seen, record = set(), ScipSearch.record_progress

    def recording(self):
        seen.add(self.scip.getNTotalNodes() > self.scip.getNNodes())
        record(self)

    for module in (driver, search):
        monkeypatch.setattr(module, "FIRST_ROUNDS", 0)
    monkeypatch.setattr(ScipSearch, "record_progress", recording)
    return seen


def own_model(problem):
    """As the method, its rows have a say in what is feasible."""
    return bcframe.toolkit.dicut(problem)


def assert_optimal(graph, parts, method):
    """Without our trees, and from the second best, which SCIP must complete."""
    costs = solutions(graph, parts)
    worse = [tree for tree, cost in costs.items() if cost > min(costs.values()) + 1e-9 and tree.edges]
    starts = [None, min(worse, key=lambda tree: (costs[tree], tree.edges)).edges] if worse else [None]
    for start in starts:
        result = bcframe.solve(graph, *parts, method=unaided(method), warm_start=start)
        brute_shapes.assert_optimal(result, graph, costs)


GATED = bcframe.Method.from_formulation(own_model, shapes=("directed", "subtree"))
MIXES = {
    "lazy": ("auto", [Excess.of, "lazy", FewBranches.of]),
    "separated": ("auto", [Separated.of, FewBranches.of]),
    "underpriced": ("auto", [Underpriced.of, "max-degree"]),
    "tied": ("auto", [Tied.of, "lazy"]),
    "terminals": (GATED, [Chosen.of, "terminals"]),
    "directed": (GATED, [Excess.of, FewBranches.of, "arborescence"]),
}


@pytest.mark.parametrize("mix", MIXES)
def test_a_search_that_restarts_finds_what_brute_force_does(mix, restarts):
    method, kinds = MIXES[mix]
    for graph, parts in brute_shapes.seeded(kinds, range(2)):
        assert_optimal(graph, parts, method)
    assert True in restarts


def settings_of_scip(*parts, **options):
    """Whether SCIP's heuristics are on, its limit on restarts, and that on the root's first cuts."""
    seen = []

    def hook(scip):
        is_on = scip.getParam("heuristics/rens/freq") >= 0
        seen.append((is_on, scip.getParam(RESTARTS), scip.getParam(ROOT_ROUNDS)))

    bcframe.solve(GRAPH, *parts, engine="scip", scip_hook=hook, **options)
    return seen[-1]


GRAPH = brute.random_graph(1, 7)
FEES = Chosen.of(GRAPH, 0, random.Random(0))


def test_scip_helps_itself_only_where_a_user_has_added_variables():
    assert settings_of_scip(FEES) == settings_of_scip(FewBranches()) == (True, -1, 10)
    assert settings_of_scip(brute.ImposedLeaves(2)) == (False, 0, -1)


def test_a_users_own_settings_stand():
    assert settings_of_scip(FEES, scip_parameters={RESTARTS: 0}) == (True, 0, -1)
    assert settings_of_scip(FEES, scip_parameters={ROOT_ROUNDS: 50}) == (True, -1, 50)
    bare = bcframe.Method.from_formulation(own_model, tuning=bcframe.toolkit.Tuning(bare=True))
    assert settings_of_scip(FEES, method=bare) == (False, 0, -1)


def test_scip_holds_our_tree_as_a_solution_though_the_model_has_no_encoders(restarts, monkeypatch):
    """Its heuristics that improve a solution would otherwise have none to start from."""
    held, share = [], ScipSearch.share_incumbent

    def sharing(self):
        share(self)
        if self.scip.getNSols() and not self.scip.getNLPIterations():
            value = self.scip.getSolObjVal(self.scip.getBestSol())
            held.append(self.objective.to_working(value) / self.run.upper)

    monkeypatch.setattr(ScipSearch, "share_incumbent", sharing)
    bcframe.solve(
        GRAPH,
        FEES,
        method=unaided(),
        warm_start=[(0, vertex) for vertex in range(1, 7)],
        scip_hook=lambda scip: scip.setParams({"presolving/maxrounds": 0, "heuristics/trivial/freq": -1}),
    )
    assert held and held[0] == pytest.approx(1)
