"""Capacities: each reduction, cut and search against brute force, and the whole against CP-SAT."""

import random
from dataclasses import replace
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest

import bcframe
from bcframe import Arborescence, Capacity, InputError, MaxDegree, Prizes, Terminals
from bcframe.core.rooted_tree import RootedTree
from bcframe.formats import generators
from bcframe.modelling.edge_rows import usable_edges
from bcframe.problems.capacity import method
from bcframe.problems.capacity import model as load_model
from bcframe.problems.capacity.partitioning import master, search
from bcframe.problems.capacity.partitioning.branches import BranchGraph
from bcframe.problems.capacity.partitioning.pricing import Charges, Pricer
from bcframe.problems.capacity.partitioning.search import Stage, partitioning_model
from bcframe.problems.capacity.partitioning.set_cuts import SetCuts
from bcframe.toolkit import Effort, Plan, Run
from tests import brute_shapes
from tests.brute import COSTS, assert_optimal, feasible_trees, random_graph
from tests.problems.capacity.subsets import best_two
from tests.searching import assert_every_way_is_optimal, unaided

DEMANDS = {
    "unit": lambda rng: 1,
    "uneven": lambda rng: rng.randint(1, 100),
    "few": lambda rng: rng.randint(0, 3),
    "binary fractions": lambda rng: rng.randint(1, 2**20) / 2**20,
    "huge": lambda rng: rng.choice([10**12, 10**11, 1]) + rng.randint(0, 2),
    "near ties": lambda rng: 10**9 + rng.randint(0, 3),
}


def case(seed, n, demands=None, costs=None, density=None):
    """A graph, and a capacity that a few of its vertices fill exactly."""
    rng = random.Random(seed)
    graph = random_graph(seed, n, density or rng.choice([1, 1, 0.7]), costs or rng.choice(["plane", *COSTS]))
    draw = DEMANDS[demands or list(DEMANDS)[seed % len(DEMANDS)]]
    demand = {vertex: draw(rng) for vertex in graph}
    capacity = max(*demand.values(), sum(rng.sample(list(demand.values()), rng.randint(2, n // 2))))
    return graph, Capacity(rng.randrange(n), capacity, demand)


def problem_of(graph, *constraints):
    return bcframe.Problem(bcframe.Graph.from_networkx(graph), constraints)


def branch_graph(graph, capacity):
    problem = problem_of(graph, capacity)
    return BranchGraph(problem, capacity.on(problem.graph), np.arange(problem.graph.m))


def every_branch(graph):
    """The sets that fit and can be connected, and their costs by networkx."""
    whole, n = nx.Graph(), graph.problem.n
    whole.add_weighted_edges_from(
        (u, v, cost) for (u, v), cost in np.ndenumerate(graph.cost) if cost < np.inf
    )
    others, sets, costs = [vertex for vertex in range(n) if vertex != graph.root], [], []
    for size in range(1, n):
        for vertices in map(list, combinations(others, size)):
            gate = graph.cost[graph.root, vertices].min()
            if graph.demand[vertices].sum() <= graph.capacity and gate < np.inf:
                tree = nx.minimum_spanning_tree(whole.subgraph(vertices))
                if nx.is_connected(tree):
                    sets.append(np.isin(np.arange(n), vertices))
                    costs.append(gate + tree.size("weight"))
    return np.array(sets), np.array(costs)


@pytest.mark.parametrize("seed", range(15))
def test_pricing_lists_exactly_the_branches_below_a_threshold(seed):
    graph = branch_graph(*case(seed, 9, costs=["plane", "spread", "tied"][seed % 3]))
    (sets, costs), rng, n = every_branch(graph), np.random.default_rng(seed), graph.problem.n
    assert graph.branches(sets).cost == pytest.approx(costs)

    typical, others = costs.sum() / sets.sum(), np.delete(np.arange(n), graph.root)
    is_subset_row = np.arange(6) % 2 == 0
    cut_sets = [
        np.isin(np.arange(n), rng.choice(others, 3 if row else 4, replace=False)) for row in is_subset_row
    ]
    cuts = SetCuts(np.array(cut_sets), is_subset_row, np.ones(6))
    vertex_duals = np.insert(rng.uniform(-0.3, 2, n - 1) * typical, graph.root, 0)
    cut_duals = rng.uniform(0, typical, 6) * np.where(is_subset_row, -1, 1)
    shared = sets @ cuts.sets.T.astype(int)
    reduced = costs - sets @ vertex_duals - np.where(is_subset_row, shared // 2, shared > 0) @ cut_duals

    pricer = Pricer(Run(graph.problem), graph, Charges(graph.cost, vertex_duals), cuts, cut_duals)
    for threshold in np.quantile(reduced, [0.03, 0.3, 0.9]) + 1e-4:
        listed = pricer.list_all(threshold, len(sets), 10**6).best()
        assert sorted(listed.inside.tolist()) == sorted(sets[reduced <= threshold].tolist())
    best = pricer.list_all(reduced.max(), 4, 10**6)
    assert best.best().reduced == pytest.approx(np.sort(reduced)[:4])
    assert best.threshold <= np.sort(reduced)[4] + 1e-9
    priced = pricer.price(0, 2, 10**6)
    assert priced.is_exact
    assert np.minimum(reduced, 0).sum() - 1e-3 <= priced.deficit <= min(reduced.min(), 0)
    assert pricer.list_all(reduced.max(), len(sets), 3) is None


def partitions(sets, left, chosen=()):
    """Every way to cover the vertices `left` with the sets."""
    if not left.any():
        yield chosen
        return
    for number in np.flatnonzero(sets[:, left.argmax()] & ~(sets & ~left).any(axis=1)):
        yield from partitions(sets, left & ~sets[number], (*chosen, number))


def test_no_cut_on_branches_removes_a_partition():
    found = {"branch-capacity": 0, "subset-row": 0}
    for seed in range(15):
        graph = branch_graph(*case(seed, 7, costs="spread", density=1))
        sets, rng = every_branch(graph)[0], np.random.default_rng(seed)
        model = partitioning_model(graph, graph.branches(sets))
        covers = partitions(sets, np.arange(7) != graph.root)
        points = np.array([np.isin(np.arange(len(sets)), chosen) for chosen in covers])
        for _ in range(4):
            values = rng.random(len(sets)) * (rng.random(len(sets)) < 7 / len(sets))
            for name, rows in model.structures[0][1].cuts(Run(graph.problem), values, Effort(0.01)):
                activity = points @ rows.matrix.T
                assert np.all((rows.lower <= activity) & (activity <= rows.upper))
                assert np.all(rows.violations(values) > 0)
                found[name] += len(rows)
    assert min(found.values()) > 20


def columns_of(loads, problem, edges):
    """The tree as a point of the load-indexed model."""
    arcs, tree = (
        loads.arcs,
        RootedTree(problem.graph, problem.graph.edge_ids(*edges.T), (loads.demands.root,)),
    )
    load = loads.extended.demand.copy()
    for vertex in reversed(tree.order[1:]):
        load[tree.parent[vertex]] += load[vertex]
    return (
        (tree.parent[arcs.head] == arcs.tail)
        & (arcs.least <= load[arcs.head])
        & (load[arcs.head] <= arcs.most)
    )


@pytest.mark.parametrize("ranges", [4, 24])
def test_every_tree_meets_the_rows_and_cuts_of_the_load_indexed_model(monkeypatch, ranges):
    monkeypatch.setattr(load_model, "_MOST_RANGES", ranges)
    found = {"rounded-capacity": 0, "extended-capacity": 0}
    for seed in range(10):
        graph, capacity = case(seed, 6, density=1)
        problem, rng = problem_of(graph, capacity), np.random.default_rng(seed)
        model = capacity.formulate(problem)
        loads = model.structures[0][1]
        points = np.array([columns_of(loads, problem, edges) for edges in feasible_trees(graph, capacity)[0]])
        blocks = [model.matrix]
        for _ in range(4):
            values = rng.random(model.width) ** 12
            values /= np.bincount(loads.arcs.head, values)[loads.arcs.head]
            for name, rows in loads.cuts(Run(problem), values, Effort(0.01)):
                blocks.append(rows)
                found[name] += len(rows)
        rows = model.stacked(blocks)
        activity = points @ rows.matrix.T
        assert np.all((rows.lower - 1e-9 <= activity) & (activity <= rows.upper + 1e-9))
    assert min(found.values()) > 20


SHORT_LISTS = (Stage(0, 2, 1), Stage(1, 5, 3), Stage(1, 9, np.inf))
ROUTES = {
    "as it is": {},
    "short lists, and then arcs": {(search, "STAGES"): SHORT_LISTS},
    "arcs first": {(method, "_SHORT_BRANCH"): 0, (method, "has_every_load"): lambda _: True},
    "pricing gives up": {(master, "_FIRST_STEPS"): 2, (master, "_MOST_STEPS"): 1},
}


def take(monkeypatch, route):
    for (module, name), value in ROUTES[route].items():
        monkeypatch.setattr(module, name, value)


@pytest.mark.parametrize("route", ROUTES)
def test_each_route_agrees_with_brute_force(monkeypatch, route):
    take(monkeypatch, route)
    nodes = 0
    for seed in range(10):
        graph, capacity = case(100 * len(route) + seed, 7)
        for result in assert_every_way_is_optimal(graph, [capacity], threads=1 + seed % 2):
            nodes += result.nodes
    assert nodes


def optional_vertices(seed, graph, capacity):
    """Shapes that let some vertices be left out, and the prizes of those. One may be too heavy to join."""
    rng, others = random.Random(seed), [vertex for vertex in graph if vertex != capacity.root]
    typical = np.median([abs(cost) for *_, cost in graph.edges(data="weight")] or [1]).round()
    terminals = rng.sample(others, rng.choice([0, 3, 5, 6]))
    factors = rng.choice([[0], [0, 1, 1, 2, -1], [1, 2], [0, 1, 10**3]]) if terminals else [0, 1, 2, 3]
    prizes = {vertex: rng.choice(factors) * typical for vertex in others if vertex not in terminals}
    if rng.random() < 0.3:
        capacity.demands[rng.choice(list(prizes))] = 2 * capacity.q + 1
    return [Terminals(terminals), Prizes(prizes)], prizes


def assert_best_partition(graph, capacity, shapes=(), prizes=None, **options):
    """With all aids; with none; and with none but the second best tree."""
    best = best_two(graph, capacity, prizes)
    ways = [("auto", None), (unaided(), None)]
    ways += [(unaided(), edges) for _, edges in best[1:] if edges]
    for chosen, start in ways:
        result = bcframe.solve(graph, capacity, *shapes, method=chosen, warm_start=start, **options)
        assert result.status == ("optimal" if best else "infeasible")
        if best:
            assert result.cost == pytest.approx(best[0][0], rel=0, abs=1e-5)


@pytest.mark.parametrize("route", ["as it is", "short lists, and then arcs"])
def test_trees_that_leave_vertices_out_agree_with_brute_force(monkeypatch, route):
    take(monkeypatch, route)
    for seed in range(12):
        graph, capacity = case(100 * len(route) + seed, 9)
        assert_best_partition(graph, capacity, *optional_vertices(seed, graph, capacity))


@pytest.mark.parametrize("seed", range(3))
def test_ruin_and_recreate_finds_a_steiner_tree_and_partitioning_proves_it(monkeypatch, seed):
    monkeypatch.setattr(method, "STATES", replace(method.STATES, solve=None, search=None))
    graph = random_graph(seed, 24, [1, 1, 0.45][seed], ["plane", "spread", "spread"][seed])
    parts = Capacity(0, 5), Terminals(range(1, 12))
    found, proven = bcframe.solve(graph, *parts, method="heuristic"), bcframe.solve(graph, *parts)
    assert proven.status == "optimal"
    assert found.cost == proven.cost > bcframe.solve(graph, Terminals(range(12))).cost
    assert len(found.vertices) < 24


def test_only_a_vertex_that_every_tree_has_is_too_heavy():
    graph, capacity = random_graph(0, 5), Capacity(0, 3, {2: 4})
    assert 2 not in bcframe.solve(graph, capacity, Terminals([1, 3, 4])).vertices
    assert "2 alone has the demand 4" in bcframe.solve(graph, capacity, Terminals([2])).reason


def test_demands_that_nearly_tie_list_no_overfull_branch():
    graph = branch_graph(*case(49, 8, "near ties", "spread", density=1))
    pricer = Pricer(
        Run(graph.problem),
        graph,
        Charges(graph.cost, np.zeros(8)),
        SetCuts.capacity(graph, np.eye(8) > 1),
        np.zeros(8),
    )
    loads = pricer.list_all(10**4, 200, 10**6).best().inside @ graph.demands.demand
    assert loads.max() == graph.demands.capacity


def test_a_vertex_that_fills_a_branch_has_no_other_edge_than_the_roots():
    graph = random_graph(0, 5)
    problem = problem_of(graph, Capacity(0, 10**9, {1: 10**9, 2: 0}), MaxDegree(4))
    assert problem.graph.labelled(np.flatnonzero(~usable_edges(problem))) == [(1, 3), (1, 4)]


@pytest.mark.parametrize("seed", range(4))
def test_each_route_agrees_with_cp_sat(monkeypatch, seed):
    pytest.importorskip("ortools")
    from bench.peers import mixed_cpsat

    graph, capacity = case(seed, 12, ["few", "unit"][seed % 2], "plane", density=0.5)
    answer = mixed_cpsat.solve(problem_of(graph, capacity), 120, 0)
    for route in ROUTES:
        with monkeypatch.context() as patch:
            take(patch, route)
            result = bcframe.solve(graph, capacity, method=unaided())
        assert (result.status, result.cost) == (answer["status"], answer["bound"])


def test_a_cheap_edge_from_the_root_does_not_dominate_under_a_degree_limit():
    graph = nx.complete_graph(5)
    nx.set_edge_attributes(graph, {edge: 1 if 0 in edge else 5 + sum(edge) for edge in graph.edges}, "weight")
    constraints = Capacity(0, 2), MaxDegree({0: 2})
    assert_optimal(bcframe.solve(graph, *constraints, method=unaided()), graph, *constraints)


def test_directed_trees_agree_with_brute_force():
    methods = set()
    for graph, parts in brute_shapes.seeded(["arborescence", "capacity"], range(12)):
        brute_shapes.assert_every_way_is_optimal(graph, parts)
        methods.add(bcframe.solve(graph, *parts, method="capacity").method)
    assert methods == {"capacity"}


def test_a_directed_tree_must_have_the_capacitys_root():
    graph = nx.DiGraph([(0, 1), (1, 2), (2, 0), (1, 3)])
    with pytest.raises(InputError, match="same root"):
        bcframe.solve(graph, Arborescence(0), Capacity(1, 1))


@pytest.mark.parametrize("demands", ["unit", "uneven"])
def test_ruin_and_recreate_finds_the_optimum_of_a_small_graph(demands):
    graph, capacity = case(5, 24, demands, "plane", density=1)
    result = bcframe.solve(graph, capacity, method="heuristic")
    first_cost = next(step.cost for step in result.history if step.cost)
    assert result.cost == bcframe.solve(graph, capacity).cost < first_cost


def test_a_large_graph_is_improved_region_by_region(monkeypatch):
    monkeypatch.setattr("bcframe.problems.capacity.heuristic.MOST_AT_ONCE", 50)
    graph = generators.points(120, 2, seed=0)
    run = Run(bcframe.Problem(graph, (Capacity(1, 4),)))
    method._find_trees(run, Plan("capacity"), effort=0.25)
    costs = list(dict.fromkeys(step.cost for step in run.history if step.cost))
    assert len(costs) > 3
    assert all(later < earlier for earlier, later in pairwise(costs))
    assert 1.5 * bcframe.solve(graph).cost < run.bound < run.cost


def test_a_demand_above_the_capacity_is_named():
    result = bcframe.solve(random_graph(0, 5), Capacity(0, 3, {2: 4}))
    assert (result.status, result.reason) == ("infeasible", "2 alone has the demand 4, above the capacity 3")


@pytest.mark.parametrize(("name", "q", "cost"), [("TC40-2.TXT", 5, 578), ("TE40-1.TXT", 3, 1190)])
def test_known_optima_with_unit_demands(instances, name, q, cost):
    result = bcframe.solve(bcframe.read(instances / "tc_te" / name), Capacity(41, q))
    assert (result.status, result.cost) == ("optimal", cost)


@pytest.mark.parametrize(("q", "cost"), [(200, 1098), (400, 679)])
def test_published_optima_with_uneven_demands(instances, q, cost):
    graph = bcframe.read(instances.parent / "cases" / "capacity" / "capmst2.txt.gz", index=1)
    result = bcframe.solve(graph, Capacity(graph.depot, q, "demand"))
    assert (result.status, result.cost) == ("optimal", cost)
