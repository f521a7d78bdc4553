"""A plan is made without the user's code, which sees the user's problem through every reduction."""

import json
import random
from functools import partial
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import bcframe
from bcframe import InputError, MaxHops
from bcframe.core.plan import Reduction
from bcframe.core.rooted_tree import RootedTree
from bcframe.core.run import Run
from bcframe.core.settings import Settings
from bcframe.core.tree_points import tree_values
from bcframe.engines.first_tree import shortest_paths
from bcframe.engines.gate import Gate
from bcframe.engines.layered.base_rule import BaseRule
from bcframe.engines.windows import Sight
from bcframe.problems.capacity.partitioning.branches import BranchGraph
from bcframe.problems.capacity.partitioning.master import Master
from bcframe.problems.capacity.partitioning.set_cuts import SetCuts
from bcframe.problems.capacity.partitioning.users_rows import over_branches
from bcframe.problems.depth.graph import depth_graph
from bcframe.problems.depth.limit import DepthLimit
from bcframe.problems.depth.model import depth_model
from bcframe.problems.depth.shared_graph import add_turned_views, shared_window
from bcframe.problems.outliers import Outliers
from bcframe.problems.steiner.contraction import Contraction
from bcframe.problems.steiner.rounds import ContractedRun
from bcframe.problems.tours.pricing import price
from separators.rows import Rows
from tests import brute
from tests.engines.layered.rules import StricterThanItsRule
from tests.planned import FAMILIES, TightAt, nothing, plane, solved, streets
from tests.searching import idle_subsets, unaided

SIZES = {"maximum degree": (2, 30), "tour": (0, 40), "capacity and terminals": (1, 24)}
"""The seeds and sizes at which these need an LP."""
UNROOTED = ("diameter", "even diameter and hops", "odd diameter and hops", "prizes", "clipped")
UNROOTED += ("groups", "one per group")


@pytest.fixture(autouse=True)
def steiner_trees_need_an_lp():
    with idle_subsets():
        yield


def searched(family, **options):
    """Without heuristics, so that there is an LP and the optimum is still to be found.

    It is `auto` itself that runs, since no other method clips costs.
    """
    with mock.patch("bcframe.solving.Settings", partial(Settings, primal_heuristics=False)):
        return solved(family, *SIZES.get(family, (0, 16)), **options)


def trace(result):
    added = {name: each.added for name, each in result.cuts.items() if name != "nothing"}
    return result.plan, result.status, result.edges, result.nodes, added, result.convergence


@pytest.mark.parametrize("family", FAMILIES)
def test_code_that_does_nothing_changes_nothing_and_real_cuts_count(family):
    plain = searched(family)
    idle = searched(family, cuts=[nothing], heuristics=[nothing])
    assert trace(idle) == trace(plain)
    assert idle.cuts["nothing"].calls and idle.heuristics["nothing"].calls
    assert not plain.plan.given_up

    for view in ["edge"] if family in (*UNROOTED, "tour") else ["edge", "arc"]:
        result = searched(family, cuts=[TightAt(plain, view)])
        assert (result.status, result.cost) == ("optimal", plain.cost)
        assert result.plan.given_up == given_up(family, view)
        assert (result.plan == plain.plan) == (not result.plan.given_up)
        assert result.cuts["TightAt"].added or result.plan.given_up


def given_up(family, view):
    if family == "own rule":
        return ("rule-alone",)
    if family == "pair costs" or (family in ("conflicts", "budget") and view == "arc"):
        return ("combinatorial-search",)
    return ("undirected-model",) if (family, view) == ("maximum degree", "arc") else ()


def test_each_reduction_is_in_some_plan_and_can_be_left_out():
    loose = plane(0, 9), [bcframe.MaxDiameter(7), bcframe.MinDegree(3)]
    left = set(Reduction)
    for graph, parts in [loose, *(make(0, 14) for make in FAMILIES.values())]:
        usual = bcframe.solve(graph, *parts)
        for name in sorted(left.intersection(usual.plan.reductions)):
            result = bcframe.solve(graph, *parts, without=name)
            assert (result.status, result.cost) == (usual.status, usual.cost)
            assert result.plan.given_up == (name,) and name not in result.plan.reductions
            left.remove(name)
    assert not left


def test_a_named_engine_searches_one_model_whatever_the_cuts():
    for engine in ("scip", "first-order"):
        plain, idle = (solved("terminals", 1, engine=engine, cuts=cuts) for cuts in ([], [nothing]))
        assert trace(idle) == trace(plain) and idle.cuts["nothing"].calls
        assert plain.plan.given_up == ("reduction-tests", "leaf-pruning")
        assert plain.plan.steps[-1] == f"branch-and-cut on {engine}"


def depths(point):
    yield point.depth[point.root] <= 0


def states(point):
    if "vertex_at(5)" in point.views:
        yield point.vertex_at(5)[point.root] <= 0


@pytest.mark.parametrize(
    ("family", "cut", "reduction", "threads"),
    [("two hop limits", depths, "shared-graph", 2), ("distance and hops", states, "hops-in-states", 1)],
)
def test_a_view_that_the_plan_lacks_gives_up_a_reduction_and_says_so(family, cut, reduction, threads):
    result = searched(family, cuts=[cut], threads=threads, time_limit=600)
    baseline = searched(family, without=[reduction], threads=threads)
    assert (result.status, result.cost, result.plan) == ("optimal", baseline.cost, baseline.plan)
    assert result.plan.given_up == (reduction,) and result.cuts[cut.__name__].calls
    (note,) = result.notes
    assert note.startswith(f"{cut.__name__} reads the view") and f"--without {reduction})" in note
    assert result.origin.options["without"] == () and not baseline.notes


def test_what_the_first_plan_found_is_kept_if_the_time_runs_out():
    def late(point):
        runs[-1].clock.limit = 0
        yield point.depth[0] <= 9

    runs = []
    auto = bcframe.problems.catalogue.method_named("auto")
    method = bcframe.Method(name="spy", summary="", solve=lambda run: (runs.append(run), auto.solve(run)))
    usual = solved("two hop limits", 2, 30)
    result = solved("two hop limits", 2, 30, method=method, cuts=[late])
    assert len(runs) == 2 and result.cost == usual.cost
    assert result.bound >= 0.99 * usual.cost


def test_a_branching_rule_works_through_a_window_or_else_gets_a_model():
    def first_edge(point):
        seen.append(point.n)
        return point.edge.select([int(np.argmin(np.abs(point.edge.flat - 0.5)))])

    seen = []
    result = searched("conflicts", branch=first_edge)
    assert result.plan.given_up == ("combinatorial-search",) and "branching rule" in result.notes[0]

    usual = solved("terminals", 1, method=unaided())
    seen.clear()
    result = solved("terminals", 1, method=unaided(), branch=first_edge)
    assert (result.cost, result.plan) == (usual.cost, usual.plan)
    assert set(seen) == {len(streets(1, 16)[0])}


def test_a_heuristic_on_a_contracted_graph_sees_the_users_graph_and_counts():
    best = solved("terminals", 1, method=unaided())

    def knows(point):
        return [(point.index(u), point.index(v)) for u, v in best.edges]

    result = solved("terminals", 1, method=unaided(), heuristics=[knows])
    assert result.heuristics["knows"].improved == 1 and result.plan == best.plan


def test_a_cut_is_not_added_where_dominance_goes_by_the_rule_alone():
    """The cut is valid, and removes the tree that dominance keeps in the place of the optimum."""

    def one_child(point):
        yield point.edge.degree(0) <= 1

    for seed in range(3):
        graph, part = plane(seed, 7), StricterThanItsRule(0, 7)
        result = bcframe.solve(graph, part, method=unaided(), cuts=[one_child])
        assert (result.status, result.cost) == ("optimal", bcframe.solve(graph, part).cost)


@pytest.mark.parametrize("seed", range(4))
def test_each_tree_of_a_contracted_graph_is_shown_as_the_tree_that_it_stands_for(seed):
    graph, terminals = streets(seed, 16)
    graph = bcframe.Graph.from_networkx(graph)
    root = graph.index(terminals[-seed])
    problem = bcframe.Problem(graph, (bcframe.Terminals(terminals),), root)
    contraction = Contraction(Run(problem))
    run = ContractedRun(Run(problem), contraction)
    small = run.problem
    assert len(contraction.fixed) > 1 and contraction.paths.sum(axis=1).max() > 1
    model = BaseRule.of(small).model()
    sight, rng = Sight.of(run, model.space), np.random.default_rng(seed)
    for _ in range(10):
        tree = shortest_paths(small, small.root, rng.random(small.graph.m))
        point = model.point(model.encode(model.orient(tree)))
        shown = sight.point(point)
        expanded = run.for_parent(tree)
        assert shown.root == root and shown.edge.flat.sum() == len(expanded)
        assert np.array_equal(shown._values, tree_values(sight.space, RootedTree(graph, expanded, (root,))))
        assert np.array_equal(run._from_user(expanded), np.sort(tree))
        cut = shown.arc.dot(rng.random((graph.n, graph.n))) <= 0
        row = sight.rows(Rows.from_cuts([cut], sight.space))
        assert row.violations(point._values) == pytest.approx(cut.violation)


@pytest.mark.parametrize(
    "limits",
    [
        (MaxHops(0, 4), MaxHops(1, 4)),
        (bcframe.MaxDiameter(6), MaxHops(1, 5)),
        (bcframe.MaxDiameter(5), MaxHops(1, 4)),
    ],
)
def test_a_shared_graph_shows_each_tree_as_the_tightest_limit_directs_it(limits):
    problem = bcframe.Problem(bcframe.Graph.from_networkx(brute.random_graph(0, 8)), limits)
    tightest, rng = DepthLimit.of(problem), random.Random(0)
    for case in DepthLimit.cases(problem):
        graph = depth_graph(problem, case)
        model = add_turned_views(depth_model(case, graph), case, graph)
        sight = Sight((shared_window(problem),), model.space)
        tree = tree_of_case(problem, case, rng)
        rooted = case.orient(problem, tree)
        roots = (tightest.root,) if tightest.root is not None else sorted(rooted.roots)[:1]
        if tightest.odd:
            roots = rooted.roots if case.odd else (*roots, rooted.order[1])
        values = tree_values(sight.space, RootedTree(problem.graph, tree, tuple(roots)))
        arcs = np.arange(sight.space.size)[sight.space.slices["arc"]]
        shown = sight.point(model.point(np.zeros(model.width)))
        centre = shown.centre.sum(list(roots)) == len(roots)
        same = [shown.arc.select(np.arange(len(arcs)), 2 * values[arcs] - 1) >= values[arcs].sum(), centre]
        model.add("as directed", model.over_columns(sight.rows(Rows.from_cuts(same, sight.space))))
        assert Gate(Run(problem), model)(tree), case


def tree_of_case(problem, case, rng):
    """A tree with the case's diameter, whose roots are within the case's limits."""
    while True:
        tree = nx.from_prufer_sequence([rng.randrange(problem.n) for _ in range(problem.n - 2)])
        edges = problem.graph.find_edges(tree.edges, "the tree")
        is_as_long = nx.diameter(tree) == 2 * case.depth + case.odd
        if is_as_long and np.all(case.orient(problem, edges).depth <= case.deepest(problem.n)):
            return edges


def run_with_the_strongest_cut(graph, part):
    """A run whose one cut says that no tree costs less than the optimum, and that optimum in its units."""
    best = bcframe.solve(graph, part).cost

    def strongest(point):
        yield point.edge.dot(point.costs) >= best

    problem = bcframe.Problem(bcframe.Graph.from_networkx(graph), (part,))
    return Run(problem, Settings(cuts={"strongest": strongest})), problem.working.restate(best)


def master_of(run):
    problem = run.problem
    demands = problem.constraints[0].on(problem.graph)
    graph = BranchGraph(problem, demands, np.arange(problem.graph.m))
    return Master(run, graph, np.zeros((0, problem.n), np.bool_), float(np.median(problem.costs)) / 2)


def test_a_cut_lifts_the_bound_of_column_generation(monkeypatch):
    for name in ("violated_capacity_cuts", "violated_subset_rows"):
        monkeypatch.setattr(f"bcframe.problems.capacity.partitioning.master.{name}", no_sets)
    run, best = run_with_the_strongest_cut(plane(1, 12), bcframe.Capacity(3, 4))
    master = master_of(run)
    master.tighten(0)
    before = run.lower
    master.tighten(2)
    assert before < 0.98 * best and 0.995 * best < run.lower <= best


def no_sets(*_):
    return SetCuts(np.zeros((0, 12), np.bool_), np.zeros(0, np.bool_), np.zeros(0))


def test_pricing_charges_each_branch_what_the_users_rows_do():
    graph, rng = bcframe.Graph.from_networkx(plane(0, 8)), np.random.default_rng(0)
    master = master_of(Run(bcframe.Problem(graph, (bcframe.Capacity(3, 4), bcframe.Terminals([1])))))
    matrix = sparse.csr_array(rng.normal(size=(3, graph.m + graph.n)))
    master._users_rows = Rows(matrix, np.full(3, -np.inf), np.ones(3))
    prizes, duals = 10**5 * rng.random(graph.n), -(10**5) * rng.random(3)
    charges = master._charges(prizes, duals)
    branches = master._graph.branches((rng.random((20, graph.n)) < 0.6) & (np.arange(8) != 3), charges.cost)
    wanted = (
        branches.cost
        - branches.vertices @ prizes
        - duals @ over_branches(master._users_rows, branches).matrix
    )
    for ends in ((graph.tails, graph.heads), (graph.heads, graph.tails)):
        assert branches.edges @ charges.cost[ends] - branches.vertices @ charges.prize == pytest.approx(
            wanted
        )
    assert charges.cost.min() == 0


def test_a_cut_lifts_the_bound_that_prices_a_tours_edges():
    run, best = run_with_the_strongest_cut(plane(0, 40), bcframe.Tour())
    edges, core = np.arange(run.problem.graph.m), run.problem.costs < np.median(run.problem.costs)
    assert price(Run(run.problem), edges, core).bound < best - 10
    priced = price(run, edges, core)
    assert best - 1 < priced.bound <= best
    tour = run.problem.graph.find_edges(solved("tour", 0, 40).edges, "the tour")
    assert priced.bound + priced.reduced_costs[tour].clip(0).sum() <= best


def test_arcs_lead_from_the_same_root_whichever_model_runs():
    graph, capacity = plane(0, 9), bcframe.Capacity(3, 3)
    points = []
    small = bcframe.solve(graph, capacity, bcframe.MaxDegree(3), cuts=[points.append])
    assert "directed cut model" in small.plan.steps and {point.root for point in points} == {3}
    points.clear()
    bcframe.solve(
        graph, capacity, bcframe.Terminals(range(8)), root=5, method=unaided(), cuts=[points.append]
    )
    assert {point.root for point in points} == {5}


def test_clipping_shows_the_true_costs_and_keeps_the_root():
    graph = plane(0, 9)
    for other in range(1, 9):
        graph.edges[0, other]["weight"] += 0.5
    parts = bcframe.Terminals([4, 5, 6]), bcframe.Prizes({0: 10**12, 1: 3})
    problem = bcframe.Problem(bcframe.Graph.from_networkx(graph), parts)
    clipped, _ = Outliers.of(problem).clipped_problem(frozenset(), frozenset([0]))
    assert clipped.shape.required[0] and clipped.model_root == 4
    points = []
    assert searched("clipped", cuts=[points.append]).plan.allows("clipping")
    assert {point.costs[1, 2] for point in points} == {-(10**9)}


def test_a_new_start_has_the_warm_start_and_an_audit_asks_for_no_view():
    star = [(1, vertex) for vertex in range(16) if vertex != 1]
    result = searched("two hop limits", cuts=[depths], warm_start=star)
    assert result.plan.given_up and result.history[0].cost == bcframe.verify(plane(0, 16), star).cost
    audited = searched("two hop limits", cuts=["cycle"], audit=star)
    assert audited.cuts["cycle"].calls and not audited.plan.given_up
    assert not searched("conflicts", cuts=["cycle"], audit=solved("conflicts")).plan.given_up


def test_a_cut_on_a_models_own_view_gets_that_model():
    def own(point):
        yield point.view("unused").sum() >= 0

    graph, parts = FAMILIES["conflicts"](0, 16)
    result = bcframe.solve(graph, *parts, bcframe.MaxDegree(3), method=unaided(), cuts=[own])
    assert result.plan.given_up == ("combinatorial-search",) and result.cuts["own"].calls


def test_a_cut_that_is_kept_for_another_model_is_left_out_with_a_note():
    def kept(point):
        pool.extend(TightAt(best, "edge")(point))
        return pool

    pool, best = [], solved("own rule")
    result = searched("own rule", cuts=[kept])
    assert (result.status, result.cost) == ("optimal", best.cost)
    assert any("kept from another model's point" in note for note in result.notes)


def test_a_plan_is_stored_and_an_older_result_has_none():
    result = solved("distance")
    stored = json.loads(json.dumps(result.to_dict()))
    assert bcframe.Result.from_dict(stored).plan == result.plan
    assert str(result.plan).startswith("states: ") and "with dominance" in str(result.plan)
    with pytest.raises(InputError, match="damaged"):
        bcframe.Result.from_dict(stored | {"plan": stored["plan"] | {"steps": "annealing"}})
    del stored["plan"]
    assert bcframe.Result.from_dict(stored).plan is None


@pytest.mark.parametrize(("without", "message"), [("dominace", "the choices are clip"), (3, "names of")])
def test_a_reduction_that_does_not_exist_is_refused(without, message):
    with pytest.raises(InputError, match=message):
        solved("distance", without=without)
