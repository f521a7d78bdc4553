"""Products of edges as columns: McCormick's rows and, where they are dense, first-level RLT rows."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bcframe import Graph, InputError, Model, Problem
from bcframe.toolkit import Floats, Ints, Linear

_MOST_PRODUCTS = 20_000  # with more pairs of edges than this, only those with a cost have a column


class EdgePairs(NamedTuple):
    """The ids of each pair of edges with a cost, the smaller first."""

    first: Ints
    second: Ints
    cost: Floats

    @classmethod
    def of(cls, graph: Graph, costs: Mapping[Any, float]) -> EdgePairs:
        ids = graph.find_edges([edge for pair in costs for edge in pair], "a pair cost").reshape(-1, 2)
        doubled = ids[ids[:, 0] == ids[:, 1], 0]
        if len(doubled):
            edge = graph.labelled(doubled)[0]
            raise InputError(f"a pair cost names the edge {edge!r} twice; add it to that edge's own cost")
        keys, pair = np.unique(ids.min(axis=1) * graph.m + ids.max(axis=1), return_inverse=True)
        totals = np.bincount(pair, np.array(list(costs.values()), np.float64), len(keys)).astype(np.float64)
        first, second = np.divmod(keys[totals != 0], max(graph.m, 1))
        return cls(first, second, totals[totals != 0])

    def matrix(self, problem: Problem) -> Any:
        """The symmetric sparse matrix of the costs, in working units."""
        m = problem.graph.m
        half = sparse.csr_array(
            (problem.in_working_units(self.cost), (self.first, self.second)), shape=(m, m)
        )
        return half + half.T


def impose_products(model: Model, pairs: EdgePairs) -> None:
    """Add a column y for each product of two edges, with its cost and the rows that make it that product."""
    x, edges = model.edge, model.usage[0]
    usable = np.isin(pairs.first, edges) & np.isin(pairs.second, edges)
    pairs = EdgePairs(pairs.first[usable], pairs.second[usable], pairs.cost[usable])
    all_pairs = len(edges) * (len(edges) - 1) // 2
    is_dense = 0 < all_pairs <= min(_MOST_PRODUCTS, 5 * len(pairs.cost))
    takes_rlt = is_dense and model.problem.shape.spans  # those rows count the edges, and reach every vertex
    if takes_rlt:
        pairs = _with_every_pair(pairs, edges, model.problem.graph.m)
    first, second, cost = pairs
    y = model.reals(
        "product", len(cost), 0, 1, encode=lambda tree: tree.has_edge(first) & tree.has_edge(second)
    )
    model.set_products(x, first, second, y)
    model.add_cost(y * cost)
    model.add("a product needs its first edge", y <= x[first])
    model.add("a product needs its second edge", y <= x[second])
    if takes_rlt:
        _add_rlt_rows(model, pairs, y)
    else:
        model.add("two edges make their product", y >= x[first] + x[second] - 1)


def _with_every_pair(pairs: EdgePairs, edges: Ints, m: int) -> EdgePairs:
    """All pairs of these edges, where those that are not among `pairs` cost nothing."""
    first, second = edges[np.array(np.triu_indices(len(edges), 1))]
    places = (first * m + second).searchsorted(pairs.first * m + pairs.second)
    return EdgePairs(first, second, np.bincount(places, pairs.cost, len(first)).astype(np.float64))


def _add_rlt_rows(model: Model, pairs: EdgePairs, y: Linear) -> None:
    """Multiply two of a tree's rows by each edge: its number of edges, and that each vertex has one."""
    graph = model.problem.graph
    x = model.edge
    edges = model.usage[0]
    n, m = graph.n, graph.m
    # Each product comes twice, once with either edge as the factor.
    factor, other = np.append(pairs.first, pairs.second), np.append(pairs.second, pairs.first)
    products = y[np.tile(np.arange(y.size), 2)]
    model.add("RLT: size", (products.sum_by(factor, m) - (model.problem.size - 1) * x)[edges] == 0)
    # The next rows go by factor and vertex.
    at_tails = products.sum_by(factor * n + graph.tails[other], m * n)
    at_heads = products.sum_by(factor * n + graph.heads[other], m * n)
    edge, vertex = np.divmod(np.arange(m * n), n)
    is_apart = np.isin(edge, edges) & (graph.tails[edge] != vertex) & (graph.heads[edge] != vertex)
    model.add("RLT: each vertex has an edge", (at_tails + at_heads - x[edge])[is_apart] >= 0)
