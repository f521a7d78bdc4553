"""Ways to make small problems reach the search, which heuristics and shortcuts would otherwise settle."""

import random
from dataclasses import replace
from unittest import mock

import numpy as np

import bcframe
from bcframe import Lazy, MaxDegree, MaxDiameter, MaxHops, MinDegree, RootDegree
from bcframe.problems import catalogue
from tests.brute import (
    COSTS,
    Conflicts,
    FormulatedLeaves,
    ImposedLeaves,
    MaxLeaves,
    assert_optimal,
    feasible_trees,
    neighbour,
    random_graph,
)


def unaided(method="auto"):
    """The method with no heuristic or shortcut, so that a wrong prune cannot hide behind a good tree."""
    method = catalogue.method_named(method) if isinstance(method, str) else method

    def solve(run):
        run.settings = replace(run.settings, primal_heuristics=False)
        method.solve(run)

    return replace(method, solve=solve)


def idle_subsets():
    """A context in which the search over subsets is in the plan and gets no time, so that an LP is needed."""
    return mock.patch("bcframe.problems.steiner.subsets.SubsetSearch.advance")


def runner_up(graph, *constraints):
    """The cheapest tree that is not optimal, or None. It leaves a search the least room for error."""
    edges, costs = feasible_trees(graph, *constraints)
    worse = costs > costs.min(initial=np.inf) + 1e-9
    return edges[worse][costs[worse].argmin()].tolist() if worse.any() else None


def assert_every_way_is_optimal(graph, constraints, method="auto", **options):
    """With all its aids; with none; and with none but the second best tree. Returns the last two results."""
    assert_optimal(bcframe.solve(graph, *constraints, method=method, **options), graph, *constraints)
    results = [
        bcframe.solve(graph, *constraints, method=unaided(method), warm_start=start, **options)
        for start in (None, runner_up(graph, *constraints))
    ]
    for result in results:
        assert_optimal(result, graph, *constraints)
    return results


def seeded(kinds, count, n=7):
    """Problems with these kinds of constraint on connected graphs, the same in every run."""
    for seed in range(count):
        rng = random.Random(seed)
        graph = random_graph(
            seed, n - seed % 2, rng.choice([1, 1, 0.7]), rng.choice(["plane", "plane", *COSTS])
        )
        vertex = rng.randrange(len(graph))
        plain = {
            "max-diameter": MaxDiameter(rng.choice([4, 4, 5, 3])),
            "max-hops": MaxHops(vertex, rng.choice([2, 2, 3])),
            "other-hops": MaxHops((vertex + 1) % len(graph), 3),
            "min-degree": MinDegree(3),
            "max-degree": MaxDegree(rng.choice([2, 3, 3])),
            "root-degree": RootDegree(vertex, rng.choice([1, 2, 3])),
            "lazy": Lazy(Conflicts(neighbour("conflicts", graph, seed).pairs[:12])),
            "leaves": MaxLeaves(3),
            "imposed": ImposedLeaves(rng.choice([2, 3])),
            "formulated": FormulatedLeaves(rng.choice([2, 3])),
        }
        yield graph, [plain.get(kind) or neighbour(kind, graph, seed + k) for k, kind in enumerate(kinds)]
