"""The Gilmore-Lawler bound, raised towards the first-level RLT bound by dual ascent.

Each pair's cost is split into two shares, `share[e, f]` and `share[f, e]`. An edge e then costs at least its
own cost plus that of a cheapest tree through e under `share[e]`, and a minimum spanning tree under those
values is a bound. The ascent hands what an edge's tree does not need of a share over to the other edge.
"""

from typing import NamedTuple

import numpy as np

from bcframe.toolkit import (
    FREE,
    IN,
    OUT,
    Floats,
    Ints,
    NodeStack,
    Rules,
    can_go_on,
    exclude,
    find,
    inner,
    kernel,
    safe_bound,
    split_top,
    union,
)

_safe_bound = inner(safe_bound)


class QuadraticInstance(NamedTuple):
    n: int
    tails: Ints
    heads: Ints
    costs: Floats
    pairs: Floats
    """The symmetric matrix of the pairs' costs."""
    magnitude: float
    """The size of all terms of a bound together, at most."""
    rules: Rules


class AscentWorkspace(NamedTuple):
    """A node, with its fixed edges contracted. Its free edges and its components are numbered from 0."""

    free: Ints
    first: Ints
    second: Ints
    """The components at the ends of each free edge."""
    linear: Floats
    """Each free edge's cost, with that of its pairs with the fixed edges."""
    value: Floats
    """The least that each free edge costs, with a cheapest tree through it."""
    reduced: Floats
    """Each free edge's reduced cost in the tree under `value`."""
    inner_reduced: Floats
    """The same in the tree through one edge, under that edge's shares."""
    distance: Floats
    heaviest: Floats
    """By two components: their lightest edge, and the heaviest edge on the tree's path between them."""
    key: Floats
    order: Ints
    via: Ints
    """Those three are Prim's, by component."""
    leader: Ints
    share: Floats

    @staticmethod
    def of(data: QuadraticInstance) -> "AscentWorkspace":
        n, m = data.n, len(data.costs)
        return AscentWorkspace(
            free=np.zeros(m, np.int64),
            first=np.zeros(m, np.int64),
            second=np.zeros(m, np.int64),
            linear=np.zeros(m),
            value=np.zeros(m),
            reduced=np.zeros(m),
            inner_reduced=np.zeros(m),
            distance=np.zeros((n, n)),
            heaviest=np.zeros((n, n)),
            key=np.zeros(n),
            order=np.zeros(n, np.int64),
            via=np.zeros(n, np.int64),
            leader=np.zeros(n, np.int64),
            share=np.zeros((m, m)),
        )


@inner
def _cheapest_tree(
    work: AscentWorkspace, count: int, parts: int, weights: Floats, forced: int, reduced: Floats
) -> float:
    """The cost of a cheapest tree through the edge `forced`, which is free of charge, or through none for -1.

    `reduced` gets each edge's weight above the heaviest on its cycle: inf if it is parallel to `forced`.
    Prim's algorithm on the matrix of components, O(parts^2 + count).
    """
    distance, heaviest, order, key, via = work.distance, work.heaviest, work.order, work.key, work.via
    for one in range(parts):
        order[one], key[one] = one, np.inf
        for other in range(parts):
            distance[one, other] = np.inf
    for edge in range(count):
        one, other = work.first[edge], work.second[edge]
        weight = -np.inf if edge == forced else weights[edge]
        distance[one, other] = distance[other, one] = min(distance[one, other], weight)
    total, latest = 0.0, 0
    heaviest[0, 0] = -np.inf
    for size in range(1, parts):
        best = size
        for place in range(size, parts):
            part = order[place]
            if distance[latest, part] < key[part]:
                key[part], via[part] = distance[latest, part], latest
            best = place if key[part] < key[order[best]] else best
        latest, order[best] = order[best], order[size]
        if key[latest] == np.inf:
            return np.inf
        order[size], heaviest[latest, latest] = latest, -np.inf
        total += key[latest] if key[latest] > -np.inf else 0.0
        for part in order[:size]:
            heaviest[latest, part] = heaviest[part, latest] = max(heaviest[via[latest], part], key[latest])
    for edge in range(count):
        reduced[edge] = weights[edge] - heaviest[work.first[edge], work.second[edge]]
    return total


@inner
def _contract(
    data: QuadraticInstance, work: AscentWorkspace, state: Ints, share: Floats
) -> tuple[float, int, int]:
    """Fill the scratch space. Returns the fixed edges' cost, and the numbers of edges and components."""
    cost = 0.0
    count = 0
    parts = 0
    for vertex in range(data.n):
        work.leader[vertex] = vertex
    for edge in range(len(state)):
        if state[edge] == IN:
            union(work.leader, data.tails[edge], data.heads[edge])
    for vertex in range(data.n):
        leader = find(work.leader, vertex)  # the least vertex of its component
        if leader == vertex:
            work.via[vertex] = parts
            parts += 1
        else:
            work.via[vertex] = work.via[leader]
    for edge in range(len(state)):
        if state[edge] == OUT:
            continue
        first, second = work.via[data.tails[edge]], work.via[data.heads[edge]]
        paired = 0.0
        for other in range(len(state)):
            paired += data.pairs[edge, other] * (state[other] == IN)
        if state[edge] == IN:
            cost += data.costs[edge] + paired / 2
        elif first != second:
            work.free[count] = edge
            work.first[count] = first
            work.second[count] = second
            work.linear[count] = data.costs[edge] + paired
            count += 1
        else:
            state[edge] = OUT
    for one in range(count):
        for other in range(count):
            work.share[one, other] = share[work.free[one], work.free[other]]
    return cost, count, parts


@inner
def _ascend(data: QuadraticInstance, work: AscentWorkspace, count: int, parts: int, spread: float) -> float:
    """One pass: each edge gives away what its own tree does not need, and `spread` of its reduced cost.

    Later edges only add to the shares of earlier ones, so the values stay valid.
    """
    for edge in range(count):
        own, pairs = work.share[edge], data.pairs[work.free[edge]]
        total = _cheapest_tree(work, count, parts, own, edge, work.inner_reduced)
        if total == np.inf:
            return np.inf
        cut = spread * work.reduced[edge] / max(parts - 2, 1)
        work.value[edge] = work.linear[edge] + total - cut * (parts - 2)
        for other in range(count):
            if work.inner_reduced[other] < np.inf:
                own[other] -= max(work.inner_reduced[other], 0.0) + cut
                work.share[other, edge] = pairs[work.free[other]] - own[other]
    return _cheapest_tree(work, count, parts, work.value, -1, work.reduced)


@inner
def _bound(
    data: QuadraticInstance, work: AscentWorkspace, state: Ints, share: Floats, cutoff: float, passes: int
) -> tuple[float, int]:
    """Bound a node and drop its useless edges. Returns the bound, and the edge to branch on: -1 at a tree."""
    fixed, count, parts = _contract(data, work, state, share)
    if parts == 1:
        return _safe_bound(fixed, data.magnitude), -1
    for edge in range(count):
        work.reduced[edge] = 0.0
    bound = -np.inf
    for turn in range(passes):
        before = bound
        bound = _safe_bound(fixed + _ascend(data, work, count, parts, 0.8), data.magnitude)
        if bound > cutoff:
            return np.inf, 0
        hoped_rise = (bound - before) * (passes - turn - 1)
        if hoped_rise < 0.5 * (cutoff - bound) and passes < 50:
            break
    chosen = -1
    for edge in range(count):
        state[work.free[edge]] = OUT if bound + work.reduced[edge] > cutoff else FREE
        if work.reduced[edge] <= 0 and (chosen < 0 or work.value[edge] < work.value[chosen]):
            chosen = edge
        for other in range(count):
            share[work.free[edge], work.free[other]] = work.share[edge, other]
    return bound, work.free[chosen]


@kernel
def search(
    data: QuadraticInstance,
    work: AscentWorkspace,
    stack: NodeStack,
    cutoff: float,
    passes: int,
    most: int,
    tree: Ints,
) -> int:
    """Depth first, for at most `most` nodes, until the stack is empty or full. Returns the number of nodes.

    It also stops at a tree within the cutoff, whose state it copies to `tree`.
    """
    m, nodes = len(data.costs), 0
    while can_go_on(stack) and nodes < most:
        top = stack.size[0] - 1
        state, share = stack.state[top], stack.duals[top]
        nodes += 1
        bound, edge = np.inf, -1
        if exclude(data.rules, state):
            bound, edge = _bound(data, work, state, share, cutoff, passes)
        if bound > cutoff:
            stack.size[0] = top
            continue
        if edge < 0:
            for one in range(m):
                tree[one] = state[one]
            stack.size[0] = top
            break
        for one in range(m):
            if state[one] == FREE:
                for other in range(m):
                    stack.duals[top + 1, one, other] = share[one, other]
        split_top(stack, edge, max(bound, stack.bound[top]))
    return nodes
