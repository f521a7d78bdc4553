"""Ruin and recreate over the partition of the vertices into branches, in compiled code.

A set of vertices costs its minimum spanning tree with the root, so the partition decides the tree. A step
takes connected pieces out of a few neighbouring branches, puts each vertex back where it adds least, and is
accepted as in simulated annealing. A branch may exceed the capacity for a while, at a penalty that adapts.
A vertex that the tree leaves out is a branch by itself, which pays for the absence in place of an edge.

Throughout this file vertex 0 is the root, and no branch from the number `branches` on is in use.
"""

from typing import NamedTuple

import numpy as np

from bcframe.toolkit import Bools, Floats, Ints, allowance, below, inner, kernel, new_stream

_STEPS_PER_PENALTY = 100  # between two changes of the penalty
_FEASIBLE_STEPS = 15  # of those; with fewer, the penalty rises
_MOST_PIECES = 4
_SMALL_PIECE = 4  # vertices; one piece in four may be larger
_BLINK = 50  # an insertion overlooks one branch in so many
_EAGER = 4  # one step in so many leaves no vertex out by choice, since some pay only together


class Region(NamedTuple):
    """The root and the vertices to be partitioned."""

    cost: Floats
    """A symmetric matrix."""
    alone: Floats
    """By vertex: the cost of its edge to the root, or of its absence if that is less."""
    demand: Floats
    capacity: float
    nearest: Ints
    """For each vertex, the others but the root, by rising cost."""
    key: Ints
    """A random number for each vertex. Their exclusive or identifies a set."""


class Partition(NamedTuple):
    """Branch b is `member[b, :size[b]]`, with parents before their children. Many branches are empty."""

    member: Ints
    size: Ints
    load: Floats
    cost: Floats
    branch: Ints
    """By vertex, or -1 while the vertex is out."""
    parent: Ints

    @classmethod
    def empty(cls, n: int) -> "Partition":
        member, size = np.zeros((n, n), np.int64), np.zeros(n, np.int64)
        return cls(member, size, np.zeros(n), np.zeros(n), np.full(n, -1), np.zeros(n, np.int64))


class Pool(NamedTuple):
    """A hash table of the branches of good trees. Of two that collide, that of the better tree stays."""

    inside: Bools
    tree_cost: Floats
    """Infinite in a free slot."""

    @classmethod
    def empty(cls, slots: int, n: int) -> "Pool":
        return cls(np.zeros((slots, n), np.bool_), np.full(slots, np.inf))


class Annealing(NamedTuple):
    """All that changes during a search."""

    current: Partition
    trial: Partition
    """Between steps it equals `current`."""
    best_parent: Ints
    pool: Pool
    stream: Ints
    removed: Ints
    touched: Bools
    """By branch: whether this step has changed it."""
    link: Floats
    """Scratch space, by vertex."""

    @classmethod
    def empty(cls, n: int, pool: Pool, random: np.random.Generator) -> "Annealing":
        return cls(
            current=Partition.empty(n),
            trial=Partition.empty(n),
            best_parent=np.zeros(n, np.int64),
            pool=pool,
            stream=new_stream(random),
            removed=np.zeros(n, np.int64),
            touched=np.zeros(n, np.bool_),
            link=np.zeros(n),
        )


@inner
def _span(region: Region, partition: Partition, branch: int, link: Floats) -> None:
    """Prim's algorithm from the root. It sets the branch's order, parents, cost and load."""
    member, size = partition.member[branch], partition.size[branch]
    for k in range(size):
        link[member[k]] = np.inf
    cost = 0.0
    load = 0.0
    last = 0
    for done in range(size):
        nearest, least = done, np.inf
        for k in range(done, size):
            vertex = member[k]
            if region.cost[last, vertex] < link[vertex]:
                link[vertex], partition.parent[vertex] = region.cost[last, vertex], last
            if link[vertex] < least:
                nearest, least = k, link[vertex]
        last = member[nearest]
        member[nearest], member[done] = member[done], last
        cost += least
        load += region.demand[last]
    partition.cost[branch], partition.load[branch] = cost, load


@inner
def _insertion_cost(region: Region, partition: Partition, branch: int, vertex: int, link: Floats) -> float:
    """What a vertex adds to a branch's minimum spanning tree, in linear time (Chin and Houck, 1978).

    From the leaves up, `link[u]` is the costliest edge on the path from u to the new vertex.
    """
    member, size = partition.member[branch], partition.size[branch]
    link[0] = region.cost[vertex, 0]
    for k in range(size):
        link[member[k]] = region.cost[vertex, member[k]]
    change = 0.0
    for k in range(size - 1, -1, -1):
        child = member[k]
        parent = partition.parent[child]
        edge = region.cost[parent, child]
        change += min(link[child] - edge, 0.0)
        link[parent] = min(link[parent], max(link[child], edge))
    return change + link[0]


@inner
def _append(partition: Partition, branch: int, vertex: int) -> None:
    partition.member[branch, partition.size[branch]] = vertex
    partition.size[branch] += 1
    partition.branch[vertex] = branch


@inner
def _first_empty(partition: Partition) -> int:
    branch = 0
    while partition.size[branch] > 0:
        branch += 1
    return branch


@inner
def _remove_piece(region: Region, state: Annealing, first: int, count: int, most: int) -> int:
    """Take up to `most` vertices around `first` out of its branch, after the `count` that are out already.

    Half of the time the piece only grows away from the root. Returns the new count.
    """
    trial, removed = state.trial, state.removed
    branch = trial.branch[first]
    member, climbs = trial.member[branch], below(state.stream, 2) == 0
    removed[count], trial.branch[first] = first, -1
    visited = count
    end = count + 1
    limit = count + most
    while visited < end < limit:
        vertex = removed[visited]
        visited += 1
        for k in range(trial.size[branch]):
            other = member[k]
            is_next = trial.parent[other] == vertex or (climbs and trial.parent[vertex] == other)
            if is_next and trial.branch[other] >= 0 and end < limit:
                removed[end], trial.branch[other] = other, -1
                end += 1
    size, trial.size[branch] = trial.size[branch], 0
    for k in range(size):
        if trial.branch[member[k]] >= 0:
            _append(trial, branch, member[k])
    state.touched[branch] = True
    _span(region, trial, branch, state.link)
    return end


@inner
def _ruin(region: Region, state: Annealing) -> int:
    """Remove pieces of a few branches, each near a vertex that is out already. Returns how many are out."""
    trial, stream = state.trial, state.stream
    vertex, count = 1 + below(stream, len(region.demand) - 1), 0
    for _ in range(1 + below(stream, _MOST_PIECES)):
        size = trial.size[trial.branch[vertex]]
        most = 1 + below(stream, size if below(stream, 4) == 0 else min(size, _SMALL_PIECE))
        count = _remove_piece(region, state, vertex, count, most)
        near, vertex = state.removed[below(stream, count)], -1
        for other in region.nearest[near]:
            branch = trial.branch[other]
            if branch >= 0 and not state.touched[branch] and below(stream, 2) == 0:
                vertex = other
                break
        if vertex < 0:
            break
    return count


@inner
def _reorder(region: Region, state: Annealing, count: int) -> None:
    """Keep the removed vertices piece by piece, or shuffle them, or put large demands first."""
    removed, way = state.removed, below(state.stream, 4)
    if way < 2:
        return
    for done in range(count):
        chosen = done + below(state.stream, count - done)
        if way == 3:
            for k in range(done, count):
                if region.demand[removed[k]] > region.demand[removed[chosen]]:
                    chosen = k
        removed[done], removed[chosen] = removed[chosen], removed[done]


@inner
def _excess(region: Region, load: float) -> float:
    return max(load - region.capacity, 0.0)


@inner
def _saved_by_absence(region: Region, partition: Partition, branch: int) -> float:
    if partition.size[branch] != 1:
        return 0.0
    vertex = partition.member[branch, 0]
    return region.cost[0, vertex] - region.alone[vertex]


@inner
def _recreate(region: Region, state: Annealing, count: int, branches: int, penalty: float) -> int:
    """Insert each removed vertex where it adds least. Returns the new `branches`."""
    trial, is_eager = state.trial, below(state.stream, _EAGER) == 0
    for k in range(count):
        vertex = state.removed[k]
        chosen, least = -1, region.cost[0, vertex] if is_eager else region.alone[vertex]
        for branch in range(branches):
            load = trial.load[branch]
            change = penalty * (_excess(region, load + region.demand[vertex]) - _excess(region, load))
            is_overfull = change > 0 and change >= least
            if trial.size[branch] == 0 or is_overfull or below(state.stream, _BLINK) == 0:
                continue
            change += _insertion_cost(region, trial, branch, vertex, state.link)
            if not is_eager:
                change += _saved_by_absence(region, trial, branch)
            if change < least:
                chosen, least = branch, change
        if chosen < 0:
            chosen = _first_empty(trial)
            branches = max(branches, chosen + 1)
        _append(trial, chosen, vertex)
        state.touched[chosen] = True
        _span(region, trial, chosen, state.link)
    return branches


@inner
def _split(region: Region, state: Annealing, branch: int, branches: int) -> int:
    """Give each further edge from the root a branch of its own. Returns the new `branches`."""
    trial = state.trial
    size, trial.size[branch] = trial.size[branch], min(trial.size[branch], 1)
    for k in range(1, size):
        vertex = trial.member[branch, k]
        parent = trial.parent[vertex]
        own = _first_empty(trial) if parent == 0 else trial.branch[parent]
        _append(trial, own, vertex)
        if own != branch:
            edge = region.cost[parent, vertex]
            trial.cost[own] += edge
            trial.cost[branch] -= edge
            trial.load[own] += region.demand[vertex]
            trial.load[branch] -= region.demand[vertex]
            state.touched[own], branches = True, max(branches, own + 1)
    return branches


@inner
def _copy_branch(source: Partition, target: Partition, branch: int) -> None:
    target.size[branch] = source.size[branch]
    target.load[branch], target.cost[branch] = source.load[branch], source.cost[branch]
    for k in range(source.size[branch]):
        vertex = source.member[branch, k]
        target.member[branch, k], target.branch[vertex] = vertex, branch
        target.parent[vertex] = source.parent[vertex]


@inner
def _remember(region: Region, partition: Partition, branch: int, tree_cost: float, pool: Pool) -> None:
    member, size = partition.member[branch], partition.size[branch]
    if size == 0 or partition.load[branch] > region.capacity:
        return
    key = 0
    for k in range(size):
        key ^= region.key[member[k]]
    slot = key % len(pool.tree_cost)
    if tree_cost < pool.tree_cost[slot]:
        pool.tree_cost[slot] = tree_cost
        for vertex in range(len(region.demand)):
            pool.inside[slot, vertex] = partition.branch[vertex] == branch


@inner
def _totals(region: Region, partition: Partition, branches: int) -> tuple[float, float]:
    """The cost, and the demand that exceeds the capacity."""
    cost, excess = 0.0, 0.0
    for branch in range(branches):
        cost += partition.cost[branch] - _saved_by_absence(region, partition, branch)
        excess += _excess(region, partition.load[branch])
    return cost, excess


@inner
def _start(region: Region, state: Annealing) -> int:
    """Fill in both partitions from `current.branch`. Returns the number after the last branch in use."""
    current = state.current
    n = len(region.demand)
    branches = 0
    for branch in range(n):
        current.size[branch] = 0
    for vertex in range(1, n):
        _append(current, current.branch[vertex], vertex)
        branches = max(branches, current.branch[vertex] + 1)
    for branch in range(n):
        _span(region, current, branch, state.link)
        _copy_branch(current, state.trial, branch)
    return branches


@kernel
def ruin_and_recreate(
    region: Region, state: Annealing, temperatures: Floats, penalty: float, best: float
) -> tuple[float, float]:
    """Take `_STEPS_PER_PENALTY` steps at each temperature, from the partition in `state.current.branch`.

    `penalty` is for a unit of excess demand. A feasible tree that costs less than `best` goes to
    `state.best_parent`. Returns the new `penalty` and `best`.
    """
    current, trial = state.current, state.trial
    branches = _start(region, state)
    cost, excess = _totals(region, current, branches)
    for temperature in temperatures:
        feasible_steps = 0
        for _ in range(_STEPS_PER_PENALTY):
            count = _ruin(region, state)
            _reorder(region, state, count)
            branches = _recreate(region, state, count, branches, penalty)
            for branch in range(branches):
                if state.touched[branch]:
                    branches = _split(region, state, branch, branches)
            new_cost, new_excess = _totals(region, trial, branches)
            if new_excess == 0 and new_cost < best:
                best = new_cost
                for vertex in range(len(trial.parent)):
                    state.best_parent[vertex] = trial.parent[vertex]
            change = new_cost - cost + penalty * (new_excess - excess)
            is_accepted = change < allowance(state.stream, temperature)
            if is_accepted:
                cost, excess = new_cost, new_excess
            for branch in range(branches):
                if state.touched[branch]:
                    _remember(region, trial, branch, new_cost + penalty * new_excess, state.pool)
            for branch in range(branches):
                if state.touched[branch]:
                    state.touched[branch] = False
                    if is_accepted:
                        _copy_branch(trial, current, branch)
                    else:
                        _copy_branch(current, trial, branch)
            feasible_steps += excess == 0
        penalty *= 1.03 if feasible_steps < _FEASIBLE_STEPS else 0.95
        penalty = min(max(penalty, 0.1 * temperature / (region.capacity + 1e-100)), 1e100)
    return penalty, best
