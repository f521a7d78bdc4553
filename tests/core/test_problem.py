"""Constraints, their merging, working costs, and the quick reasons for infeasibility."""

import pickle
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcframe import (
    InputError,
    Lazy,
    MaxDegree,
    MaxDiameter,
    MaxHops,
    MinDegree,
    Path,
    Problem,
    RootDegree,
    Tour,
    solve,
)
from bcframe.core.costs import WorkingCosts
from bcframe.formats.objects import as_graph
from bcframe.problems.obstacles import obstacle
from tests import brute
from tests.engines.scip.models import directed_cuts

K5 = nx.complete_graph("abcde")


ONE_WAY = nx.DiGraph([("a", "b"), ("b", "c"), ("c", "b")])


def problem(graph, *constraints):
    return Problem(as_graph(graph), constraints)


def test_constraints_are_values():
    degrees = {"a": 2.0, "b": np.int64(3)}
    constraint = MaxDegree(degrees)
    degrees["a"] = 9
    assert {constraint, MaxDegree({"b": 3, "a": 2}), pickle.loads(pickle.dumps(constraint))} == {constraint}
    assert len({MinDegree({"a": 3}), MinDegree(3), MaxDegree(3)}) == 3


@pytest.mark.parametrize("value", [-1, 2.5, "3", True, None, np.nan, np.float64(np.inf), [2]])
@pytest.mark.parametrize(
    "make",
    [
        MaxDiameter,
        lambda d: MinDegree({0: d} if isinstance(d, list) else d),
        lambda d: MaxDegree({0: d}),
        lambda h: MaxHops(0, h),
    ],
)
def test_a_limit_is_a_whole_number(make, value):
    with pytest.raises(InputError, match="whole number"):
        make(value)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: RootDegree(0), "either k"),
        (lambda: RootDegree(0, 1, at_most=2), "either k"),
        (lambda: RootDegree(0, at_least=3, at_most=2), "cannot be at least 3"),
        (lambda: Lazy("cycle"), "takes a function"),
        (lambda: Path(1, 1), "two different ends"),
        (lambda: problem(K5, 4), "not a constraint"),
        (lambda: problem(K5, MaxHops("z", 2)), "no vertex 'z'"),
        (lambda: problem(K5, MaxDegree({0: 2})), "no vertex 0"),
        (lambda: problem(K5, Tour(), MaxDegree(2)), "not a tree"),
        (lambda: problem(K5, Path("a", "b"), Path("b", "c")), "one path"),
        (lambda: problem(ONE_WAY), "directed"),
        (lambda: problem(ONE_WAY, Path("a", "b"), MaxDiameter(4)), "takes no limit on depths"),
    ],
)
def test_bad_constraints_name_their_fault(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_the_tightest_of_each_limit_holds():
    hops = MaxHops("b", 3), MaxHops("b", 2), MaxDiameter(10**30), MaxDiameter(4)
    degrees = MaxDegree(3), MaxDegree({"a": 2}), MaxDegree({}), MinDegree({"e": 3})
    limits = problem(K5, *hops, *degrees, RootDegree("c", at_least=2), RootDegree("d", 1)).limits
    assert (limits.max_diameter, limits.max_hops) == (4, {1: 2})
    assert limits.max_degree.tolist() == [2, 3, 3, 1, 3]
    assert limits.required_degree.tolist() == [1, 1, 2, 1, 1]
    assert limits.min_degree.tolist() == [1, 1, 1, 1, 3]


COSTS = st.sampled_from(
    [
        st.integers(-50, 50),
        st.integers(0, 9).map(lambda k: 10**12 + k),
        st.tuples(st.integers(0, 3), st.integers(-9, 9)).map(lambda pair: pair[0] * 10**12 + pair[1]),
        st.integers(-999, 999).map(lambda k: Fraction(k, 100)),
    ]
).flatmap(lambda cost: st.lists(cost, min_size=3, max_size=7))


@given(COSTS)
def test_working_costs_rank_solutions_exactly_and_restore_valid_bounds(costs):
    working = WorkingCosts.of(np.array(costs, float), 3, np.empty(0))
    assert working.integral
    assert 0 <= working.values.min() <= working.values.max() < 1e6
    totals = sorted(
        (working.values[list(chosen)].sum(), sum(costs[e] for e in chosen))
        for chosen in combinations(range(len(costs)), 3)
    )
    for (low, cheaper), (high, dearer) in combinations(totals, 2):
        assert (low < high, low == high) == (cheaper < dearer, cheaper == dearer)
        assert working.restore((low + high) / 2) <= dearer + 1e-9
        assert low == high or low < working.cutoff(high, dearer) < high
    assert [working.restore(total) for total, _ in totals] == pytest.approx(
        [float(c) for _, c in totals], 1e-15
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda c: c * 1.37e-11,
        lambda c: c * 10**10,
        lambda c: 10**12 + c,
        lambda c: c + 10**12 * (c > 40),
        lambda c: c // 10 * 123456789123 + c * c % 7,
        lambda c: c * 1.37e10 - 1e12 / 3,
    ],
    ids=["tiny", "huge", "offset", "penalties", "near ties", "huge reals"],
)
@pytest.mark.parametrize("seed", range(3))
def test_the_scale_of_costs_changes_no_answer(change, seed):
    graph = brute.random_graph(seed, 6, costs="plane")
    for *_, data in graph.edges(data=True):
        data["weight"] = change(data["weight"])
    result = solve(graph, MaxDegree(2), method=directed_cuts)
    brute.assert_optimal(result, graph, MaxDegree(2))
    assert isinstance(result.cost, float) or result.cost == brute.optimum(graph, MaxDegree(2))


@pytest.mark.parametrize(
    ("graph", "constraints", "cost"),
    [
        ([[0]], [], 0),
        ([[0]], [MaxDiameter(0), MinDegree(3), RootDegree(0, 0), MaxHops(0, 0)], 0),
        ([[0]], [RootDegree(0, 1)], None),
        ([[0]], [Tour()], None),
        ([[0, -3], [-3, 0]], [MaxDiameter(1), MinDegree(3), MaxDegree(1)], -3),
        ([[0, 3], [3, 0]], [Path(1, 0)], 3),
        ([[0, 3], [3, 0]], [MaxDiameter(0)], None),
        ([[0, 3], [3, 0]], [Lazy(lambda point: point.edge[0, 1] <= 0)], None),
        ([[0, 3], [3, 0]], [Tour()], None),
        ([[0, 3], [4, 0]], [Tour()], 7),
        ([[0, 3], [4, 0]], [Path(1, 0)], 4),
        ([[0, 3], [np.inf, 0]], [Path(1, 0)], None),
        (nx.empty_graph(2), [], None),
    ],
)
def test_one_or_two_vertices(graph, constraints, cost):
    result = solve(graph, *constraints)
    assert (result.status, result.cost) == ("infeasible" if cost is None else "optimal", cost)
    assert bool(result.reason) == (cost is None)


@given(brute.problems("max-diameter", extras=("max-degree", "max-hops"), min_n=2, max_n=6))
@pytest.mark.parametrize("more", [[], [MinDegree(3)], [RootDegree(0, 3)], [Path(0, 1)]], ids=repr)
def test_an_obstacle_is_named_only_if_there_is_no_tree(more, case):
    graph, constraints = case
    if brute.optimum(graph, *constraints, *more) is not None:
        assert obstacle(problem(graph, *constraints, *more)) is None


@pytest.mark.parametrize(
    ("graph", "constraints", "reason"),
    [
        (nx.Graph(["ab", "cd"]), [], "2 parts, and no path joins 'a' and 'c'"),
        (nx.path_graph("abc"), [MaxHops("a", 1)], "'c' is 2 edges from the root 'a'"),
        (nx.path_graph("abcd"), [MaxDiameter(2)], "3 edges apart"),
        (K5, [MaxDiameter(1)], "a diameter of at least 2"),
        (nx.path_graph("abc"), [Tour()], "'a' needs degree 2 or more"),
        (K5, [MaxDegree(1)], "allow 5"),
        (K5, [RootDegree("a", 4), RootDegree("b", 2)], "ask for 9"),
        (K5, [MinDegree(5)], "none can reach"),
        (K5, [MaxDegree(2), MaxDiameter(3)], "at most 4 vertices"),
    ],
)
def test_each_obstacle_gives_its_reason(graph, constraints, reason):
    assert reason in obstacle(problem(graph, *constraints))
