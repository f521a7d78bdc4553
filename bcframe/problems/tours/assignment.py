"""The cheapest cycle cover of a digraph, which bounds its tours, by shortest augmenting paths."""

from __future__ import annotations

from collections.abc import Callable
from heapq import heappop, heappush

import numpy as np

from bcframe.core.costs import safe_bound
from bcframe.problems.tours.arc_lists import ArcLists
from bcframe.problems.tours.cover import SLICE, Cover
from separators.arrays import Floats
from separators.compiled import kernel


def assignment(arcs: ArcLists, costs: Floats, check_time: Callable[[], None]) -> tuple[Cover, float, Floats]:
    """A cheapest cover of a digraph that has one, a bound on its cost, and what each arc adds to that.

    The bound is worked out from the prices of the heads, and would be valid for any prices.
    """
    cover = Cover.empty(arcs.n)
    head_price = np.zeros(arcs.n)
    tail = 0
    while tail < arcs.n:
        check_time()
        tail = _assign_from(arcs, costs, cover, head_price, tail)
    cover.reached_from.fill(-1)
    reduced = costs - head_price[arcs.head]
    tail_price = np.minimum.reduceat(reduced, arcs.start[:-1])
    prices = np.append(head_price, tail_price)
    return cover, float(safe_bound(prices.sum(), np.abs(prices).sum())), reduced - tail_price[arcs.tails()]


@kernel
def _assign_from(arcs: ArcLists, costs: Floats, cover: Cover, price: Floats, source: int) -> int:
    """Match the tails from `source` on, for one slice, each by Dijkstra's method. Returns the next tail.

    Invariant: every matched tail has a head that minimises its cost less the head's price.
    """
    successor, predecessor, settled, reached_from = cover
    n, work = len(price), 0
    distance = np.full(n, 0.0)
    settled_for = np.full(n, -1)
    reached_for = np.full(n, -1)
    while source < n and work < SLICE:
        heap = [(np.inf, 0)]
        count = 0
        tail = source
        head = -1
        while tail >= 0:
            base = 0.0
            for arc in range(arcs.start[tail], arcs.start[tail + 1]):
                if arcs.head[arc] == head:
                    base = distance[head] - (costs[arc] - price[head])
            for arc in range(arcs.start[tail], arcs.start[tail + 1]):
                other = arcs.head[arc]
                length = base + costs[arc] - price[other]
                if settled_for[other] != source and (
                    reached_for[other] != source or length < distance[other]
                ):
                    distance[other] = length
                    reached_from[other] = tail
                    reached_for[other] = source
                    heappush(heap, (length, other + n * (predecessor[other] >= 0)))  # free heads win ties
                    work += 10
            work += arcs.start[tail + 1] - arcs.start[tail]
            head = heappop(heap)[1] % n
            while settled_for[head] == source:
                head = heappop(heap)[1] % n
            settled[count] = head
            settled_for[head] = source
            tail = predecessor[head]
            count += 1
        for place in range(count):
            price[settled[place]] += distance[settled[place]] - distance[head]
        while head >= 0:
            predecessor[head] = tail = reached_from[head]
            successor[tail], head = head, successor[tail]
        source += 1
    return source
