"""Seeded members of the Steiner family, on graphs too large for brute force, against their certificates.

python -m tests.problems.steiner.family FIRST LAST
"""

import itertools
import random
import sys
import tempfile
import warnings
from pathlib import Path

import networkx as nx
import pytest

import bcframe
from bcframe import Groups, Prizes, Terminals, VertexCosts
from tests.searching import unaided

KINDS = ("terminals", "terminals", "prizes", "node weights", "subgraph", "groups", "one per group", "mixed")
NUMBERS = {
    "spread": lambda rng: rng.randint(1, 100),
    "tied": lambda rng: rng.randint(1, 2),
    "unit": lambda rng: 1,
    "zero": lambda rng: rng.choice([0, 1, 2, 3, 4]),
    "real": lambda rng: rng.uniform(0.1, 1),
    "decimal": lambda rng: rng.randint(1, 30) / 10,
    "large": lambda rng: rng.randint(10**7, 10**9),
    "tiers": lambda rng: rng.choice([0, 0, 10**10]) + rng.randint(1, 9),
}


def network(rng, n):
    """A grid with holes, a sparse graph or a dense one. It need not be connected."""
    kind = rng.choice(["grid", "grid", "sparse", "sparse", "dense"])
    if kind == "grid":
        width = rng.randint(3, 6)
        graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(width, max(n // width, 2)))
        graph.remove_edges_from(rng.sample(list(graph.edges), len(graph) // 6))
        return graph
    graph = nx.empty_graph(n)
    graph.add_edges_from((vertex, rng.randrange(vertex)) for vertex in range(1, n) if rng.random() < 0.98)
    pairs = list(itertools.combinations(range(n), 2))
    graph.add_edges_from(
        rng.sample(pairs, min(4 * n if kind == "dense" else rng.choice([n // 3, n]), len(pairs)))
    )
    return graph


def member(seed, least=15, most=50):
    """A graph, its parts, and whether to maximise."""
    rng = random.Random(seed)
    kind, graph = KINDS[seed % len(KINDS)], network(rng, rng.randint(least, most))
    number, vertices = NUMBERS[rng.choice(list(NUMBERS))], list(graph)
    sign = [1, 1, 1, 1, 1, -1] if kind == "mixed" else [1]
    nx.set_edge_attributes(graph, {edge: rng.choice(sign) * number(rng) for edge in graph.edges}, "weight")

    def some(share):
        return rng.sample(vertices, max(round(share * len(vertices)), 1))

    def groups():
        return [some(rng.choice([0.05, 0.15])) for _ in range(rng.randint(1, 7))]

    terminals = Terminals(some(rng.choice([0.1, 0.2, 0.4])))
    maybe_root = [Terminals(some(0))] if rng.random() < 0.3 else []
    prizes = Prizes({vertex: rng.randint(1, 4) * number(rng) for vertex in some(rng.choice([0.3, 0.8]))})
    weights = {vertex: rng.choice([-1, -1, 1]) * number(rng) for vertex in some(0.9)}
    parts = {
        "terminals": [terminals],
        "prizes": [prizes, *maybe_root],
        "node weights": [terminals, VertexCosts({vertex: number(rng) for vertex in vertices})],
        "subgraph": [VertexCosts(weights, counts_edges=False), *maybe_root],
        "groups": [Groups(groups()), *maybe_root],
        "one per group": [Groups(groups(), exactly_one=True), *maybe_root],
        "mixed": rng.sample([terminals, prizes, VertexCosts(weights), Groups(groups(), seed % 3 == 0)], 2),
    }[kind]
    return graph, parts, kind == "subgraph"


def assert_confirmed(seed, folder, **sizes):
    """The method, with no heuristic to hide a wrong prune, against a second search that has no reductions."""
    graph, parts, maximise = member(seed, **sizes)
    path = Path(folder) / "proof.zip"
    first = bcframe.solve(graph, *parts, maximise=maximise, certificate=path)
    proof = bcframe.check_certificate(path)
    assert proof and proof.status == first.status and first.status in ("optimal", "infeasible")
    without = ([], ["subset-search"], [], ["contraction", "group-sinks"])[seed // len(KINDS) % 4]
    results = [first, bcframe.solve(graph, *parts, maximise=maximise, method=unaided(), without=without)]
    for result in results:
        assert result.status == proof.status
        assert result.cost == (
            pytest.approx(proof.cost, 2e-6, 1e-9) if type(result.cost) is float else proof.cost
        )
    return results


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        for each in range(int(sys.argv[1]), int(sys.argv[2])):
            assert_confirmed(each, scratch)
