"""Bounds that cross from one run to another, whose working costs differ."""

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bcframe
from bcframe import MaxDegree, MaxHops, Prizes, Terminals
from bcframe.core.costs import WorkingCosts
from bcframe.core.run import Run
from bcframe.engines.sub_runs import RelaxedRun

COSTS = st.lists(
    st.builds(lambda huge, rest: huge * 10**12 + rest, st.sampled_from([0, 0, 1, 2, -1]), st.integers(-9, 9)),
    min_size=4,
    max_size=6,
)


@given(COSTS, st.integers(0, 3))
def test_a_restated_bound_is_valid_and_tight(costs, less):
    working = WorkingCosts.of(np.array(costs, float), 3, np.empty(0))
    solutions = [list(each) for each in combinations(range(len(costs)), 3)]
    both = [(sum(costs[k] for k in each), working.values[each].sum()) for each in solutions]
    for cost, restated in both:
        assert working.restate(Fraction(cost)) == restated and working.restore_exactly(restated) == cost
        assert working.restate(Fraction(cost - less)) <= min(own for true, own in both if true >= cost - less)


def test_a_bound_crosses_in_the_costs_of_the_user():
    graph = bcframe.Graph(range(3), np.array([0, 1]), np.array([1, 2]), np.array([20.0, 30.0]))
    prizes = Prizes({1: 0.5, 2: 70})
    parent = Run(bcframe.Problem(graph, (prizes, Terminals([0, 1]))))
    relaxed = RelaxedRun(parent, bcframe.Problem(graph, (prizes, Terminals([0]))))
    relaxed.raise_bound(90.0)
    assert parent.problem.working.unit != relaxed.problem.working.unit
    assert parent.bound == relaxed.bound == 46 and not parent.proven
    relaxed.raise_bound(math.inf)
    assert parent.proven


@dataclass(frozen=True)
class Shallow(bcframe.Constraint):
    """The tree has a second vertex besides the root, and is at most three edges deep."""

    root: int
    second: int

    def faults(self, tree):
        if max(tree.hops_from(self.root)) > 3:
            yield "too deep"

    def required_vertices(self):
        return [self.root, self.second]

    def formulate(self, problem):
        return bcframe.layered_model(problem, lambda depth, _: np.where(depth < 3, depth + 1, -1), self.root)


def with_prizes(seed):
    rng, graph = random.Random(seed), nx.gnm_random_graph(14, 45, seed)
    graph.add_edge(0, 1)
    nx.set_edge_attributes(graph, {edge: rng.randint(10, 40) for edge in graph.edges}, "weight")
    odd_one = rng.choice([0, 0.5, -3])
    return graph, {vertex: rng.randint(10, 90) for vertex in graph} | {1: odd_one}


@pytest.mark.parametrize("seed", range(12))
def test_a_path_constraint_that_requires_a_second_vertex(seed):
    graph, prizes = with_prizes(seed)
    known = bcframe.solve(graph, Prizes(prizes), Terminals([1]), MaxHops(0, 3))
    result = bcframe.solve(graph, Prizes(prizes), Shallow(0, 1))
    assert (result.status, result.cost) == ("optimal", known.cost)


@pytest.mark.parametrize("seed", range(6))
def test_a_limit_on_hops_whose_root_is_optional_without_it(seed):
    graph, prizes = with_prizes(seed)
    parts = Prizes(prizes), MaxHops(1, 5), MaxDegree(3)
    result = bcframe.solve(graph, *parts)
    assert (result.status, result.cost) == ("optimal", bcframe.solve(graph, *parts, engine="scip").cost)
