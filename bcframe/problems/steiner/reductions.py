"""The classic tests for Steiner trees (Duin and Volgenant 1989; Polzin and Vahdati Daneshmand 2001).

All assume an undirected graph with costs of 0 or more, and no constraint beside the terminals: they replace
an edge by a path, or cut a branch off. Those that remove edges hold with prizes too. The test by reduced
costs is the layered solver's own.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bcframe.algorithms.spanning import find, union
from bcframe.algorithms.voronoi import voronoi_regions
from bcframe.core.clock import check_time
from separators.arrays import Bools, Floats, Ints
from separators.compiled import kernel

_MARGIN = 1 + 1e-10  # for the rounding of a path's length


class _Regions(NamedTuple):
    """The Voronoi regions of the terminals, by edge."""

    first: Ints
    """The terminal nearest to the edge's tail."""
    second: Ints
    farther: Floats
    """The greater distance of one of its ends from its terminal."""
    stretch: Floats
    """The length of the walk between the two terminals through the edge, rounded up."""


@dataclass(frozen=True, eq=False)
class SteinerGraph:
    """A simple graph on `len(terminal)` vertices."""

    tails: Ints
    heads: Ints
    costs: Floats
    terminal: Bools

    @cached_property
    def _regions(self) -> _Regions:
        n = len(self.terminal)
        tails = self.tails
        heads = self.heads
        distance, _, nearest = voronoi_regions(n, tails, heads, self.costs, np.flatnonzero(self.terminal))
        check_time()
        nearest = nearest.clip(0)  # where none is, the distance is infinite
        farther = np.maximum(distance[tails], distance[heads]) * _MARGIN
        stretch = (distance[tails] + self.costs + distance[heads]) * _MARGIN
        return _Regions(nearest[tails], nearest[heads], farther, stretch)

    def useful_edges(self, has_prize: Bools) -> Bools:
        """Marks the edges that pass the bottleneck test and then the degree test."""
        kept = ~self._beaten_by_paths() if self.terminal.any() else np.ones(len(self.costs), np.bool_)
        check_time()
        _cut_off_leaves(self.tails, self.heads, self.terminal | has_prize, kept)
        return kept

    def _beaten_by_paths(self) -> Bools:
        """The bottleneck test: a walk joins the edge's ends, and each stretch between terminals is shorter.

        Without the edge a tree falls in two, and some stretch joins the parts again for less. The stretches
        tried are those from each end to its nearest terminal, and those between neighbouring terminals.
        """
        regions, costs = self._regions, self.costs
        by_stretch, by_cost = np.argsort(regions.stretch), np.argsort(costs)
        check_time()
        return (regions.farther < costs) & _joined_below(
            len(self.terminal), regions, by_stretch, costs, by_cost
        )

    def needed_edges(self) -> Ints:
        """Edges that every optimal tree has, by the tests of the nearest vertex and of the short link.

        A tree leaves each terminal, and each terminal's region, on its way to the nearest other terminal. If
        all edges but the cheapest that do so cost more than that whole way, the tree takes the cheapest.
        """
        regions, edges = self._regions, np.arange(len(self.costs))
        crossing = np.flatnonzero(regions.first != regions.second)
        owners, links = np.append(regions.first[crossing], regions.second[crossing]), np.tile(crossing, 2)
        way = np.full(len(self.terminal), np.inf)
        np.minimum.at(way, owners, regions.stretch[links])
        check_time()
        at_regions = _only_choices(owners, links, self.costs, way)
        at_terminals = _only_choices(np.append(self.tails, self.heads), np.tile(edges, 2), self.costs, way)
        return np.union1d(at_regions, at_terminals)


@kernel
def _only_choices(owners: Ints, edges: Ints, costs: Floats, way: Floats) -> Ints:
    """Each owner's cheapest edge, if its second cheapest costs more than its `way`."""
    cheapest, next_cost = np.full(len(way), -1), np.full(len(way), np.inf)
    for place in range(len(owners)):
        owner, edge = owners[place], edges[place]
        if cheapest[owner] < 0 or costs[edge] < costs[cheapest[owner]]:
            cheapest[owner], edge = edge, cheapest[owner]
        if edge >= 0:
            next_cost[owner] = min(next_cost[owner], costs[edge])
    return cheapest[(cheapest >= 0) & (next_cost > way)]


@kernel
def _cut_off_leaves(tails: Ints, heads: Ints, wanted: Bools, kept: Bools) -> None:
    """The degree test: drop the only edge of a vertex that is not wanted, again and again."""
    degree, edge_sum = np.zeros(len(wanted), np.int64), np.zeros(len(wanted), np.int64)
    for edge in range(len(kept)):
        if kept[edge]:
            for end in (tails[edge], heads[edge]):
                degree[end], edge_sum[end] = degree[end] + 1, edge_sum[end] + edge
    for first in range(len(wanted)):
        leaf = first
        while degree[leaf] == 1 and not wanted[leaf]:
            edge = edge_sum[leaf]  # with one edge, the sum of the ids is its id
            kept[edge], degree[leaf] = False, 0
            leaf = tails[edge] + heads[edge] - leaf
            degree[leaf], edge_sum[leaf] = degree[leaf] - 1, edge_sum[leaf] - edge


@kernel
def _joined_below(n: int, regions: _Regions, by_stretch: Ints, costs: Floats, by_cost: Ints) -> Bools:
    """For each edge, whether its two terminals are joined by stretches that are shorter than it."""
    leader = np.arange(n)
    joined = np.zeros(len(costs), np.bool_)
    place = 0
    for edge in by_cost:
        while place < len(costs) and regions.stretch[by_stretch[place]] < costs[edge]:
            union(leader, regions.first[by_stretch[place]], regions.second[by_stretch[place]])
            place += 1
        joined[edge] = find(leader, regions.first[edge]) == find(leader, regions.second[edge])
    return joined
