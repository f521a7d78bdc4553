"""The pruned search over subsets, with no reduction before it and no LP after it."""

import random
from dataclasses import replace

import networkx as nx
import pytest

import bcframe
from bcframe import Prizes, Terminals
from bcframe.core.run import Run
from bcframe.engines.first_tree import shortest_paths
from bcframe.problems.steiner import subsets
from bcframe.problems.steiner.subsets import SubsetSearch
from tests.planned import nothing, streets
from tests.problems.steiner.small_trees import dreyfus_wagner, sparse_case
from tests.searching import unaided


def run_on(graph, *parts):
    return Run(bcframe.Problem(bcframe.Graph.from_networkx(graph), parts))


def searched(graph, terminals, has_first_tree):
    """A first tree gives a cutoff, by which more is pruned. Returns the run, and whether subsets ended it."""
    run = run_on(graph, Terminals(terminals))
    if has_first_tree:
        run.offer(shortest_paths(run.problem, run.problem.model_root, run.problem.costs))
    search = SubsetSearch.of(run)
    if is_needed := not run.proven:
        search.advance(10**10)
    return run, is_needed


def cost_of(run):
    return run.problem.graph.costs[run.tree].sum()


def grid(seed, side, dearest):
    rng, graph = random.Random(seed), nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    nx.set_edge_attributes(graph, {edge: rng.randint(1, dearest) for edge in graph.edges}, "weight")
    return graph, rng.sample(list(graph), 8)


@pytest.mark.parametrize("has_first_tree", [False, True])
def test_it_finds_what_the_plain_dynamic_program_does(has_first_tree):
    cases = [*map(sparse_case, range(60)), *(grid(seed, 7, (1, 3, 100)[seed % 3]) for seed in range(30))]
    needed = 0
    for graph, terminals in cases:
        run, is_needed = searched(graph, terminals, has_first_tree)
        assert run.proven and cost_of(run) == pytest.approx(dreyfus_wagner(graph, terminals), 1e-14)
        needed += is_needed
    assert needed > 30


def test_it_takes_more_terminals_than_a_word_has_bits():
    graph = grid(1, 9, 1000)[0]
    terminals = random.Random(1).sample(list(graph), 68)
    run, is_needed = searched(graph, terminals, has_first_tree=True)
    assert is_needed and run.proven
    assert cost_of(run) == bcframe.solve(graph, Terminals(terminals), without="subset-search").cost


def test_tables_that_are_full_prove_nothing_and_the_other_search_goes_on(monkeypatch):
    graph, terminals = streets(1, 16)
    usual = bcframe.solve(graph, Terminals(terminals), method=unaided())
    monkeypatch.setattr(subsets, "SETTINGS", replace(subsets.SETTINGS, most_subsets=20))
    assert not searched(graph, terminals, has_first_tree=False)[0].proven
    result = bcframe.solve(graph, Terminals(terminals), method=unaided())
    assert (result.status, result.cost) == ("optimal", usual.cost) and result.engine and not usual.engine


def test_it_is_not_for_prizes():
    graph, terminals = grid(0, 5, 9)
    assert SubsetSearch.of(run_on(graph, Terminals(terminals[1:]), Prizes({terminals[0]: 5}))) is None


def test_the_note_on_an_idle_cut_says_how_to_get_an_lp():
    graph, terminals = streets(1, 16)
    options = {"cuts": [nothing], "method": unaided()}
    (note,) = bcframe.solve(graph, Terminals(terminals), **options).notes
    assert "--without subset-search" in note
    assert not bcframe.solve(graph, Terminals(terminals), without="subset-search", **options).notes


@pytest.mark.parametrize("without", [(), "subset-search", "reduction-tests"])
def test_a_bound_proves_whole_costs_of_a_billion(without):
    graph, terminals = grid(3, 12, 10**8)
    result = bcframe.solve(graph, Terminals(terminals), without=without, time_limit=60)
    assert (result.status, result.cost) == ("optimal", dreyfus_wagner(graph, terminals))
    assert result.cost > 5 * 10**8 and result.nodes <= 1
