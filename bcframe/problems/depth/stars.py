"""Trees of depth one: stars, and pairs of stars whose centres are joined."""

import numpy as np

from bcframe.core.costs import safe_bound
from bcframe.core.graph import Adjacency
from bcframe.engines.layered.layers import Centres
from separators.arrays import Floats, Ints
from separators.compiled import kernel


def star_costs(adjacency: Adjacency, costs: Floats, centres: Centres) -> Floats:
    """The cost of the cheapest tree in which each vertex is next to the centre, or inf if there is none.

    It is rounded down by what cancellation may have added.
    A pair takes time in proportion to the smaller of its two degrees.
    """
    degree = np.diff(adjacency.start)
    swap = degree[centres.first] < degree[centres.second]
    hubs, others = (
        np.where(swap, centres.second, centres.first),
        np.where(swap, centres.first, centres.second),
    )
    able = np.flatnonzero(degree[hubs] + degree[others] >= len(degree))
    able = able[np.argsort(hubs[able], kind="stable")]
    totals = np.full(len(hubs), np.inf)
    totals[able] = safe_bound(*_star_costs(adjacency, costs[adjacency.edge], hubs[able], others[able]))
    return totals


@kernel
def _star_costs(adjacency: Adjacency, slot_costs: Floats, hubs: Ints, others: Ints) -> tuple[Floats, Floats]:
    """Each pair's cost, and the size of the terms that it was summed from."""
    start, neighbour = adjacency.start, adjacency.neighbour
    n = len(start) - 1
    to_hub = np.empty(n)
    totals = np.empty(len(hubs))
    sizes = np.empty(len(hubs))
    star, unreached = 0.0, 0
    for pair in range(len(hubs)):
        hub, other = hubs[pair], others[pair]
        if pair == 0 or hub != hubs[pair - 1]:
            for vertex in range(n):
                to_hub[vertex] = np.inf
            to_hub[hub] = 0.0
            star = 0.0
            unreached = n - 1 - (start[hub + 1] - start[hub])
            for slot in range(start[hub], start[hub + 1]):
                to_hub[neighbour[slot]] = slot_costs[slot]
                star += slot_costs[slot]
        total, missing = star, unreached
        for slot in range(start[other], start[other + 1]):
            if to_hub[neighbour[slot]] == np.inf:
                total, missing = total + slot_costs[slot], missing - 1
            else:
                total += min(slot_costs[slot] - to_hub[neighbour[slot]], 0.0)
        totals[pair], sizes[pair] = np.inf if missing else total, star + total
    return totals, sizes


def star(adjacency: Adjacency, costs: Floats, first: int, second: int) -> Ints:
    """The edges of the tree that `star_costs` prices for one centre."""
    slots = np.concatenate([np.arange(*adjacency.start[hub : hub + 2]) for hub in (first, second)])
    slots = slots[np.argsort(costs[adjacency.edge[slots]], kind="stable")]
    slots = slots[adjacency.neighbour[slots] != first]
    return adjacency.edge[slots[np.unique(adjacency.neighbour[slots], return_index=True)[1]]]
