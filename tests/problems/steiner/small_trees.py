"""Sparse graphs with few terminals, and their Steiner trees by the plain dynamic program."""

import itertools
import random

import networkx as nx
import numpy as np
from scipy.sparse import csgraph

from tests.brute_shapes import COSTS


def dreyfus_wagner(graph, terminals):
    """The cost of a Steiner tree in a connected graph with costs of 0 or more."""
    distance = csgraph.floyd_warshall(
        csgraph.csgraph_from_dense(nx.to_numpy_array(graph, nonedge=np.inf), np.inf)
    )
    best = {1 << place: distance[terminal] for place, terminal in enumerate(terminals[1:])}
    for subset in range(1, 1 << len(terminals) - 1):
        if subset not in best:
            parts = [part for part in range(1, subset) if part & subset == part]
            split = np.min([best[part] + best[subset ^ part] for part in parts], axis=0)
            best[subset] = (distance + split).min(axis=1)
    return best[subset][terminals[0]]


def sparse_case(seed):
    rng = random.Random(seed)
    n = rng.randint(12, 30)
    graph = nx.empty_graph(n)
    graph.add_edges_from((vertex, rng.randrange(vertex)) for vertex in range(1, n))
    graph.add_edges_from(
        rng.sample(list(itertools.combinations(range(n), 2)), rng.choice([3, n // 2, n, 2 * n]))
    )
    cost = COSTS[rng.choice(["spread", "tied", "tied", "zero", "real", "huge"])]
    nx.set_edge_attributes(graph, {edge: abs(cost(rng)) for edge in graph.edges}, "weight")
    return graph, rng.sample(range(n), rng.randint(2, 7))
