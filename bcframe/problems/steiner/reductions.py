"""The classic tests for Steiner trees (Duin and Volgenant 1989; Polzin and Vahdati Daneshmand 2001).

All assume an undirected graph, and no constraint beside the terminals: they replace an edge by a path, cut a
branch off, or add one. They read working costs, in which no edge and no absence costs less than 0. So a tree
that gains vertices pays for their edges at most, and the tests hold with prizes and vertex costs too. The
test by reduced costs is the layered solver's own.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bcframe.algorithms.heap import pop, push
from bcframe.algorithms.spanning import find, union
from bcframe.algorithms.voronoi import voronoi_regions
from bcframe.core.clock import check_time
from bcframe.core.graph import Adjacency
from bcframe.engines.layered.rule import by_vertex_and_cost
from separators.arrays import Bools, Floats, Ints
from separators.compiled import kernel

_MARGIN = 1 + 1e-10  # for the rounding of a path's length
_VERTICES_AT_ONCE = 50_000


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
    """A simple graph. `absence` is the cost of leaving each vertex out, which is infinite for a terminal."""

    tails: Ints
    heads: Ints
    costs: Floats
    absence: Floats

    @cached_property
    def terminal(self) -> Bools:
        return self.absence == np.inf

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

    def useful_edges(self, effort: int) -> Bools:
        """Marks the edges that pass the two bottleneck tests. `effort` is that of `_drop_beaten_by_walks`."""
        kept = ~self._beaten_by_paths() if self.terminal.any() else np.ones(len(self.costs), np.bool_)
        check_time()
        n, edges = len(self.absence), np.flatnonzero(kept)
        ends = np.append(self.tails[edges], self.heads[edges])
        order = by_vertex_and_cost(ends, np.tile(self.costs[edges], 2))
        start, edge = ends[order].searchsorted(np.arange(n + 1)), np.tile(edges, 2)[order]
        lists = Adjacency(start, np.append(self.heads[edges], self.tails[edges])[order], edge)
        for first in range(0, n, _VERTICES_AT_ONCE):
            check_time()
            some = np.arange(first, min(first + _VERTICES_AT_ONCE, n))
            _drop_beaten_by_walks(lists, self.costs, self.absence, some, effort, kept)
        return kept

    def leaf_edges(self) -> tuple[Bools, Bools]:
        """The degree test. Marks the edges to the leaves that do not pay, and to those that do."""
        return _settle_leaves(self.tails, self.heads, self.costs, self.absence.copy())

    def joining_edges(self) -> Ints:
        """A forest of edges that some optimal tree has wherever it has one of their ends.

        Such an edge costs no more than the absence of either end, so the other end may as well be added. It
        is also the cheapest at one of them, so it can take the place of another edge there. With weights on
        the vertices alone, these are the edges between two vertices that both pay.
        """
        pays = self.costs <= np.minimum(self.absence[self.tails], self.absence[self.heads])
        candidates = np.flatnonzero(pays)
        candidates = candidates[np.argsort(self.costs[candidates], kind="stable")]
        return _joined_in_turn(self.tails, self.heads, self.costs, candidates, len(self.absence))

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
        if np.count_nonzero(self.terminal) < 2:
            return np.zeros(0, np.int64)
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
def _settle_leaves(tails: Ints, heads: Ints, costs: Floats, absence: Floats) -> tuple[Bools, Bools]:
    """Drop a leaf or merge it with its neighbour, again and again.

    Either loses the tree of that leaf alone. So the best such tree, that of the dearest absence, is spared.
    """
    degree, edge_sum = np.zeros(len(absence), np.int64), np.zeros(len(absence), np.int64)
    for edge in range(len(costs)):
        for end in (tails[edge], heads[edge]):
            degree[end], edge_sum[end] = degree[end] + 1, edge_sum[end] + edge
    dropped, merged = np.zeros(len(costs), np.bool_), np.zeros(len(costs), np.bool_)
    spared = absence.argmax()
    for first in range(len(absence)):
        leaf = first
        while degree[leaf] == 1 and leaf != spared:
            edge = edge_sum[leaf]  # with one edge, the sum of the ids is its id
            gain, degree[leaf] = absence[leaf] - costs[edge], 0
            dropped[edge], merged[edge] = gain <= 0, gain > 0
            leaf = tails[edge] + heads[edge] - leaf
            degree[leaf], edge_sum[leaf] = degree[leaf] - 1, edge_sum[leaf] - edge
            absence[leaf] += max(gain, 0.0)
            if absence[leaf] > absence[spared]:
                spared = leaf
    return dropped, merged


@kernel
def _joined_in_turn(tails: Ints, heads: Ints, costs: Floats, candidates: Ints, n: int) -> Ints:
    """Take each candidate that is the cheapest at one of the two parts which earlier ones have made."""
    cheapest = np.full(n, np.inf)
    for edge in range(len(costs)):
        for end in (tails[edge], heads[edge]):
            cheapest[end] = min(cheapest[end], costs[edge])
    leader, taken = np.arange(n), np.empty(len(candidates), np.int64)
    count = 0
    for edge in candidates:
        first, second = find(leader, tails[edge]), find(leader, heads[edge])
        if costs[edge] <= max(cheapest[first], cheapest[second]) and union(leader, first, second):
            cheapest[first] = cheapest[second] = min(cheapest[first], cheapest[second])
            taken[count], count = edge, count + 1
    return taken[:count]


@kernel
def _drop_beaten_by_walks(
    lists: Adjacency, costs: Floats, absence: Floats, firsts: Ints, effort: int, kept: Bools
) -> None:
    """Drop each edge whose ends are joined by a path of kept edges on which no stretch costs more.

    A stretch costs its edges, less the absences of its inner vertices. Without the edge a tree falls in two,
    and some stretch joins the parts again. The search from a vertex looks at `effort` further edges.
    """
    start, neighbour, edge_at = lists
    n = len(absence)
    worst = np.empty(n)  # of the stretches on the path to a vertex
    last = np.empty(n)  # of those that end at it
    direct = np.empty(n, np.int64)  # the edge from the first vertex, while that is the path
    seen, settled = np.full(n, -1), np.full(n, -1)
    keys, items = np.empty(n + effort + 1), np.empty(n + effort + 1, np.int64)
    for first in firsts:
        queued, longest, left = 0, -1.0, effort
        settled[first] = first
        for slot in range(start[first], start[first + 1]):
            other, edge = neighbour[slot], edge_at[slot]
            if kept[edge]:
                worst[other] = last[other] = longest = costs[edge]
                seen[other], direct[other] = first, edge
                queued = push(keys, items, queued, longest, other)
        while queued and left:
            vertex = items[0]
            queued = pop(keys, items, queued)
            if settled[vertex] == first:
                continue
            settled[vertex] = first
            for slot in range(start[vertex], start[vertex + 1]):
                other, edge = neighbour[slot], edge_at[slot]
                length = max(last[vertex] - absence[vertex], 0.0) + costs[edge]
                if length > longest or not left:
                    break
                left -= 1
                if not kept[edge] or settled[other] == first:
                    continue
                stretch = max(worst[vertex], length)
                if seen[other] != first:
                    seen[other], direct[other] = first, -1
                elif stretch > worst[other] or (stretch == worst[other] and direct[other] < 0):
                    continue
                if direct[other] >= 0:
                    kept[direct[other]], direct[other] = False, -1
                worst[other], last[other] = stretch, length
                queued = push(keys, items, queued, stretch, other)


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
