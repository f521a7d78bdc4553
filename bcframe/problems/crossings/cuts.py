"""Crossing cuts, in the lifted form of Fischetti and Pisinger (2018).

A vertex has one parent at most, so a tree has at most one of an edge and a vertex's entering arcs that cross
it. A model without arcs gets the plain cut on two edges.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bcframe.problems.crossings.plane import Plane, Segments
from separators.arrays import Floats, Ints
from separators.point import Point

_VIOLATION = 1e-6
_MOST_CUTS = 200


class Weighted(NamedTuple):
    """The edges or the arcs that a point uses."""

    tails: Ints
    heads: Ints
    values: Floats


def crossing_cuts(point: Point, plane: Plane) -> Any:
    """The search is exact."""
    if "arc" not in point.views or "central_edge" in point.views:
        yield _on_pairs(point, plane)
    if "arc" in point.views:
        yield from _lifted(point, plane)


def _on_pairs(point: Point, plane: Plane) -> Any:
    tails, heads, values = point.edge.nonzero()
    first, second = plane.among(tails, heads)
    is_violated = values[first] + values[second] > 1 + _VIOLATION
    first, second = first[is_violated], second[is_violated]
    return point.edge[tails[first], heads[first]] + point.edge[tails[second], heads[second]] <= 1


def most_crossed(plane: Plane, edges: Weighted, arcs: Weighted, violation: float) -> tuple[Ints, Ints]:
    """The place of the edge and the vertex of each violated cut, the deepest first."""
    n = len(plane.points)
    every = np.zeros(len(edges.values), np.int64), np.full(len(edges.values), len(arcs.values))
    edge, arc = plane.between(Segments(edges.tails, edges.heads), Segments(arcs.tails, arcs.heads), *every)
    keys, cut = np.unique(edge * n + arcs.heads[arc], return_inverse=True)
    left_sides = edges.values[keys // n] + np.bincount(cut, arcs.values[arc], len(keys))
    deepest = np.argsort(-left_sides)[: min(np.count_nonzero(left_sides > 1 + violation), _MOST_CUTS)]
    return keys[deepest] // n, keys[deepest] % n


def _lifted(point: Point, plane: Plane) -> Any:
    used = Weighted(*point.edge.nonzero())
    edge, vertex = most_crossed(plane, used, Weighted(*point.arc.nonzero()), _VIOLATION)
    if not len(edge):
        return
    edges = Segments(used.tails[edge], used.heads[edge])

    by_head = np.argsort(point.arc.heads, kind="stable")
    arcs = Segments(point.arc.tails[by_head], point.arc.heads[by_head])
    row, arc = plane.between(
        edges, arcs, arcs.heads.searchsorted(vertex), arcs.heads.searchsorted(vertex + 1)
    )
    crossing = sparse.csr_array((np.ones(len(row)), (row, by_head[arc])), shape=(len(vertex), len(by_head)))
    yield point.edge[edges.tails, edges.heads] + point.arc.rows(crossing) <= 1
