"""Iterated local search for cheap tours: symmetric or not, complete or sparse."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bcframe.algorithms.hamilton_circuit import Circuit
from bcframe.algorithms.ramification import Arcs
from bcframe.heuristics.tour_moves import AWAKE, CHAIN, WORK, Costs, Tour, descend, kick
from separators.arrays import Floats, Ints
from separators.compiled import kernel

CANDIDATES = 6
SLACK = 0.3  # how much worse a kicked tour may be, in units of the spread of a vertex's candidates


class TourSearch:
    """Improves cycles of a circuit that use only `arcs`, under costs given for the graph's edges.

    Moves add only the few edges of least rank at each vertex. A bound's penalties rank better than costs.
    """

    def __init__(self, circuit: Circuit, arcs: Arcs, edge_costs: Floats, ranks: Floats) -> None:
        self.arcs = arcs
        edges = circuit.edge_ids(arcs.tails(), arcs.head)
        cost = edge_costs[edges] - edge_costs[edges[edges >= 0]].min()
        cost[edges < 0] = 0.0
        near_start, near = _least(arcs, np.where(edges < 0, -np.inf, ranks[edges]), CANDIDATES)
        near = near[np.lexsort((cost[near], np.repeat(np.arange(arcs.n), np.diff(near_start))))]
        scale = float(cost.max()) or 1.0
        candidates = (near_start, arcs.head[near], cost[near])
        self.costs = Costs(*arcs, cost, *candidates, 4 * scale, 1e-11 * scale, not circuit.graph.directed)
        self.slack = SLACK * float(np.mean(cost[near[near_start[1:] - 1]] - cost[near[near_start[:-1]]]))

    def greedy(self, rng: np.random.Generator) -> Ints:
        """A nearest-neighbour order from a random vertex. In a sparse graph it need not be a cycle."""
        return _nearest_neighbour(self.costs, int(rng.integers(self.arcs.n)))

    def improve(self, order: Ints, kicks: int, rng: np.random.Generator) -> Iterator[Ints | None]:
        """After each slice of work yield the order reached if it is a record and a cycle, and else None."""
        n = len(order)
        state = (
            np.argsort(order),
            order[::-1].copy(),
            np.full(n, 1),
            np.array([n, 0]),
            np.full(3 * CHAIN, 0),
        )
        tour = Tour(order.copy(), *state)
        while tour.counts[AWAKE] > 0:
            tour.counts[WORK] = 0
            descend(self.costs, tour)
            yield self._cycle(tour)
        behind = 0.0
        while kicks > 0 and n > 3:
            tour.counts[WORK] = 0
            made, behind = kick(self.costs, tour, kicks, behind, self.slack, rng)
            kicks -= made
            yield self._cycle(tour) if behind < -self.costs.tolerance else None
            behind = max(behind, 0.0)

    def _cycle(self, tour: Tour) -> Ints | None:
        successor = np.roll(tour.order, -1)[tour.place]
        present = np.count_nonzero(np.repeat(successor, np.diff(self.arcs.start)) == self.arcs.head)
        return tour.order.copy() if present == self.arcs.n else None


@kernel
def _least(arcs: Arcs, rank: Floats, count: int) -> tuple[Ints, Ints]:
    """For each vertex its `count` arcs of least rank, as offsets and arc numbers. O(m * count)."""
    n = len(arcs.start) - 1
    start, chosen = np.full(n + 1, 0), np.full(n * count + 1, 0)
    for vertex in range(n):
        low = high = start[vertex]
        for arc in range(arcs.start[vertex], arcs.start[vertex + 1]):
            slot = high
            while slot > low and rank[chosen[slot - 1]] > rank[arc]:
                chosen[slot] = chosen[slot - 1]
                slot -= 1
            chosen[slot], high = arc, min(high + 1, low + count)
        start[vertex + 1] = high
    return start, chosen[: start[n]]


@kernel
def _nearest_neighbour(costs: Costs, vertex: int) -> Ints:
    """Always take the cheapest arc to an unvisited vertex; with none, jump to the first such vertex. O(m)."""
    n = len(costs.start) - 1
    order, visited, spare = np.full(n, 0), np.full(n + 1, 0), 0
    for place in range(n):
        order[place], visited[vertex] = vertex, 1
        while visited[spare]:
            spare += 1
        best, best_cost = spare, np.inf
        for arc in range(costs.start[vertex], costs.start[vertex + 1]):
            if not visited[costs.head[arc]] and costs.cost[arc] < best_cost:
                best, best_cost = costs.head[arc], costs.cost[arc]
        vertex = best
    return order
