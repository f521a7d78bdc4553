"""The graph of a rule's states: every reachable one or, where those are too many, a few levels of them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bcframe.algorithms.root_paths import on_root_paths
from bcframe.core.clock import check_time
from bcframe.core.errors import InputError
from bcframe.engines.layered.layers import Centres, Layers
from bcframe.engines.layered.rule import FORBIDDEN, PathRule, slots_of
from bcframe.engines.layered.settings import LayeredSettings
from bcframe.engines.layered.structure import LayeredGraph
from bcframe.engines.layered.transitions import Transitions
from separators.arrays import Bools, Ints
from separators.calling import name_of

_HIGHEST = 2**61
_PAIRS_AT_ONCE = 200_000


class Levels(NamedTuple):
    """The pairs of a vertex and a state that states are rounded down to. Each vertex has the level 0 too."""

    vertex: Ints
    state: Ints

    def with_more(self, vertex: Ints, state: Ints) -> Levels:
        states, rank = np.unique(np.append(self.state, state), return_inverse=True)
        keys = np.sort(np.append(self.vertex, vertex) * len(states) + rank)
        vertex, rank = np.divmod(keys[np.diff(keys, prepend=-1) != 0], len(states))
        return Levels(vertex, states[rank])


class _Rounding:
    def __init__(self, levels: Levels, n: int) -> None:
        self._states, rank = np.unique(np.append(levels.state, 0), return_inverse=True)
        check_time()
        keys = np.append(levels.vertex * len(self._states) + rank[:-1], np.arange(n) * len(self._states))
        self._keys = np.sort(keys)

    def down(self, vertex: Ints, state: Ints) -> Ints:
        keys = vertex * len(self._states) + self._states.searchsorted(state, side="right") - 1
        return self._states[self._keys[self._keys.searchsorted(keys, side="right") - 1] % len(self._states)]


@dataclass(frozen=True, eq=False)
class StateGraph:
    """Nodes as in `Layers`. Its arc k is a copy of the rule's arc `arc[k]`, from `tail[k]` to `head[k]`."""

    rule: PathRule
    vertex: Ints
    state: Ints
    tail: Ints
    head: Ints
    arc: Ints
    arrival: Ints
    """The state that `extend` gives each arc. That of its head is lower if it was rounded."""
    levels: Levels | None = None
    """If states were rounded, the graph is a relaxation: it has every feasible path, and some others."""

    @property
    def is_rounded(self) -> bool:
        """Whether its states are those of a monotone rule, rounded down to levels."""
        return self.levels is not None and self.rule.monotone

    @cached_property
    def usable(self) -> Bools:
        """Marks the rule's arcs that have a copy."""
        return np.bincount(self.arc, minlength=len(self.rule.arcs.edge)) > 0

    @cached_property
    def _table(self) -> Transitions:
        """For each arc of the rule and each copy of its tail, the copy of its head. Copies count from 0."""
        n, rule = self.rule.problem.n, self.rule
        nodes = np.append(rule.root or 0, np.arange(n, len(self.vertex)))
        nodes = nodes[np.argsort(self.vertex[nodes], kind="stable")]
        counts = np.bincount(self.vertex[nodes], minlength=n)
        copy = np.zeros(len(self.vertex), np.int64)
        copy[nodes] = np.arange(len(nodes)) - (np.cumsum(counts) - counts)[self.vertex[nodes]]
        offset = np.append(0, np.cumsum(counts[rule.arcs.tail]))
        table = np.full(offset[-1], FORBIDDEN)
        table[offset[self.arc] + copy[self.tail]] = copy[self.head]
        return Transitions(offset[:-1], offset[:-1], table, monotone=False)

    @cached_property
    def is_monotone(self) -> bool:
        """Whether a lower state is never worse, as the graph itself shows."""
        if self.rule.extend is None:
            return True
        offset, table = self._table.shift, self._table.table
        falls = np.append(False, np.diff(np.where(table < 0, len(self.vertex), table)) < 0)
        falls[offset[offset < len(table)]] = False
        return not falls.any()

    def transitions(self) -> Transitions:
        """The rule for the local search: exactly, unless states were rounded."""
        rule = self.rule
        if rule.extend is not None and self.levels is None:
            return self._table._replace(monotone=self.is_monotone)
        return rule.problem.remembered(rule, lambda: _fitted_lengths(rule))

    def layered(self, dominance: bool = False, pruned: bool = False) -> LayeredGraph:
        """The graph for the solver. `dominance` needs the rule to be the only constraint, and all of it."""
        rule, problem = self.rule, self.rule.problem
        is_exact = self.levels is None
        monotone = self.is_monotone if is_exact else True
        kept = np.arange(len(self.arc))
        if dominance and rule.root is not None and (self.is_monotone if is_exact else rule.monotone):
            kept = np.flatnonzero(~self._beaten_by_the_root())
        check_time()
        kept = kept[np.argsort(self.head[kept] * len(rule.arcs.edge) + self.arc[kept])]
        check_time()
        tail, head = self.tail[kept], self.head[kept]
        start = head.searchsorted(np.arange(len(self.vertex) + 1))
        cost = problem.costs[rule.arcs.edge[self.arc[kept]]]
        roots = np.arange(problem.n) if rule.root is None else np.array([rule.root])
        return LayeredGraph(
            problem,
            Layers.of(self.vertex, self.state, start, tail, cost, monotone=monotone),
            Centres.at(roots),
            np.zeros(len(roots)),
            in_order=bool(np.all(tail < head)),
            pruned=pruned,
            any_root=rule.root is None,
        )

    def _beaten_by_the_root(self) -> Bools:
        """The arcs whose head could hang from the root at no more cost, and in no higher state."""
        graph, arcs = self.rule.problem._charged_graph, self.rule.arcs
        heads, costs = arcs.head[self.arc], graph.costs[arcs.edge[self.arc]]
        direct = self.tail == self.rule.root
        direct_cost, direct_state = np.full(graph.n, np.inf), np.zeros(graph.n, np.int64)
        direct_cost[heads[direct]], direct_state[heads[direct]] = costs[direct], self.arrival[direct]
        is_no_lower = self.arrival >= direct_state[heads] + self.rule.rounds_down
        return ~direct & (costs >= direct_cost[heads]) & is_no_lower


def state_graph(rule: PathRule, usable: Bools, settings: LayeredSettings) -> StateGraph:
    """The graph on the marked arcs of the rule: exact if that is small enough, and else rounded."""
    if rule.extend is None:
        return _single_state(rule, usable)
    most = settings.most_exact
    if rule.monotone:
        most = min(most, max(settings.round_from, settings.few_states * int(usable.sum())))
    graph = reachable_states(rule, usable, most)
    if graph is not None:
        return graph
    no_levels = Levels(np.zeros(0, np.int64), np.zeros(0, np.int64))
    if not rule.monotone:
        return replace(_single_state(rule, usable), levels=no_levels)
    least, _ = _least_states(rule, usable)
    reached = np.flatnonzero(least < _HIGHEST)
    limits = rule.problem.remembered(rule, lambda: _fitted_lengths(rule)).limit
    count = int(np.clip(settings.coarse_arcs // np.count_nonzero(usable), 1, 10))
    grid = np.arange(1, count) * (int(limits.max()) // count)
    levels = Levels(reached, least[reached]).with_more(
        np.repeat(reached, count - 1), np.tile(grid, len(reached))
    )
    return rounded_states(rule, usable, levels)


def rounded_states(rule: PathRule, usable: Bools, levels: Levels) -> StateGraph:
    """The graph of a monotone rule whose states are rounded down to these levels."""
    graph = reachable_states(rule, usable, np.inf, levels)
    assert graph is not None
    if not graph.is_monotone:
        raise InputError(
            f"{name_of(rule.extend or rule.step)} is not monotone: on some arc a lower state gives a higher "
            "one, or is forbidden where a higher one is not"
        )
    return graph


def _single_state(rule: PathRule, usable: Bools) -> StateGraph:
    """Each vertex as a centre, and once more as the head of its arcs."""
    n, arcs = rule.problem.n, np.flatnonzero(usable)
    tails = rule.arcs.tail[arcs]
    if rule.root is None:
        arcs, tails = np.append(arcs, arcs), np.append(tails, n + tails)
    else:
        tails = np.where(tails == rule.root, tails, n + tails)
    vertex, no_state = np.tile(np.arange(n), 2), np.zeros(2 * n, np.int64)
    return StateGraph(rule, vertex, no_state, tails, n + rule.arcs.head[arcs], arcs, np.zeros_like(arcs))


def _out_lists(rule: PathRule, usable: Bools) -> tuple[Ints, Ints]:
    check_time()
    arcs = np.flatnonzero(usable)
    arcs = arcs[np.argsort(rule.arcs.tail[arcs], kind="stable")]
    return rule.arcs.tail[arcs].searchsorted(np.arange(rule.problem.n + 1)), arcs


def reachable_states(
    rule: PathRule, usable: Bools, most: float, levels: Levels | None = None
) -> StateGraph | None:
    """Breadth-first search from the root. None if `extend` would be asked about more than `most` arcs.

    A path has fewer arcs than the graph has vertices, so the search ends even if the states do not.
    """
    assert rule.root is not None
    n, (start, leaving) = rule.problem.n, _out_lists(rule, usable)
    rounding = None if levels is None else _Rounding(levels, n)
    known: dict[tuple[int, int], int] = {}  # the pairs of a state and a vertex, numbered as they are met
    nodes = np.array([rule.root])
    vertices = np.array([rule.root])
    states = np.zeros(1, np.int64)
    found, pairs = [np.zeros((4, 0), np.int64)], [np.zeros((2, 0), np.int64)]
    while len(nodes) and (len(found) < n or levels is not None):
        check_time()
        most -= (start[vertices + 1] - start[vertices]).sum()
        if most < 0:
            return None
        owner, slot = slots_of(start, vertices)
        arrival = rule.step(states[owner], leaving[slot])
        allowed = arrival >= 0
        tails = nodes[owner[allowed]]
        arcs = leaving[slot[allowed]]
        arrival = arrival[allowed]
        heads = rule.arcs.head[arcs]
        values, value = np.unique(
            arrival if rounding is None else rounding.down(heads, arrival), return_inverse=True
        )
        check_time()
        keys, pair = np.unique(value * n + heads, return_inverse=True)
        states = values[keys // n]
        vertices = keys % n
        first_new = n + len(known)
        nodes = n + _numbered(known, states, vertices)
        found.append(np.array([tails, nodes[pair], arcs, arrival]))
        is_new = nodes >= first_new
        nodes, vertices, states = nodes[is_new], vertices[is_new], states[is_new]
        pairs.append(np.array([states, vertices]))

    state, vertex = np.concatenate(pairs, axis=1)
    order = np.lexsort((vertex, state))
    check_time()
    number = np.append(np.arange(n), n + np.argsort(order))
    tails, heads, arcs, arrival = np.concatenate(found, axis=1)
    vertex, state = np.append(np.arange(n), vertex[order]), np.append(np.zeros(n, np.int64), state[order])
    return StateGraph(rule, vertex, state, number[tails], number[heads], arcs, arrival, levels)


def _numbered(known: dict[tuple[int, int], int], states: Ints, vertices: Ints) -> Ints:
    """The number of each pair. One that is not yet `known` gets the next."""
    numbers: list[int] = []
    for first in range(0, len(states), _PAIRS_AT_ONCE):
        check_time()
        some = slice(first, first + _PAIRS_AT_ONCE)
        pairs = zip(states[some].tolist(), vertices[some].tolist(), strict=True)
        numbers += [known.setdefault(each, len(known)) for each in pairs]
    return np.array(numbers, np.int64)


def tree_of_least_states(rule: PathRule, usable: Bools) -> Ints:
    """The edges that bring each required vertex of a monotone rule to its lowest state."""
    problem, (_, parent) = rule.problem, _least_states(rule, usable)
    children = on_root_paths(parent, problem.shape.required)
    return problem.graph.edge_ids(parent[children], children)


def _least_states(rule: PathRule, usable: Bools) -> tuple[Ints, Ints]:
    """The lowest state in which each vertex of a monotone rule can be reached, and the vertex before it.

    It is the algorithm of Bellman and Ford.
    """
    n, (start, leaving) = rule.problem.n, _out_lists(rule, usable)
    least = np.full(n, _HIGHEST)
    parent = np.full(n, -1)
    changed = np.array([rule.root])
    least[changed] = 0
    for _ in range(n - 1):
        check_time()
        owner, slot = slots_of(start, changed)
        arrival, heads = rule.step(least[changed[owner]], leaving[slot]), rule.arcs.head[leaving[slot]]
        better = (arrival >= 0) & (arrival < least[heads])
        np.minimum.at(least, heads[better], arrival[better])
        best = better & (arrival == least[heads])
        parent[heads[best]] = changed[owner[best]]
        changed = np.unique(heads[better])
        if not len(changed):
            break
    return least, parent


def _fitted_lengths(rule: PathRule) -> Transitions:
    """A length for each arc, and the highest state that it is allowed from: exact if states add up.

    Only the local search reads this, and its trees are verified like any others.
    """
    arcs = np.arange(len(rule.arcs.edge))
    zeros = np.zeros(len(arcs), np.int64)
    if rule.extend is None or not rule.monotone:
        return Transitions.by_lengths(zeros, zeros)
    length = rule.step(zeros, arcs)
    allowed, forbidden = np.where(length < 0, -1, 0), np.where(length < 0, 0, _HIGHEST)
    while len(unsettled := np.flatnonzero(forbidden - allowed > 1)):
        check_time()
        low, high = allowed[unsettled], forbidden[unsettled]
        middle = low + np.minimum((high - low) // 2, 15 * np.minimum(low, _HIGHEST // 16) + 1)
        passes = rule.step(middle, unsettled) >= 0
        allowed[unsettled[passes]], forbidden[unsettled[~passes]] = middle[passes], middle[~passes]
    return Transitions.by_lengths(length, allowed)
