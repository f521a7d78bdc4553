"""Costs by load, against brute force over all trees: alone, beside each other part, and on coarse grids."""

import itertools
import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import bcframe
from bcframe import Capacity, InputError, LoadCosts, NoCrossings, RootDegree, Roots
from bcframe.core.run import Run
from bcframe.problems.loads import annealing, columns, loading
from bcframe.problems.loads.model import LoadModel
from tests.brute_shapes import (
    Candidate,
    assert_every_way_is_optimal,
    loads_of,
    price_of,
    seeded,
    solutions,
)

PRICES = {1: 2, 3: 3, 5: 7}
OTHERS = [
    *("crossings", "hops", "diameter", "delay", "max-degree", "min-degree", "root-degree", "capacity"),
    *("conflicts", "budget", "required", "forbidden", "lazy", "side-rows", "leaves", "imposed"),
    *("arborescence", "terminals", "prizes", "count"),
]


def farm(n, seed=0):
    places = np.random.default_rng(seed).integers(0, 100, (n, 2)).tolist()
    graph = nx.complete_graph(n)
    nx.set_node_attributes(graph, dict(enumerate(places)), "pos")
    for u, v, record in graph.edges(data=True):
        record["weight"] = round(math.dist(places[u], places[v]))
    return graph


@pytest.mark.parametrize("kind", ["load-costs", "load-function"])
def test_alone(kind):
    results = [assert_every_way_is_optimal(graph, parts)[0] for graph, parts in seeded([kind], range(14))]
    assert {"first-order"} < {result.engine for result in results} | {None}


@pytest.mark.parametrize("other", OTHERS)
def test_beside_each_other_part(other):
    kind = ("load-costs", "load-function")[OTHERS.index(other) % 2]
    for graph, parts in seeded([kind, other], [0]):
        assert_every_way_is_optimal(graph, parts)


@pytest.mark.parametrize("options", [{"engine": "scip"}, {"method": "dicut"}])
def test_on_scip_and_tied_to_another_model(options):
    for graph, parts in seeded(["load-costs", "crossings"], range(2)):
        assert_every_way_is_optimal(graph, parts, **options)


@pytest.mark.parametrize("kind", ["load-costs", "load-function"])
@pytest.mark.parametrize("units", [12, 2**16])
def test_with_more_loads_than_columns(kind, units, monkeypatch):
    """With twelve units, the demands are rounded too."""
    coarse = columns.SETTINGS._replace(few_columns=0, few_loads=0, ranges=2)
    monkeypatch.setattr(columns, "SETTINGS", coarse)
    monkeypatch.setattr(loading, "_MOST_UNITS", units)
    ranged = 0
    for graph, parts in seeded([kind], range(8)):
        problem = bcframe.Problem(bcframe.Graph.from_networkx(graph), tuple(parts))
        ranged += LoadModel(problem, parts[0]._on(problem.graph)).arcs.has_ranges
        assert_every_way_is_optimal(graph, parts)
    assert ranged


@pytest.mark.parametrize("kind", ["load-costs", "load-function"])
@pytest.mark.parametrize(("units", "sums"), [(5, 2**18), (40, 2**18), (40, 0), (2**16, 2**18)])
def test_no_column_costs_more_than_a_true_load_that_it_stands_for(kind, units, sums, monkeypatch):
    """With no `sums`, a function is shown every multiple of the demands' unit."""
    monkeypatch.setattr(columns, "SETTINGS", columns.SETTINGS._replace(few_columns=0, few_loads=0, ranges=3))
    monkeypatch.setattr(loading, "_MOST_UNITS", units)
    monkeypatch.setattr(loading, "_MOST_SUMS", sums)
    tested = 0
    for graph, (part,) in seeded([kind], range(25)):
        problem = bcframe.Problem(bcframe.Graph.from_networkx(graph), (part,))
        own = part._on(problem.graph)
        if own.grid.is_sampled:
            continue
        arcs, others = columns.priced_arcs(problem, own), sorted(set(graph) - {part.root})
        for below in (each for size in range(1, len(graph)) for each in itertools.combinations(others, size)):
            price = price_of(part, float(sum(Fraction(str(own.demand[vertex])) for vertex in below)))
            if price == math.inf:
                continue
            load = own.grid.demand[list(below)].sum()
            assert own.grid.low[load] <= price <= own.grid.high[load]
            for piece in np.unique(arcs.piece[(arcs.least <= load) & (load <= arcs.most)])[::5]:
                ends = np.flatnonzero(arcs.piece == piece)
                mixed = np.interp(load, arcs.load[ends], arcs.price[ends])
                assert np.sign(problem.graph.costs[arcs.edge[ends[0]]]) * (mixed - price) <= 1e-9
                tested += 1
    assert tested > 500


def test_the_greatest_load_may_have_a_price_that_no_whole_unit_has(monkeypatch):
    monkeypatch.setattr(loading, "_MOST_UNITS", 5)
    part = LoadCosts(0, {6: 3, 9: 7}, {1: 2, 2: 2, 3: 3})
    grid = part._on(bcframe.Graph.from_networkx(nx.path_graph(4))).grid
    assert (grid.unit, grid.low[-1], grid.high[-1]) == (2, 3, 7)


def test_the_heuristic_finds_the_optimum_of_small_farms_and_its_bound_holds():
    for seed in range(3):
        graph, parts = farm(6, seed), [LoadCosts(0, PRICES), NoCrossings(), RootDegree(0, at_most=2)]
        result, best = bcframe.solve(graph, *parts, method="heuristic"), min(solutions(graph, parts).values())
        assert 0 < result.bound <= best == result.cost


@pytest.mark.parametrize("is_directed", [False, True])
def test_annealing_keeps_its_loads_crossings_and_degrees_right(is_directed, monkeypatch):
    graph = farm(25).to_directed() if is_directed else farm(25)
    part = LoadCosts(0, {1: 1, 3: 2, 9: 5}, {vertex: vertex % 4 // 2 for vertex in graph})
    parts = part, NoCrossings(), bcframe.MaxDegree(4), bcframe.Arborescence(0)
    problem, anneal, seen = (
        bcframe.Problem(bcframe.Graph.from_networkx(graph), parts),
        annealing.anneal_loads,
        [],
    )

    def watched(instance, state, *more):
        seen.append((instance, state))
        return anneal(instance, state, *more)

    monkeypatch.setattr(annealing, "anneal_loads", watched)
    annealing.LoadSearch(Run(problem), part._on(problem.graph)).anneal(300)
    instance, state = seen[-1]
    edges = state.edge[1:]
    tails, heads = instance.tails[edges], instance.heads[edges]
    assert np.array_equal(tails + heads, state.parent[1:] + np.arange(1, 25))
    loads = loads_of(Candidate(frozenset(graph), tuple(zip(tails, heads, strict=True))), part)
    assert {child: load for (_, child), load in loads.items()} == dict(enumerate(state.load[1:], 1))
    start, other, _ = instance.crossings
    crossed = [each for edge in edges for each in other[start[edge] : start[edge + 1]]]
    assert np.array_equal(state.crossed, np.bincount(crossed, minlength=len(state.crossed)))
    assert state.activity == pytest.approx(np.bincount(np.append(tails, heads)) * instance.rows.value.max())


def test_a_result_has_each_load_type_and_price():
    for graph, parts in seeded(["load-costs"], range(8)):
        if (result := bcframe.solve(graph, *parts)).cost is None:
            assert result.loads is None
            continue
        loads = loads_of(Candidate(frozenset(graph), tuple(result.edges)), parts[0])
        assert dict(zip(result.edges, result.loads, strict=True)) == loads
        assert result.edge_prices == [price_of(parts[0], load) for load in result.loads]
        assert result.edge_prices == [parts[0].prices[each] for each in result.edge_types]
        assert np.all(np.array(result.loads) <= result.edge_types)
        assert result.cost == pytest.approx(np.dot(result.edge_costs, result.edge_prices))
        assert bcframe.Result.from_dict(result.to_dict()) == result
        assert nx.get_edge_attributes(result.to_networkx(), "load").keys() == set(result.to_networkx().edges)


def test_a_capacity_reports_its_loads_too():
    result = bcframe.solve(nx.path_graph(4), Capacity(3, 9, {0: 5}))
    assert (result.edges, result.loads, result.edge_types) == ([(0, 1), (1, 2), (2, 3)], [5, 6, 7], None)


def test_decimal_demands_add_up_as_decimals():
    part = LoadCosts(0, {0.3: 1, 1: 10}, {1: 0.1, 2: 0.2})
    assert bcframe.solve(nx.path_graph(3), part).loads == [0.3, 0.2]
    assert bcframe.verify(nx.path_graph(3), [(0, 1), (1, 2)], part).cost == 2


def test_an_overload_is_a_fault_and_a_reason():
    path = nx.path_graph(4)
    (fault,) = bcframe.verify(path, path.edges, LoadCosts(0, {2: 1})).faults
    assert fault == "the edge (0, 1) has the load 3, above the largest capacity 2"
    assert "needs 2 branches" in bcframe.solve(path, LoadCosts(0, {2: 1})).reason


def leaves_have_no_child(point):
    for tail, head in zip(*point.arc.nonzero()[:2], strict=True):
        yield point.arc_with_load(1).into(int(tail)) + point.arc[tail, head] <= 1


def one_leaf(point):
    yield point.arc_with_load(1).sum() <= 1


@pytest.mark.parametrize("root", [0, Roots([0, 1])])
def test_a_cut_reads_the_arcs_by_load(root):
    graph, parts = farm(12, seed=3), (LoadCosts(root, PRICES), RootDegree(root, at_most=3))
    plain, point = bcframe.solve(graph, *parts), bcframe.bound(graph, *parts).point
    by_load = [point.arc_with_load(load).values for load in range(7)]
    assert sum(by_load) == pytest.approx(point.arc.values, abs=1e-6)
    kept = sum(load * (each.sum(axis=0) - each.sum(axis=1)) for load, each in enumerate(by_load))
    assert kept[2:] == pytest.approx(1, abs=1e-5)

    result = bcframe.solve(graph, *parts, cuts=[leaves_have_no_child], audit=plain)
    assert (result.cost, result.plan) == (plain.cost, plain.plan)
    assert result.cuts["leaves_have_no_child"].calls > 0
    with pytest.raises(bcframe.InvalidCutError, match=r"arc_with_load\(1\)"):
        bcframe.solve(graph, *parts, cuts=[one_leaf], audit=plain)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (({},), "at least one capacity"),
        (([5, 370],), "map each capacity to a price"),
        (({-1: 3},), "0 or more"),
        (({5: math.nan},), "finite"),
        (({5: 1}, {1: -2}), "demand of 1"),
        ((math.sqrt,), "np.vectorize"),
        ((lambda loads: loads * math.nan,), "the price of the load 1 is nan"),
    ],
)
def test_bad_prices_and_demands_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        bcframe.solve(farm(4), LoadCosts(0, *arguments))


def test_a_tour_and_a_second_objective_are_refused():
    with pytest.raises(InputError, match="takes no tour"):
        bcframe.solve(farm(4), LoadCosts(0, PRICES), bcframe.Tour())
    with pytest.raises(InputError, match="one objective"):
        bcframe.solve(farm(4), LoadCosts(0, PRICES), bcframe.PairCosts({}))


def test_a_public_farm_is_proven_at_its_published_cost(instances):
    graph = bcframe.read(instances.parent / "cases/wind/data_16.turb", format="points", columns="1,2")
    result = bcframe.solve(graph, LoadCosts(1, {5: 407, 10: 607}), NoCrossings(), RootDegree(1, at_most=4))
    assert (result.status, result.cost) == ("optimal", pytest.approx(8054844.9, abs=0.01))
