"""Conflicts as rows: probing, a cover by cliques, and clique and odd-cycle cuts."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe import Graph, Model, Point
from bcframe.problems.conflicts.kernels import ConflictGraph, cliques, disconnecting
from bcframe.problems.conflicts.settings import SETTINGS
from bcframe.toolkit import Floats, Ints

_MOST_ENTRIES = 2_000_000  # in cliques
_MOST_PROBING = 300_000_000  # edges visited


def impose_conflicts(model: Model, pairs: Ints) -> None:
    """Fix the edges that probing rules out, and cover the conflicts among the others by cliques."""
    graph, edge = model.problem.graph, model.edge
    conflicts = conflict_graph(graph.m, pairs)
    usable = np.zeros(graph.m, np.bool_)
    usable[model.usage[0]] = True
    probing = np.count_nonzero(np.diff(conflicts.start)) * graph.m
    if model.problem.shape.spans and probing <= _MOST_PROBING:
        order = np.random.default_rng(0).permutation(model.usage[0])  # which connects a dense graph soonest
        useless = disconnecting(graph.n, graph.tails, graph.heads, conflicts, order) & usable
        model.add("edges whose conflicts disconnect the graph", edge[useless] <= 0)
        usable &= ~useless
    conflicts = conflict_graph(graph.m, pairs[usable[pairs].all(axis=1)])
    cheapness = 1 / (1 + model.problem.costs)
    start, members = cliques(conflicts, cheapness, -1.0, _MOST_ENTRIES)
    model.add("conflicts", _sums(start, members, graph.m) @ edge <= 1)
    if len(conflicts.other):
        model.strengthen(partial(_clique_cuts, graph=graph, conflicts=conflicts), "clique")
        model.strengthen(partial(_odd_cycle_cuts, graph=graph, conflicts=conflicts), "odd-cycle")


def conflict_graph(m: int, pairs: Ints) -> ConflictGraph:
    first, second = pairs.T
    keys = np.unique(np.append(first * m + second, second * m + first))
    return ConflictGraph(keys.searchsorted(m * np.arange(m + 1)), keys % m)


def _sums(start: Ints, members: Ints, width: int) -> Any:
    """The 0-1 matrix whose row k marks `members[start[k]:start[k + 1]]`."""
    return sparse.csr_array((np.ones(len(members)), members, start), shape=(len(start) - 1, width))


def _values(point: Point, graph: Graph) -> Floats:
    """By edge id."""
    return (point.arc if graph.directed else point.edge)[graph.tails, graph.heads].value


def _terms(point: Point, graph: Graph, start: Ints, members: Ints) -> Any:
    """The sum over each list of edge ids."""
    view = point.arc if graph.directed else point.edge
    ids = graph.edge_ids(view.tails, view.heads)
    return view.rows(_sums(start, members, graph.m)[:, ids])


def _clique_cuts(point: Point, graph: Graph, conflicts: ConflictGraph) -> Any:
    """A tree has at most one edge of a clique of conflicts."""
    start, members = cliques(conflicts, _values(point, graph), 1 + SETTINGS.violation, _MOST_ENTRIES)
    return _terms(point, graph, start, members) <= 1


def _odd_cycle_cuts(point: Point, graph: Graph, conflicts: ConflictGraph) -> Any:
    """A tree has less than half the edges of an odd cycle of conflicts."""
    cycles = odd_cycles(conflicts, _values(point, graph))
    if not cycles:
        return None
    sizes = np.array(list(map(len, cycles)))
    return _terms(point, graph, np.append(0, sizes.cumsum()), np.concatenate(cycles)) <= sizes // 2


def odd_cycles(conflicts: ConflictGraph, values: Floats) -> list[Ints]:
    """The edges, in order, of odd cycles of conflicts whose cuts these values violate.

    With the length 1 - x - y for a conflict, a violated cycle is shorter than 1. It is a path between the two
    copies of an edge in the bipartite double of the conflict graph (Gerards and Schrijver).
    """
    violation = SETTINGS.violation
    used = np.flatnonzero((values > violation) & (values < 1 - violation))
    size = len(used)
    among = _sums(conflicts.start, conflicts.other, len(values))[used][:, used].tocoo()
    if not among.nnz:
        return []
    lengths = np.maximum(1 - values[used[among.row]] - values[used[among.col]], 0) + 1e-6
    half = sparse.csr_array((lengths, (among.row, among.col)), shape=(size, size))
    double = sparse.block_array([[None, half], [half, None]], format="csr")
    starts = np.argsort(np.abs(values[used] - 0.5), kind="stable")[: SETTINGS.cycle_starts]
    distance, before = csgraph.dijkstra(double, indices=starts, return_predecessors=True, limit=1 - violation)
    cycles = []
    for row in np.flatnonzero(distance[np.arange(len(starts)), starts + size] < np.inf):
        walk, steps = [int(starts[row] + size)], before[row].tolist()
        while steps[walk[-1]] != starts[row]:
            walk.append(steps[walk[-1]])
        cycles.append(used[np.array(walk) % size])
    return cycles
