"""The vertices nearest to each terminal, and the cheapest ways to join those regions."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe.algorithms.spanning import minimum_spanning_tree
from separators.arrays import Floats, Ints


class Regions(NamedTuple):
    """By vertex. Where no terminal is reached, the distance is infinite and the others are negative."""

    distance: Floats
    parent: Ints
    """The next vertex on the way to its terminal."""
    nearest: Ints


def voronoi_regions(n: int, tails: Ints, heads: Ints, costs: Floats, terminals: Ints) -> Regions:
    """Directions are ignored."""
    links = sparse.csr_array((costs, (tails, heads)), shape=(n, n))
    distance, parent, nearest = csgraph.dijkstra(
        links, directed=False, indices=terminals, return_predecessors=True, min_only=True
    )
    return Regions(distance, parent.astype(np.int64), nearest.astype(np.int64))


def terminal_forest(
    n: int, tails: Ints, heads: Ints, costs: Floats, terminals: Ints, check_time: Callable[[], None]
) -> tuple[Regions, Ints, Floats]:
    """A minimum spanning forest of the terminals' distances (Mehlhorn 1988).

    Only terminals whose regions touch can be neighbours in it. For each such pair it returns the edge between
    their regions, and their distance.
    """
    distance, _, nearest = regions = voronoi_regions(n, tails, heads, costs, terminals)
    check_time()
    between = np.flatnonzero(nearest[tails] != nearest[heads])
    tails, heads = tails[between], heads[between]
    lengths = distance[tails] + costs[between] + distance[heads]
    chosen = minimum_spanning_tree(n, nearest[tails], nearest[heads], lengths)
    return regions, between[chosen], lengths[chosen]
