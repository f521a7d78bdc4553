"""Huge, tiny and uneven numbers in rows, in cuts and in a user's model, against enumeration."""

import itertools
import math
import os
import random
import sys
from fractions import Fraction
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import sparse

import bcframe
from bcframe.engines.scip.conditioning import Box, Conditioning, relaxed
from bcframe.modelling.part import Task
from separators.connection import connection
from separators.rows import Rows

NUMBERS = {
    "huge": lambda rng: rng.randint(10**9, 10**12),
    "uneven": lambda rng: int(10 ** rng.uniform(0, 11)),
    "two sizes": lambda rng: rng.choice([0, 0, 1, 2]) * 10**9 + rng.randint(1, 9),
    "tiny": lambda rng: rng.randint(1, 99) * 2.0**-40,
    "six digits": lambda rng: rng.choice([0, 0, rng.randint(10**5, 10**6)]),
    "thousandths": lambda rng: rng.randint(1, 9) / 1024,
    "small": lambda rng: rng.randint(1, 9),
}


def case(seed, numbers, measure):
    """A graph with a second number `w` on its edges, a limit on a measure of its trees, and the optimum."""
    rng, graph = random.Random(seed), nx.connected_watts_strogatz_graph(6, 4, 0.5, seed=seed)
    for edge in graph.edges:
        graph.edges[edge].update(weight=rng.randint(1, 50), w=NUMBERS[numbers](rng))
    subgraphs = map(graph.edge_subgraph, itertools.combinations(graph.edges, 5))
    trees = [(measure(t), t.size("weight")) for t in subgraphs if len(t) == 6 and nx.is_connected(t)]
    limit = sorted(trees)[rng.randrange(30)][0]
    return graph, limit, min(cost for value, cost in trees if value <= limit)


def total(tree):
    return math.fsum(w for *_, w in tree.edges(data="w"))


def farthest(tree):
    return max(nx.single_source_dijkstra_path_length(tree, 0, weight="w").values())


def arborescences(problem):
    graph = problem.graph
    tails, heads = np.r_[graph.tails, graph.heads], np.r_[graph.heads, graph.tails]
    model = bcframe.Model(problem, root=0)
    arc = model.binaries("arc", len(tails))
    model.set_arcs(tails, heads, arc)
    model.add("one parent", arc.sum_by(heads, graph.n) == np.sign(np.arange(graph.n)))
    model.require(connection)
    return model, arc, tails, heads


def labelled(limit, big):
    def formulation(problem):
        model, arc, tails, heads = arborescences(problem)
        label, length = model.reals("label", problem.n, 0, big), np.tile(problem.graph.edge_data["w"], 2)
        model.add("limit", label <= limit)
        model.add("labels", label[heads] >= label[tails] + length - big * (1 - arc))
        return model

    return formulation


@pytest.mark.parametrize("numbers", ["huge", "uneven", "two sizes", "tiny"])
@pytest.mark.parametrize("engine", ["scip", "first-order"])
def test_a_budget_as_a_row_and_as_a_cut(numbers, engine):
    graph, limit, best = case(len(numbers), numbers, total)
    edges, weights = zip(*nx.get_edge_attributes(graph, "w").items(), strict=True)

    def cut(point):
        yield point.edge.sum(list(edges), list(weights)) <= limit

    def with_row(problem):
        model = arborescences(problem)[0]
        model.add("budget", model.edge @ problem.graph.edge_data["w"] <= limit)
        return model

    def with_cut(problem):
        model = arborescences(problem)[0]
        model.require(cut)
        return model

    results = [bcframe.solve(graph, method=method, engine=engine) for method in (with_row, with_cut)]
    for part in (bcframe.Budget("w", limit), bcframe.Lazy(cut)):
        results.append(bcframe.solve(graph, part, bcframe.MaxDiameter(5), method="mtz", engine=engine))
    assert [(result.status, result.cost) for result in results] == [("optimal", best)] * 4
    assert bcframe.bound(graph, method=with_row).bound <= best + 1e-6


@pytest.mark.parametrize(
    ("numbers", "big"),
    [("small", 1e9), ("small", 1e12), ("huge", 1e13), ("tiny", 1e-6), ("tiny", 1e-3), ("thousandths", 1e4)],
)
def test_a_model_with_a_big_m(numbers, big):
    graph, limit, best = case(3, numbers, farthest)
    result = bcframe.solve(graph, method=labelled(limit, big))
    assert (result.status, result.cost) == ("optimal", best)


def test_what_tolerances_cannot_decide_is_left_open_with_a_note():
    graph = nx.Graph()
    graph.add_edges_from([(0, 1), (1, 2)], weight=1, w=10**10)
    graph.add_edge(0, 2, weight=5, w=10**10)
    result = bcframe.solve(graph, method=labelled(2 * 10**10 - 1, 1e11))
    assert (result.status, result.cost, result.bound) == ("feasible", 6, 2)
    assert "tolerances" in result.notes[0]


def test_a_gate_that_is_out_of_time_does_not_say_no():
    result = bcframe.solve(nx.path_graph(2), method=lambda problem: arborescences(problem)[0], time_limit=0)
    assert result.status == "unknown"


def switched(limit, big):
    """A real `spent` for each edge, which a big M ties to its `w` if the edge is used."""

    def formulation(problem):
        model = arborescences(problem)[0]
        spent = model.reals("spent", problem.graph.m, 0, np.inf)
        model.add("if used", spent >= problem.graph.edge_data["w"] - big * (1 - model.edge))
        model.add("budget", spent.sum() <= limit)
        return model

    return formulation


@pytest.mark.parametrize("seed", sorted({*range(int(os.environ.get("EXTREMES", 6))), 299}))
def test_big_ms_on_real_variables_never_give_a_wrong_proof(seed):
    rng = random.Random(seed)
    numbers = rng.choice(list(NUMBERS))
    measure, formulation = [(total, switched), (farthest, labelled)][seed % 2]
    graph, limit, best = case(seed, numbers, measure)
    big = 2 * total(graph) * rng.choice([1, 1.37, 1e3, 123456.7, 1e7])
    big = min(big, 2**52)  # beyond this, `w - big` is rounded before it is a row
    result = bcframe.solve(graph, method=formulation(limit, big))
    if result.status == "optimal":
        assert result.cost == best
    else:
        assert result.bound <= best and any("tolerances" in note for note in result.notes)


@pytest.mark.parametrize("others", [[], [bcframe.Tour()], [bcframe.Path(0, 1)], [bcframe.Capacity(0, 3)]])
@pytest.mark.parametrize("engine", [None, "scip"])
def test_an_edge_above_the_budget_is_as_good_as_forbidden(others, engine):
    for seed in range(6):
        rng, graph = random.Random(seed), nx.gnm_random_graph(8, 24, seed)
        nx.set_edge_attributes(graph, {edge: rng.randint(1, 99) for edge in graph.edges}, "weight")
        cheapest = min(graph.edges(data="weight"), key=lambda edge: edge[2])[:2]
        limit = rng.randint(200_000, 900_000)
        weights = dict.fromkeys(graph.edges, 0) | {cheapest: limit + rng.randint(1, 99_999)}
        known = bcframe.solve(graph, *others, bcframe.Forbidden([cheapest]))
        result = bcframe.solve(graph, *others, bcframe.Budget(weights, limit), engine=engine)
        assert (result.status, result.cost) == (known.status, known.cost)


WHOLE = st.one_of(
    st.builds(lambda digit, power: digit * 10**power, st.integers(-9, 9), st.integers(0, 12)),
    st.integers(-(10**6), 10**6),
)
NUMBER = st.one_of(
    WHOLE.map(float),
    st.builds(lambda whole, power: whole * 10.0**power, WHOLE, st.integers(-20, 3)),
    st.floats(allow_nan=False, allow_infinity=False),
)


@st.composite
def columns_with_a_value(draw):
    """A lower bound, an upper bound, whether it is an integer, and a value that these allow."""
    if draw(st.booleans()):
        lower = draw(st.sampled_from([0, 0, 0, -1, 1]))
        upper = lower + draw(st.sampled_from([1, 1, 1, 0, 2, 10**9]))
        return lower, upper, True, draw(st.sampled_from([lower, upper, min(lower + 1, upper)]))
    lower, value, upper = sorted(draw(st.one_of(st.just(0.0), NUMBER)) for _ in range(3))
    lower = draw(st.sampled_from([lower, value, -math.inf]))
    return lower, draw(st.sampled_from([upper, value, math.inf])), False, value


def activity(coefficients, point):
    return sum(Fraction(each) * Fraction(value) for each, value in zip(coefficients, point, strict=True))


def float_above(number):
    if abs(number) > sys.float_info.max:
        return math.inf if number > 0 else -sys.float_info.max
    return float(number) if float(number) >= number else math.nextafter(float(number), math.inf)


@st.composite
def rows_with_a_solution(draw):
    """Rows, a box and a point of it that meets the rows in exact arithmetic, mostly with no slack."""
    columns = draw(st.lists(columns_with_a_value(), min_size=1, max_size=4))
    lower, upper, integer, point = zip(*columns, strict=True)
    row = st.lists(st.one_of(st.just(0.0), NUMBER), min_size=len(point), max_size=len(point))
    matrix = draw(st.lists(row, min_size=1, max_size=3))
    slack = st.one_of(st.just(0.0), NUMBER.map(abs))
    sides = [float_above(activity(each, point) + Fraction(draw(slack))) for each in matrix]
    rows = Rows(sparse.csr_array(matrix), np.full(len(sides), -np.inf), np.array(sides))
    return rows, Box(np.array(lower, float), np.array(upper, float), np.array(integer)), point


def assert_allowed(rows, point):
    for coefficients, side in zip(rows.matrix.toarray().tolist(), rows.upper.tolist(), strict=True):
        assert activity(coefficients, point) <= side


UNAFFORDABLE = (
    Rows(sparse.csr_array([[284582.0]]), np.array([-np.inf]), np.array([240570.0])),
    Box(np.zeros(1), np.ones(1), np.array([True])),
    [0],
)
MANY = settings(max_examples=12 * settings.default.max_examples)


@MANY
@given(rows_with_a_solution())
@example(UNAFFORDABLE)
def test_a_relaxed_row_is_moderate_and_loses_no_point(drawn):
    rows, box, point = drawn
    moderate = relaxed(rows, box)
    assert np.all((np.abs(moderate.value) > 1e-4) & (np.abs(moderate.value) < 1e3))
    assert np.all((np.abs(moderate.upper) < 1e13) | (moderate.upper == np.inf))
    assert_allowed(moderate, point)
    assert_allowed(relaxed(rows, box.fixed_at(np.array(point, float))), point)


@MANY
@given(rows_with_a_solution())
@example(UNAFFORDABLE)
def test_all_that_scip_is_given_is_moderate_and_loses_no_point(drawn):
    rows, box, point = drawn
    part = SimpleNamespace(integer=box.integer, ids=np.arange(rows.width))
    conditioning = Conditioning(Task(part, box.lower, box.upper, rows, rows), rows, strict=True)
    in_units = [
        Fraction(value) / Fraction(unit) for value, unit in zip(point, conditioning.units, strict=True)
    ]
    lower, upper, restated = conditioning.box.lower, conditioning.box.upper, conditioning.for_scip(rows)
    assert all(
        low <= x <= high for low, x, high in zip(lower.tolist(), in_units, upper.tolist(), strict=True)
    )
    assert_allowed(restated, in_units)
    numbers = np.abs(np.concatenate([lower, upper, restated.upper]))
    assert np.all((numbers <= 1e15) | (numbers == np.inf)) and np.all(np.abs(restated.value) < 1e6)
    assert not len(conditioning.broken(np.array(point, float)))
