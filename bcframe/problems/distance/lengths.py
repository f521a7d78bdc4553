"""The lengths of a limit on distances: as they are given, and as the whole numbers that states must be."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe import Graph, InputError, Problem, Tree
from bcframe.toolkit import Floats, Ints, edge_numbers, padded_limit, whole_limit

_MOST_DIGITS = 4
_BITS = 54  # of the limit, for lengths that are on no grid


def lengths_of(given: Mapping[Any, float] | str | None, graph: Graph) -> Floats:
    lengths = graph.costs if given is None else edge_numbers(given, graph, "distance limit", "length")
    if negative := graph.labelled(np.flatnonzero(lengths < 0)[:1]):
        what = "cost" if given is None else "length"
        raise InputError(
            f"a distance needs lengths of 0 or more, and the {what} of {negative[0]!r} is negative"
        )
    return lengths


def in_whole_numbers(lengths: Floats, limit: float) -> tuple[Ints, int]:
    """Lengths and a limit that allow every path that the given ones do, and hardly any other.

    Whole numbers stay as they are, so that a state is a distance. Others are scaled up, and rounded down.
    """
    usable = lengths <= padded_limit(limit, 0)
    limit = min(limit, 2 * len(lengths) * float(lengths[usable].max(initial=0)))  # which no path reaches
    most = padded_limit(limit, 0)
    for digits in range(_MOST_DIGITS + 1):
        if most * 10**digits >= 2**50:
            break
        scaled = np.where(usable, lengths, 0) * 10**digits
        if np.all(np.abs(scaled - np.rint(scaled)) <= 2.0**-52 * scaled):
            whole = whole_limit(padded_limit(limit * 10**digits, 2) if digits else limit)
            return np.where(usable, np.rint(scaled), whole + 1).astype(np.int64), whole
    exponent = _BITS - math.frexp(most)[1]
    scaled, whole = np.ldexp(np.where(usable, lengths, 0), exponent), math.floor(math.ldexp(most, exponent))
    return np.where(usable, scaled.astype(np.int64), whole + 1), whole


def farthest(tree: Tree, roots: list[int], lengths: Floats, limit: float) -> tuple[int, float]:
    """The tree's farthest vertex from its root, and its distance: exactly, if that is near the limit."""
    graph, hops = tree.graph, np.array(tree._hops_from_nearest(roots))
    tails, heads = graph.tails[tree.edge_ids], graph.heads[tree.edge_ids]
    children = np.where(hops[tails] > hops[heads], tails, heads)
    order = np.argsort(hops[children])
    ends = (tails + heads - children)[order].tolist(), children[order].tolist()

    def longest(steps: Iterable[Any], zero: Any) -> tuple[int, float]:
        distance = [zero] * graph.n
        for parent, child, step in zip(*ends, steps, strict=True):
            distance[child] = distance[parent] + step
        most = max(distance)
        return distance.index(most), float(most) if most <= sys.float_info.max else math.inf

    steps = lengths[tree.edge_ids[order]]
    vertex, most = longest(steps.tolist(), 0.0)
    is_exact = most < 2**53 and bool(np.all(steps % 1 == 0))
    if is_exact or abs(most - limit) > (len(steps) + 8) * 2.0**-51 * most:
        return vertex, most
    return longest(map(Fraction, steps.tolist()), Fraction())  # so that a long path gathers no error


def out_of_reach(problem: Problem, root: int, lengths: Floats, limit: float) -> str | None:
    """A required vertex whose shortest path is too long."""
    graph = problem.graph
    links = sparse.csr_array((lengths, (graph.tails, graph.heads)), shape=(graph.n, graph.n))
    distance = csgraph.dijkstra(links, directed=graph.directed and problem.path is None, indices=root)
    vertex = int(np.where(problem.shape.required, distance, 0).argmax())
    if distance[vertex] <= padded_limit(limit, graph.n) or not problem.shape.required[vertex]:
        return None
    path = f"the shortest path from {graph.labels[root]!r} to {graph.labels[vertex]!r}"
    return f"{path} is {distance[vertex]:.15g} long, above the limit {limit:.15g}"
