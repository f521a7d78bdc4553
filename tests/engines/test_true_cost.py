"""Annealing that knows nothing of a problem but its `faults` and its true cost."""

import itertools
import random
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest

import bcframe
from bcframe.core.moves import Moves
from bcframe.core.settings import Settings
from bcframe.core.tree_points import graph_space
from bcframe.core.verification import faults
from bcframe.toolkit import Run, TrueCostSearch
from separators.point import Point
from tests import brute, brute_shapes

SHAPES = [(), ("arborescence",), ("terminals",), ("prizes",), ("count",), ("arborescence", "terminals")]


@dataclass(frozen=True)
class Squares(bcframe.Objective):
    """Pays for the square of each degree, so it pulls against the edges' costs."""

    fee: float

    def cost(self, tree):
        return self.fee * sum(degree**2 for degree in tree.degrees)


def run_on(graph, *parts, seed=0):
    return Run(bcframe.Problem(bcframe.Graph.from_networkx(graph), parts), Settings(seed=seed))


def annealed(graph, *parts, moves=1000, seed=0):
    run = run_on(graph, *parts, seed=seed)
    TrueCostSearch(run).improve(moves)
    return run


@pytest.mark.parametrize("shape", SHAPES, ids="+".join)
def test_it_finds_one_of_the_best_trees_of_any_shape(shape):
    for graph, parts in brute_shapes.seeded(shape, range(1)):
        costs = sorted(
            cost - 9 * sum(tree.degree(vertex) ** 2 for vertex in tree.vertices)
            for tree, cost in brute_shapes.solutions(graph, parts).items()
        )
        if costs:
            assert annealed(graph, *parts, Squares(-9)).cost <= costs[len(costs) // 20] + 1e-9


@pytest.mark.parametrize("kind", ["pair-costs", "capacity"])
def test_it_goes_by_built_in_parts_too(kind):
    graph = brute.random_graph(3, 6)
    parts = [brute.neighbour(kind, graph, 1), brute.MaxLeaves(3)]
    assert annealed(graph, *parts).cost == pytest.approx(brute.optimum(graph, *parts))


@pytest.mark.parametrize("directed", [False, True])
def test_it_finds_the_best_tour(directed):
    rng, graph = random.Random(1), nx.complete_graph(7, nx.DiGraph if directed else nx.Graph)
    nx.set_edge_attributes(graph, {edge: rng.randint(1, 99) for edge in graph.edges}, "weight")
    best = min(nx.path_weight(graph, [0, *way, 0], "weight") for way in itertools.permutations(range(1, 7)))
    assert annealed(graph, bcframe.Tour()).cost == best


@pytest.mark.parametrize("shape", SHAPES, ids="+".join)
def test_every_move_keeps_the_shape(shape):
    """The annealer relies on this, and shows its solutions to a user's code without testing their shape."""
    for graph, parts in brute_shapes.seeded([each.replace("count", "prizes") for each in shape], range(2)):
        run, rng = annealed(graph, *parts, moves=50), random.Random(0)
        if run.tree is None:
            continue
        moves = Moves.of(run.problem, rng)
        layout = moves.layout(run.tree)
        for move in moves.kinds * 30:
            first = rng.choice(layout.order)
            if (second := moves.any_neighbour(first)) != first:
                layout = move(layout, first, second) or layout
                assert not list(faults(run.problem, np.array(layout.edges, np.int64)))


def test_an_objective_is_shown_feasible_trees_alone():
    class Picky(Squares):
        def cost(self, tree):
            assert tree.degrees.count(1) <= 3
            return super().cost(tree)

    assert annealed(brute.random_graph(1, 12), brute.MaxLeaves(3), Picky(1), moves=500).tree is not None


def test_a_seed_repeats_its_tree():
    graph = brute.random_graph(2, 15)
    first, again, other = (annealed(graph, Squares(-5), moves=200, seed=seed).tree for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()


def test_it_leaves_a_problem_with_no_solution_without_a_tree_or_a_proof():
    run = annealed(nx.star_graph(4), brute.MaxLeaves(2), moves=100)
    assert run.tree is None and not run.proven


def test_as_a_heuristic_it_anneals_only_as_much_as_the_search_has_earned():
    run = run_on(brute.random_graph(4, 12), brute.MaxLeaves(6))
    search, space = TrueCostSearch(run), graph_space(run.problem)
    point = Point(space, np.full(space.size, 1 / 6))
    search(point)
    first = run._pace.moves
    search(point)
    assert run.tree is not None and run._pace.moves == first > 0
    run.count_nodes(10 * first)
    search(point)
    assert run._pace.moves > first
