"""A Lagrangian decomposition into stars, which bounds graphs that are too large for the two-layer model.

Each vertex chooses its own edges and their roles: a leaf takes one, and an internal vertex takes a parent
and enough children. The multipliers share an edge's cost between its ends, for each pair of roles. Cycles
of three or more edges and maximum degrees are left out. A pass takes time and memory linear in the edges.
"""

from typing import NamedTuple

import numpy as np

from bcframe.core.costs import safe_bound
from bcframe.core.run import Run
from bcframe.problems.min_degree.settings import SETTINGS
from bcframe.problems.min_degree.two_layer_model import DegreeRule, typical_step
from separators.arrays import Bools, Floats, Ints
from separators.compiled import inner, kernel

TO_PARENT, TO_INTERNAL_CHILD, AS_LEAF, TO_LEAF = range(4)
"""The roles of an edge at one end. At its other end, it has the role `role ^ 1`."""


class Stars(NamedTuple):
    """Vertex v has the slots `start[v]:start[v + 1]`. `twin` is the same edge's slot at its other end."""

    start: Ints
    twin: Ints
    cost: Floats
    may_be_leaf: Bools
    least: Ints
    share: Floats
    """By slot and role. The two shares of an edge add up to its cost."""
    uses: Floats
    """How often each slot was chosen."""


def decompose(run: Run, passes: int) -> Floats:
    """Raise the run's bound by incremental subgradient steps. Returns the edges' recent average values."""
    problem, rule = run.problem, DegreeRule.of(run.problem)
    typical = typical_step(problem, rule)
    start, _, edge = problem.adjacency
    cost = problem.costs[edge]
    ends = np.argsort(edge).reshape(-1, 2)  # the two slots of each edge
    twin = np.empty_like(edge)
    twin[ends] = ends[:, ::-1]
    # At first a vertex pays a little more than its nearest edge, and half of what an edge costs beyond that.
    price = np.repeat(cost[start[:-1]] + typical / 2, np.diff(start))
    share = np.empty((len(edge), 4))
    share[:, TO_PARENT] = share[:, AS_LEAF] = np.minimum(cost, (cost + price) / 2)
    share[:, TO_INTERNAL_CHILD] = share[:, TO_LEAF] = cost - share[twin, TO_PARENT]
    stars = Stars(start, twin, cost, rule.may_be_leaf, rule.least, share, np.zeros(len(edge)))
    for steps in np.array_split(typical * np.geomspace(SETTINGS.first_step, SETTINGS.last_step, passes), 4):
        run.raise_bound(_bound(stars))
        stars.uses[:] = 0
        for step in steps:
            run.check_time()
            _choose(stars, step)
    values = stars.uses[ends].mean(axis=1) / len(steps)
    run.raise_bound(_bound(stars))
    return values


def _bound(stars: Stars) -> float:
    """A tree's root has no parent. With a child in that role, its star is one that `_choose` allows."""
    share = stars.share
    for_root = (share[:, TO_PARENT] - np.minimum(share[:, TO_INTERNAL_CHILD], share[:, TO_LEAF])).max()
    magnitude = 2 * len(share) * max(share.max(), -share.min())
    return float(safe_bound(_choose(stars, 0.0) - for_root, magnitude))


@inner
def _child_role(stars: Stars, slot: int) -> int:
    return TO_LEAF if stars.share[slot, TO_LEAF] < stars.share[slot, TO_INTERNAL_CHILD] else TO_INTERNAL_CHILD


@inner
def _take(stars: Stars, slot: int, role: int, step: float) -> float:
    """Return the slot's share in this role, and raise it at the other end's expense."""
    share = stars.share[slot, role]
    stars.uses[slot] += 1
    if step:
        stars.share[slot, role] = share + step
        stars.share[stars.twin[slot], role ^ 1] = stars.cost[slot] - (share + step)
    return share


@inner
def _threshold(stars: Stars, first: int, end: int, cheapest: Floats) -> float:
    """The share up to which children are taken: zero, unless that gives fewer than `len(cheapest)`."""
    for place in range(len(cheapest)):
        cheapest[place] = np.inf
    for slot in range(first, end):
        share, place = stars.share[slot, _child_role(stars, slot)], len(cheapest) - 1
        if share < cheapest[place]:
            while place and cheapest[place - 1] > share:
                cheapest[place] = cheapest[place - 1]
                place -= 1
            cheapest[place] = share
    return max(cheapest[-1], 0.0)


@kernel
def _choose(stars: Stars, step: float) -> float:
    """Give each vertex in turn its cheapest star, step along it, and return the total of the stars."""
    total = 0.0
    share = stars.share
    scratch = np.empty(len(stars.least))
    for vertex in range(len(stars.least)):
        first = stars.start[vertex]
        end = stars.start[vertex + 1]
        least = stars.least[vertex]
        threshold = _threshold(stars, first, end, scratch[:least]) if least <= end - first else np.inf
        internal = least * threshold  # what the children cost, if it is internal
        parent, extra = first, np.inf  # the best slot for the parent, and what that role adds
        nearest = first  # the best slot as a leaf
        below = 0  # the slots under the threshold
        for slot in range(first, end):
            child = min(share[slot, _child_role(stars, slot)], threshold)
            if threshold < np.inf:
                internal += child - threshold
            below += child < threshold
            if share[slot, TO_PARENT] - child < extra:
                parent, extra = slot, share[slot, TO_PARENT] - child
            if share[slot, AS_LEAF] < share[nearest, AS_LEAF]:
                nearest = slot
        if threshold == np.inf or (stars.may_be_leaf[vertex] and share[nearest, AS_LEAF] <= internal + extra):
            total += _take(stars, nearest, AS_LEAF, step)
            continue
        tied = least - below - (share[parent, _child_role(stars, parent)] >= threshold)
        for slot in range(first, end):
            role = TO_PARENT if slot == parent else _child_role(stars, slot)
            is_tied = slot != parent and share[slot, role] == threshold and tied > 0
            if slot == parent or share[slot, role] < threshold or is_tied:
                total += _take(stars, slot, role, step)
                tied -= is_tied
    return total
