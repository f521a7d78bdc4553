"""The dynamic program of Dreyfus and Wagner over sets of terminals, with pruning.

A state is a cheapest tree that joins a set of terminals to a vertex. It is an edge and a state at that edge's
other end, or two states at the vertex. Sets are taken by rising size, and only those that two sets with
states at a common vertex make up. Every tree has a vertex at which it falls into at most three parts, none
with more than half of the terminals, so no larger set is needed (Iwata and Shigemura 2019).
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bcframe.algorithms.spanning import minimum_spanning_tree
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.problems.steiner.ascents import TerminalDuals, terminal_duals
from bcframe.problems.steiner.settings import SETTINGS
from bcframe.problems.steiner.subset_states import Scratch, find_states, new_scratch, rest_bound
from bcframe.problems.steiner.subset_tables import (
    NONE,
    IncidentEdges,
    Tables,
    are_disjoint,
    empty_tables,
    enter_subset,
    has_terminal,
    region,
    slot_of,
)
from separators.arrays import Ints
from separators.compiled import inner, kernel

_SLICE = 5_000_000  # work between returns to Python
_MARGIN = 1e-11  # of the cutoff, for the rounding in the ascent's values
_WAITING_SHARE = 0.3
_EXACT = 2.0**49  # four costs of this size, doubled, still add up without rounding


class SubsetSearch:
    """Searches a run's problem, which has nothing but terminals, for trees within its cutoff.

    Costs are rounded down to a grid, so that all sums are exact. They are lowered by a little noise too,
    since each tie keeps more states. So the cheapest tree on the grid gives a bound, which is the proof.
    """

    def __init__(self, run: Run, terminals: Ints) -> None:
        problem, graph = run.problem, run.problem.graph
        self._run = run
        self._scale = scale = 2.0 ** math.floor(math.log2(_EXACT / max(run.cutoff, 1e-200)))
        most_noise = 0.01 if problem.working.integral else 1e-9 * run.cutoff  # in a tree
        noise = math.floor(min(most_noise, run.cutoff) * scale / graph.n)
        self._lost = (noise + 1) * graph.n
        """The most that a tree costs less on the grid."""
        steps = np.floor(np.minimum(problem.costs, 2 * _EXACT / scale) * scale)
        steps = (steps - run.random.integers(noise + 1, size=graph.m)).clip(0)
        start, neighbour, edge = problem.adjacency
        place = np.full(graph.n, NONE)
        place[terminals] = np.arange(len(terminals))
        self._incidence = IncidentEdges(start, neighbour, edge, 2 * steps[edge], terminals, place)
        duals: Any = terminal_duals(run, terminals)
        self._duals = TerminalDuals(*(2 * scale * each for each in duals))
        most_subsets = min(SETTINGS.most_subsets, 2 ** (len(terminals) + 1))
        self._tables = empty_tables(len(terminals), most_subsets, graph.n, run.random)
        self._scratch = new_scratch(self._incidence)
        self._allowance = 0

    @staticmethod
    def suits(problem: Problem) -> bool:
        """Whether a tree's cost is that of its edges."""
        return bool(problem.shape.required.any() and not problem.absence_costs[problem.optional].any())

    @classmethod
    def of(cls, run: Run) -> SubsetSearch | None:
        """None if the terminals are too many, or are not the only vertices that count."""
        problem = run.problem
        terminals = np.flatnonzero(problem.shape.required)
        most = min(SETTINGS.most_terminals, SETTINGS.most_holdings // problem.n)
        if not 2 <= len(terminals) <= most or not cls.suits(problem) or run.done:
            return None
        return cls(run, terminals)

    def advance(self, work: int) -> None:
        """Allow it so much more work. It saves that up while the sets that are waiting would take more."""
        run, progress = self._run, self._tables.progress[0]
        self._allowance += work
        while not progress["is_full"] and not run.proven and self._least_work() < self._allowance:
            run.check_time()
            cutoff = 2 * (run.cutoff * self._scale + self._lost) * (1 + _MARGIN)
            pause = min(self._allowance, int(progress["work"]) + _SLICE)
            is_finished = _advance(self._incidence, self._duals, self._tables, self._scratch, cutoff, pause)
            if is_finished:
                self._finish()

    def _least_work(self) -> float:
        """That so far, and a part of what the sets that are waiting would take at the same rate."""
        progress = self._tables.progress[0]
        waiting = (progress["subsets"] - progress["taken"]) / max(progress["taken"], 1)
        return float(progress["work"] * max(1, waiting * _WAITING_SHARE))

    def _finish(self) -> None:
        run, progress = self._run, self._tables.progress[0]
        progress["is_full"] = True
        if progress["best_cost"] < math.inf:
            run.offer(self._best_tree())
        run.raise_bound(progress["best_cost"] / 2 / self._scale)

    def _best_tree(self) -> Ints:
        """Edges that cost nothing on the grid may repeat in it, or close a cycle."""
        states, problem = self._tables.states, self._run.problem
        waiting, found = self._tables.progress[0]["best_states"].tolist(), set()
        while waiting:
            if (number := waiting.pop()) != NONE:
                _, left, right, edge, _, _ = states[number].tolist()
                waiting += [left, right]
                if left != NONE and right == NONE:
                    found.add(edge)
        edges, graph = np.array(sorted(found), np.int64), problem.graph
        return edges[
            minimum_spanning_tree(graph.n, graph.tails[edges], graph.heads[edges], problem.costs[edges])
        ]


@inner
def _enter_terminals(incidence: IncidentEdges, ascent: TerminalDuals, tables: Tables) -> None:
    for place in range(len(incidence.terminals)):
        tables.members[place] = 0
        tables.members[place, place >> 6] = 1 << (place & 63)
        enter_subset(tables, tables.keys[place], 1, ascent.value[place])


@inner
def _can_join(ascent: TerminalDuals, tables: Tables, first: int, second: int, cutoff: float) -> bool:
    """Whether two disjoint sets have states at a common vertex that are within the cutoff together."""
    states, one, other = tables.states, tables.subsets[first], tables.subsets[second]
    has_root = has_terminal(tables, first, 0) or has_terminal(tables, second, 0)
    left, right = one.first_state, other.first_state
    tables.progress[0].work += 20 + one.end_state - left + other.end_state - right
    while left < one.end_state and right < other.end_state:
        vertex, next_vertex = states[left].vertex, states[right].vertex
        if vertex == next_vertex:
            held = states[left].held + states[right].held
            rest = rest_bound(ascent, has_root, one.value + other.value, held, vertex)
            if states[left].cost + states[right].cost + rest <= cutoff:
                return True
        left += vertex <= next_vertex
        right += next_vertex <= vertex
    return False


@inner
def _state_at(tables: Tables, subset: int, vertex: int) -> int:
    low, high = tables.subsets[subset].first_state, tables.subsets[subset].end_state
    while low < high:
        middle = (low + high) // 2
        if tables.states[middle].vertex == vertex:
            return middle
        low, high = (middle + 1, high) if tables.states[middle].vertex < vertex else (low, middle)
    return NONE


@inner
def _complete(tables: Tables, first: int, second: int, third: int) -> None:
    """Keep the best tree that these sets make up, which have all terminals. The third may be `NONE`."""
    progress, states = tables.progress[0], tables.states
    for left in range(tables.subsets[first].first_state, tables.subsets[first].end_state):
        right = _state_at(tables, second, states[left].vertex)
        last = NONE if third == NONE else _state_at(tables, third, states[left].vertex)
        if right != NONE and (third == NONE or last != NONE):
            cost = states[left].cost + states[right].cost + (0.0 if last == NONE else states[last].cost)
            if cost < progress.best_cost:
                progress.best_cost = cost
                progress.best_states[0], progress.best_states[1], progress.best_states[2] = left, right, last


@inner
def _join(
    ascent: TerminalDuals, tables: Tables, first: int, second: int, all_keys: int, cutoff: float
) -> None:
    """Note two disjoint sets as a split of their union. If that is large, look up the other terminals."""
    progress, one, other = tables.progress[0], tables.subsets[first], tables.subsets[second]
    terminals, size, free = len(tables.keys), one.size + other.size, progress.subsets
    members = tables.members
    if size == terminals:
        _complete(tables, first, second, NONE)
    elif 2 * size > terminals:
        if terminals - size > other.size:  # of three sets, the smallest is the one that is looked up
            return
        for word in range(members.shape[1]):
            members[free, word] = ~(members[first, word] | members[second, word])
        members[free, -1] &= (1 << (terminals & 63)) - 1
        progress.work += 20
        third = tables.slots[slot_of(tables, all_keys ^ one.key ^ other.key, free)] - 1
        if third != NONE:
            _complete(tables, first, second, third)
    elif _can_join(ascent, tables, first, second, cutoff):
        for word in range(members.shape[1]):
            members[free, word] = members[first, word] | members[second, word]
        union = tables.subsets[enter_subset(tables, one.key ^ other.key, size, one.value + other.value)]
        split = tables.splits[progress.splits]
        split.left, split.right, split.next = first, second, union.first_split
        union.first_split = progress.splits
        progress.splits += 1


@inner
def _join_finished(ascent: TerminalDuals, tables: Tables, subset: int, all_keys: int, cutoff: float) -> None:
    """Join a set that has just got its states to each earlier one that fits."""
    progress, record = tables.progress[0], tables.subsets[subset]
    word, regions = tables.members[subset, 0], 0
    for state in range(record.first_state, record.end_state):
        regions |= region(tables.states[state].vertex, len(ascent.potential))
    numbers, words, regions_of = tables.finished[0], tables.finished[1], tables.finished[2]
    count = progress.finished
    for place in range(count):
        may_fit = not words[place] & word and regions_of[place] & regions
        if may_fit and are_disjoint(tables, subset, numbers[place]):
            _join(ascent, tables, subset, numbers[place], all_keys, cutoff)
    numbers[count], words[count], regions_of[count] = subset, word, regions
    progress.finished += 1
    progress.work += count // 2


@kernel
def _advance(
    incidence: IncidentEdges, ascent: TerminalDuals, tables: Tables, work: Scratch, cutoff: float, pause: int
) -> bool:
    """Take sets until the work reaches `pause` or the tables are full. Returns whether none is left."""
    progress, all_keys = tables.progress[0], 0
    for key in tables.keys:
        all_keys ^= key
    if not progress.subsets:
        _enter_terminals(incidence, ascent, tables)
    while 2 * progress.size <= len(incidence.terminals):
        subset = tables.first_of_size[progress.size]
        if subset == NONE:
            progress.size += 1
            continue
        progress.is_full = (
            progress.subsets + progress.finished >= len(tables.subsets)
            or progress.splits + progress.finished >= len(tables.splits)
            or progress.states + len(incidence.place) >= len(tables.states)
        )
        if progress.is_full or progress.work >= pause:
            return False
        record = tables.subsets[subset]
        tables.first_of_size[progress.size] = record.next_of_size
        progress.taken += 1
        find_states(incidence, ascent, tables, work, subset, cutoff)
        if record.end_state > record.first_state:
            _join_finished(ascent, tables, subset, all_keys, cutoff)
    return True
