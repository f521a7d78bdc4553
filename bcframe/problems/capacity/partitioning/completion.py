"""A lower bound on what it costs to complete a branch, by dual ascent.

Put a price on each unit of capacity. A vertex then has a net prize, and completing a branch is a
prize-collecting Steiner tree problem that must reach the root. Its dual, in the form of one flow for each
terminal t, has a potential `distance[u, t]` for each vertex u, such that on each arc (u, v)

    sum over t of max(distance[u, t] - distance[v, t], 0)  <=  the arc's cost.

So whichever terminals a completion of the set T reaches, its arcs cost at least the sum of their least
distances from T. It therefore adds at least

    - price x (capacity left)  -  sum over the terminals t still allowed of  max over u in T of gain[u, t],

where `gain` is the net prize less the distance, or 0 if that is more. The root is a terminal with no prize
that cannot be left out. The search uses the best of a few prices.
"""

from typing import NamedTuple

import numpy as np

from bcframe.toolkit import Bools, Floats, Ints, inner, kernel

ROOT, SEED = 0, 1

_PRICES = np.array([0.7, 0.85, 1, 0.55, 1.4, 3, 0.4, 0.15])
"""As multiples of the price at which the most profitable vertices just fill a branch. The best go first."""
PRICES = len(_PRICES)

_MOAT_SIZES = np.array([1, 2, 4, 8, 1_000_000])
"""Small moats go first, as in Wong's dual ascent, since they use few arcs for what they gain."""


class Completion(NamedTuple):
    """The last index of each array is that of the price."""

    price: Floats
    gain: Floats
    """By vertex and terminal."""
    slack: Floats
    """By head and tail: what is left of each arc's cost, which a completion with that arc pays on top."""


@inner
def _grow_moat(
    slack: Floats, terminal: int, radius: float, most: int, distance: Floats, settled: Ints, is_settled: Bools
) -> float:
    """Dijkstra's algorithm against the arcs, which takes from each arc what the distances use of it.

    It ends at `radius`, at the seed, or past `most` vertices. Returns the radius reached, at which all
    further distances are cut off.
    """
    n = len(distance)
    for vertex in range(n):
        distance[vertex], is_settled[vertex] = np.inf, False
    distance[terminal] = 0.0
    nearest, count = terminal, 0
    while nearest >= 0:
        if nearest == SEED or count == most:
            radius = distance[nearest]
            break
        settled[count], is_settled[nearest] = nearest, True
        count += 1
        arcs, reached = slack[nearest], distance[nearest]
        for tail in range(n):
            distance[tail] = min(distance[tail], reached + arcs[tail])
        nearest, least = -1, radius
        for vertex in range(SEED, n):
            if distance[vertex] < least and not is_settled[vertex]:
                nearest, least = vertex, distance[vertex]
    for vertex in range(n):
        distance[vertex] = min(distance[vertex], radius)
    for k in range(count):
        arcs, reached = slack[settled[k]], distance[settled[k]]
        for tail in range(n):
            arcs[tail] = max(arcs[tail] - max(distance[tail] - reached, 0.0), 0.0)
    return radius


@kernel
def _ascend(cost: Floats, net_prize: Floats, far: float) -> tuple[Floats, Floats]:
    """The gains by terminal and vertex, and the slacks by head and tail. The root's moat grows last."""
    n = len(net_prize)
    slack = np.empty((n, n))
    gain = np.empty((n, n))
    left = np.empty(n)
    distance = np.empty(n)
    settled = np.empty(n, np.int64)
    is_settled = np.empty(n, np.bool_)
    for head in range(n):
        left[head] = max(net_prize[head], 0.0)
        for other in range(n):
            slack[head, other] = cost[head, other] + max(-net_prize[head], 0.0)
            gain[head, other] = left[head]
    for most in _MOAT_SIZES:
        for terminal in range(SEED + 1, n):
            if left[terminal] > 0:
                left[terminal] -= _grow_moat(
                    slack, terminal, left[terminal], most, distance, settled, is_settled
                )
                for vertex in range(n):
                    gain[terminal, vertex] -= distance[vertex]
    _grow_moat(slack, ROOT, far, _MOAT_SIZES[-1], distance, settled, is_settled)
    for vertex in range(n):
        gain[ROOT, vertex] = -distance[vertex]
    return gain, slack


def completion_bound(
    cost: Floats, prize: Floats, demand: Floats, capacity: float, threshold: float
) -> Completion | None:
    """The bound for the branches that hold the seed; or None if it puts them all above the threshold."""
    others, room = slice(SEED + 1, None), capacity - demand[SEED]
    profit = prize[others] - cost[others, SEED:].min(axis=1)
    prices = _PRICES * _critical_price(profit, demand[others], room)
    far = np.abs(prize).sum() + abs(threshold) + 1  # no branch that matters is so far from the root
    gains, slacks = [], []
    for price in prices:
        gain, slack = _ascend(cost, prize - price * demand, far)
        if -prize[SEED] - price * room - gain[ROOT, SEED] - gain[others, SEED].sum() > threshold:
            return None
        gains.append(gain.T)
        slacks.append(slack)
    return Completion(prices, _by_price(gains), _by_price(slacks))


def _by_price(matrices: list[Floats]) -> Floats:
    stacked = np.empty((*matrices[0].shape, len(matrices)))
    return np.stack(matrices, axis=2, out=stacked)


def _critical_price(profit: Floats, demand: Floats, room: float) -> float:
    """The profit per unit of the first vertex that a greedy knapsack has no room for, or else of the last."""
    pays = (profit > 0) & (demand > 0)
    if not pays.any():
        return 0.0
    ratio = profit[pays] / demand[pays]
    order = np.argsort(-ratio)
    critical = min(int(demand[pays][order].cumsum().searchsorted(room)), len(order) - 1)
    return float(ratio[order[critical]])
