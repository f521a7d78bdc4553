"""Rounded capacity cuts, which impose a capacity on any model.

A set S without the root needs k(S) = ceil(demand(S) / Q) branches, and at least one. So

    the edges within S  <=  |S| - k(S),    or equally    the arcs into S  >=  k(S).
"""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe import Model, Point
from bcframe.problems.capacity.demands import Demands
from bcframe.problems.capacity.growth import Links, SetFunction, grown_sets
from bcframe.toolkit import Bools, Floats, deficient_sets, network

_VIOLATION = 1e-4


def impose_capacity(model: Model, demands: Demands) -> None:
    model.add("branches", model.degree[demands.root] >= demands.branches(demands.demand.sum()))
    graph = model.problem.graph
    overfull = np.flatnonzero(~demands.fit_together(graph.tails, graph.heads))
    if len(overfull):
        model.add("ends fit together", model.edge[overfull].sum() <= 0)
    model.require(partial(_cuts_on_edges, demands=demands), "rounded-capacity")


def _cuts_on_edges(point: Point, demands: Demands) -> Any:
    links = Links(*point.edge.nonzero())
    random = np.random.default_rng(len(links.value))
    grown = grown_for_demand(demands, links, np.ones(len(demands.demand)), _VIOLATION, random)
    sets = crowded_sets(demands, links, grown, _VIOLATION)
    return point.edge.within(sets) <= sets.sum(axis=1) - demands.branches(sets @ demands.demand)


def grown_for_demand(
    demands: Demands, links: Links, presence: Floats, violation: float, random: np.random.Generator
) -> Bools:
    """Sets that a greedy search finds to violate their cuts. `presence` is how far each vertex is in."""
    function = SetFunction.of(
        links,
        single=presence[:, None],
        pair=links.value[:, None],
        demand=demands.demand,
        rate=np.array([1 / (demands.most_load or 1)]),
        weight=np.ones(1),
    )
    return grown_sets(function, demands.root, random, violation).inside


def unreached_sets(demands: Demands, arcs: Links, violation: float) -> Bools:
    """Sets that less than one arc enters."""
    n = len(demands.demand)
    return deficient_sets(network(n, *arcs), demands.root, np.arange(n), 1 - violation, 1, n)


def crowded_sets(demands: Demands, links: Links, candidates: Bools, violation: float) -> Bools:
    """Those of the candidates, and of the components without the root, that violate their cuts.

    At an integer point the components are the branches, so there the search is exact.
    """
    n = len(demands.demand)
    root = demands.root
    tail, head, value = links
    below = (tail != root) & (head != root)
    matrix = sparse.coo_array((value[below], (tail[below], head[below])), shape=(n, n)).tocsr()
    count, component = csgraph.connected_components(matrix, directed=False)
    components = np.delete(component == np.arange(count)[:, None], component[root], axis=0)
    sets = np.vstack([components, candidates])
    within = ((matrix @ sets.T.astype(np.float64)).T * sets).sum(axis=1)
    excess = within - sets.sum(axis=1) + demands.branches(sets @ demands.demand)
    return sets[(excess > violation) & sets.any(axis=1)]
