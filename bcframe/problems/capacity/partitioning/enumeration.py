"""Lists the branches that hold a seed and have a low reduced cost, by compiled depth-first search.

The search follows Prim's algorithm from the seed: the nearest candidate either joins by its cheapest edge, or
is left out for good. So it meets each set of vertices once, and knows its minimum spanning tree.
"""

from typing import NamedTuple

import numpy as np

from bcframe.problems.capacity.partitioning.completion import PRICES, ROOT, SEED, Completion
from bcframe.toolkit import Bools, Floats, Ints, inner, kernel


class PricingProblem(NamedTuple):
    """A branch's reduced cost is that of its edges, less its prizes, plus the penalties of the cuts."""

    cost: Floats
    """A symmetric matrix, infinite where there is no edge."""
    prize: Floats
    demand: Floats
    capacity: float
    in_cut: Ints
    """By vertex and cut: 1 if the cut's set holds the vertex."""
    penalty: Floats
    """By cut: what the branch pays for its second vertex in the set."""
    further_penalty: Floats
    """By cut: what it pays for each one after that."""


class PrimStack(NamedTuple):
    """Level k is the branch `member[1:k + 1]`, with the `candidates[k]` vertices that may still join it."""

    member: Ints
    candidates: Ints
    candidate: Ints
    link: Floats
    """By vertex: the cost of its cheapest edge to the branch."""
    via: Ints
    """By vertex: the other end of that edge."""
    reach: Floats
    """No candidate can join next by an edge that costs more."""
    reduced: Floats
    """The reduced cost without the edge to the root."""
    gate: Floats
    """The cost of the cheapest edge to the root."""
    room: Floats
    in_cut: Ints
    """By cut: how many members its set holds."""
    gain: Floats
    """By terminal and price: the greatest from a member."""
    bound: Floats
    """By price: the least reduced cost of any completion."""

    @classmethod
    def start(cls, subproblem: PricingProblem, levels: int) -> "PrimStack":
        """Level 0 is the empty branch, which only the seed can join."""
        n, cuts = subproblem.in_cut.shape
        stack = cls(
            member=np.zeros(levels, np.int64),
            candidates=np.full(levels, n - SEED),
            candidate=np.empty((levels, n), np.int64),
            link=np.full((levels, n), np.inf),
            via=np.full((levels, n), SEED),
            reach=np.zeros(levels),
            reduced=np.zeros(levels),
            gate=np.full(levels, np.inf),
            room=np.full(levels, subproblem.capacity),
            in_cut=np.zeros((levels, cuts), np.int64),
            gain=np.empty((levels, n, PRICES)),
            bound=np.full((levels, PRICES), -np.inf),
        )
        stack.candidate[0, : n - SEED] = np.arange(SEED, n)
        stack.link[0, SEED] = 0
        stack.gain[0] = -np.inf
        return stack


class Listed(NamedTuple):
    """Sets of vertices with their reduced costs."""

    inside: Bools
    reduced: Floats


@inner
def _take_nearest(stack: PrimStack, level: int) -> int:
    """Remove the candidate with the cheapest edge to the branch, and return it; or -1 if none is in reach."""
    candidate = stack.candidate[level]
    link = stack.link[level]
    nearest = -1
    least = np.inf
    for k in range(stack.candidates[level]):
        if link[candidate[k]] < least:
            nearest, least = k, link[candidate[k]]
    if nearest < 0 or least > stack.reach[level]:
        return -1
    stack.candidates[level] -= 1
    vertex = candidate[nearest]
    candidate[nearest] = candidate[stack.candidates[level]]
    return vertex


@inner
def _join(subproblem: PricingProblem, stack: PrimStack, level: int, vertex: int) -> None:
    """Make `level` the branch of the level before, with one more vertex."""
    before = level - 1
    reduced = stack.reduced[before] + stack.link[before, vertex] - subproblem.prize[vertex]
    for cut in range(len(subproblem.penalty)):
        stack.in_cut[level, cut] = stack.in_cut[before, cut] + subproblem.in_cut[vertex, cut]
    for cut in range(len(subproblem.penalty)):
        if subproblem.in_cut[vertex, cut] * stack.in_cut[before, cut] > 0:
            is_second = stack.in_cut[before, cut] == 1
            reduced += subproblem.penalty[cut] if is_second else subproblem.further_penalty[cut]
    stack.member[level], stack.reduced[level] = vertex, reduced
    stack.room[level] = stack.room[before] - subproblem.demand[vertex]
    stack.gate[level] = min(stack.gate[before], subproblem.cost[ROOT, vertex])


@inner
def _hand_down(subproblem: PricingProblem, completion: Completion, stack: PrimStack, level: int) -> None:
    """Give a new level the candidates that still fit, and work out its bounds."""
    before = level - 1
    newest = stack.member[level]
    room = stack.room[level]
    count = 0
    old = stack.gain[before]
    offered = completion.gain[newest]
    gain = stack.gain[level]
    bound = stack.bound[level]
    for price in range(PRICES):
        gain[ROOT, price] = max(old[ROOT, price], offered[ROOT, price])
        bound[price] = stack.reduced[level] - completion.price[price] * room - gain[ROOT, price]
    for k in range(stack.candidates[before]):
        vertex = stack.candidate[before, k]
        if subproblem.demand[vertex] > room:
            continue
        stack.candidate[level, count] = vertex
        count += 1
        is_nearer = subproblem.cost[newest, vertex] < stack.link[before, vertex]
        stack.link[level, vertex] = min(subproblem.cost[newest, vertex], stack.link[before, vertex])
        stack.via[level, vertex] = newest if is_nearer else stack.via[before, vertex]
        for price in range(PRICES):
            gain[vertex, price] = max(old[vertex, price], offered[vertex, price])
            bound[price] -= gain[vertex, price]
    stack.candidates[level] = count


@inner
def _reach(completion: Completion, stack: PrimStack, level: int, threshold: float) -> float:
    """The costliest edge to a candidate that the bound allows, at its best price."""
    bound, best = stack.bound[level], 0
    for price in range(PRICES):
        if bound[price] > bound[best]:
            best = price
    reach, allowed = -np.inf, threshold - bound[best]
    for k in range(stack.candidates[level]):
        vertex = stack.candidate[level, k]
        if completion.slack[vertex, stack.via[level, vertex], best] <= allowed:
            reach = max(reach, stack.link[level, vertex])
    return reach


@kernel
def enumerate_branches(
    subproblem: PricingProblem,
    completion: Completion,
    stack: PrimStack,
    level: int,
    threshold: float,
    most_steps: int,
    found: Listed,
) -> tuple[int, int, int]:
    """Go on from `level`, and write the branches whose reduced cost is at most `threshold` into `found`.

    It pauses when `found` is full or the steps are spent, and may go on with a lower threshold. Returns the
    level, which is -1 at the end; the number of branches found; and the steps taken, each O(n x prices).
    """
    size, steps = 0, 0
    while level >= 0 and steps < most_steps and size < len(found.reduced):
        steps += 1
        vertex = _take_nearest(stack, level)
        if vertex < 0:
            level -= 1
            continue
        bound, slack = stack.bound[level], completion.slack[vertex, stack.via[level, vertex]]
        least, least_with_vertex = -np.inf, -np.inf
        for price in range(PRICES):
            least = max(least, bound[price])
            least_with_vertex = max(least_with_vertex, bound[price] + slack[price])
            bound[price] += stack.gain[level, vertex, price]  # the rest of this level goes without it
        if least > threshold:
            level -= 1
        elif level == 0 or least_with_vertex <= threshold:
            level += 1
            _join(subproblem, stack, level, vertex)
            _hand_down(subproblem, completion, stack, level)
            stack.reach[level] = _reach(completion, stack, level, threshold)
            reduced = stack.reduced[level] + stack.gate[level]
            if reduced <= threshold:
                for other in range(len(subproblem.demand)):
                    found.inside[size, other] = False
                for k in range(1, level + 1):
                    found.inside[size, stack.member[k]] = True
                found.reduced[size] = reduced
                size += 1
    return level, size, steps
