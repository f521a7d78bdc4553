"""The states of one set S of terminals, without those that no optimal tree needs.

The state (S, v) is needed if its tree, with a tree R on v and the other terminals, makes an optimal tree.
The states that a needed one is made of are needed too. Each rule below drops a state only if every R would
give a tree that is strictly worse than another one, or than the cutoff.

1. The cost of the state and a bound on R must be within the cutoff.
2. R has no vertex that S can be joined to for less, since that join could take the state's place. So the
   other vertices must still connect v and the other terminals (Iwata and Shigemura 2019).
3. Nor has R a vertex that is nearer to a vertex u of the state's tree than the longest key path between u
   and v, which that way could replace. This is used for the u that all of the set's trees have.

A label is the cost of some tree on S and its vertex. An odd one is 1 more than that cost, and is no state.
"""

from typing import Any, NamedTuple

import numpy as np

from bcframe.algorithms.heap import pop, push
from bcframe.problems.steiner.ascents import TerminalDuals
from bcframe.problems.steiner.subset_tables import NONE, IncidentEdges, Tables, has_terminal
from separators.arrays import Floats, Ints
from separators.compiled import inner

_VERTEX = np.dtype(
    [
        ("label", np.float64),
        ("held", np.float64),
        ("detour", np.float64),  # by rule 3, R stays this far from the vertex
        ("left", np.int32),  # the two states that it joins
        ("right", np.int32),
        ("before", np.int32),  # or else the vertex whose state it extends
        ("edge", np.int32),
        ("state", np.int32),
        ("trees", np.int32),  # how many of the set's trees have the vertex
        ("last_tree", np.int32),
        ("is_needed", np.bool_),
    ],
    align=True,
)
_OPEN, _CLOSED, _BARRED, _REACHED = range(4)  # for R


class Scratch(NamedTuple):
    vertices: Any
    blank: Any
    """One record, as each of `vertices` is between two subsets."""
    access: Any
    touched: Ints
    """The vertices with a label, after their count."""
    order: Ints
    """The vertices whose label is final, by rising label."""
    members: Ints
    """The places of the set's terminals."""
    ways_in: Ints
    """For each other terminal, its neighbours whose label is not final."""
    stack: Ints
    longest: Floats
    """With `stack` in a walk down a tree, the longest key path above."""
    room: Floats
    keys: Floats
    items: Ints


def new_scratch(incidence: IncidentEdges) -> Scratch:
    n = len(incidence.place)
    blank = np.zeros(1, _VERTEX)
    blank["label"] = blank["detour"] = np.inf
    for name in ("left", "right", "before", "edge", "last_tree"):
        blank[name] = NONE
    queued = len(incidence.edge) + 3 * n
    return Scratch(
        vertices=np.repeat(blank, n),
        blank=blank,
        access=np.zeros(n, np.int8),
        touched=np.zeros(n + 1, np.int64),
        order=np.empty(n, np.int64),
        members=np.empty(len(incidence.terminals), np.int64),
        stack=np.empty(n + 1, np.int64),
        room=np.empty(n),
        ways_in=np.empty(len(incidence.terminals), np.int64),
        longest=np.empty(n + 1),
        keys=np.empty(queued),
        items=np.empty(queued, np.int64),
    )


@inner
def rest_bound(ascent: TerminalDuals, has_root: bool, value: float, held: float, vertex: int) -> float:
    """A bound on R. `value` and `held` are the sums of the ascent's `value` and `holding` over the set.

    Directed from the root, R enters each set of the other terminals. On its way to the vertex it also enters
    each set that holds that, and pays the reduced costs. If the set has the root, R starts at the vertex.
    """
    if has_root:
        return ascent.total - value - (ascent.potential[vertex] - held)
    return ascent.total - value + held + ascent.from_root[vertex]


@inner
def _is_state(label: float) -> bool:
    return int(label) & 1 == 0


@inner
def _relabel(work: Scratch, vertex: int, label: float) -> None:
    if work.vertices[vertex].label == np.inf:
        work.touched[0] += 1
        work.touched[work.touched[0]] = vertex
    work.vertices[vertex].label = label


@inner
def _join_splits(incidence: IncidentEdges, tables: Tables, work: Scratch, subset: int) -> None:
    """Label each vertex with the cheapest two states at it that make up the set."""
    states, split = tables.states, tables.subsets[subset].first_split
    if split == NONE:
        _relabel(work, incidence.terminals[work.members[0]], 0.0)
    while split != NONE:
        first, second = tables.subsets[tables.splits[split].left], tables.subsets[tables.splits[split].right]
        left, right = first.first_state, second.first_state
        tables.progress[0].work += first.end_state - left + second.end_state - right
        while left < first.end_state and right < second.end_state:
            vertex, other = states[left].vertex, states[right].vertex
            if vertex == other and states[left].cost + states[right].cost < work.vertices[vertex].label:
                _relabel(work, vertex, states[left].cost + states[right].cost)
                work.vertices[vertex].left, work.vertices[vertex].right = left, right
            left += vertex <= other
            right += other <= vertex
        split = tables.splits[split].next


@inner
def _label_tree(tables: Tables, work: Scratch, source: int, queued: int) -> int:
    """The tree of a joined state serves each of its vertices too. Returns the new size of the heap."""
    top, stack = work.vertices[source], work.stack
    stack[0], stack[1] = top.left, top.right
    size = 2
    while size:
        size -= 1
        number = stack[size]
        while number != NONE:
            state = tables.states[number]
            tables.progress[0].work += 2
            if top.label + 1 < work.vertices[state.vertex].label:
                _relabel(work, state.vertex, top.label + 1)
                queued = push(work.keys, work.items, queued, top.label + 1, state.vertex)
            if state.right != NONE:
                stack[size], size = state.right, size + 1
            number = state.left
    return queued


@inner
def _extend(
    incidence: IncidentEdges, ascent: TerminalDuals, tables: Tables, work: Scratch, subset: int, cutoff: float
) -> int:
    """Dijkstra's algorithm from the joined states, with rule 1. Returns how many labels are final.

    It ends once no label that is waiting is a state, or rule 2 is sure to drop the rest: at the first other
    terminal, or at the last neighbour of one.
    """
    vertices, record = work.vertices, tables.subsets[subset]
    has_root = has_terminal(tables, subset, 0)
    queued = 0
    for place in range(1, work.touched[0] + 1):
        queued = push(work.keys, work.items, queued, vertices[work.touched[place]].label, work.touched[place])
    waiting_states, count, radius = queued, 0, np.inf
    for place, terminal in enumerate(incidence.terminals):
        is_other = not has_terminal(tables, subset, place) and record.size + 1 < len(incidence.terminals)
        work.ways_in[place] = incidence.start[terminal + 1] - incidence.start[terminal] if is_other else -1
    while waiting_states and work.keys[0] <= radius:
        label, number = work.keys[0], work.items[0]
        queued = pop(work.keys, work.items, queued)
        waiting_states -= _is_state(label)
        vertex = vertices[number]
        if label > vertex.label:
            continue
        work.order[count], count = number, count + 1
        if incidence.place[number] != NONE and not has_terminal(tables, subset, incidence.place[number]):
            radius = min(radius, label)
        if _is_state(label):
            for place in range(record.size):
                vertex.held += ascent.holding[number, work.members[place]]
            vertex.is_needed = (
                label + rest_bound(ascent, has_root, record.value, vertex.held, number) <= cutoff
            )
            if vertex.before == NONE and vertex.left != NONE and vertex.is_needed:
                queued = _label_tree(tables, work, number, queued)
            label += not vertex.is_needed
        tables.progress[0].work += (
            30 + record.size + 3 * (incidence.start[number + 1] - incidence.start[number])
        )
        for slot in range(incidence.start[number], incidence.start[number + 1]):
            other = incidence.neighbour[slot]
            if incidence.place[other] != NONE:
                work.ways_in[incidence.place[other]] -= 1
                radius = min(radius, label) if work.ways_in[incidence.place[other]] == 0 else radius
            if label + incidence.cost[slot] < vertices[other].label:
                _relabel(work, other, label + incidence.cost[slot])
                vertices[other].before, vertices[other].edge = number, incidence.edge[slot]
                queued = push(work.keys, work.items, queued, vertices[other].label, other)
                waiting_states += vertex.is_needed
    return count


@inner
def _flood(incidence: IncidentEdges, work: Scratch, first: int) -> int:
    """Reach all that open vertices join to this one. Returns the work."""
    access, stack = work.access, work.stack
    access[first], stack[0] = _REACHED, first
    size, effort = 1, 0
    while size:
        size -= 1
        vertex = stack[size]
        effort += 2 + incidence.start[vertex + 1] - incidence.start[vertex]
        for slot in range(incidence.start[vertex], incidence.start[vertex + 1]):
            other = incidence.neighbour[slot]
            if access[other] == _OPEN:
                access[other], stack[size] = _REACHED, other
                size += 1
    return effort


@inner
def _separate(incidence: IncidentEdges, tables: Tables, work: Scratch, subset: int, count: int) -> bool:
    """Rule 2: open the labelled vertices from the dearest down. Returns whether a state is still needed."""
    vertices, access, order = work.vertices, work.access, work.order
    for vertex in range(len(access)):
        access[vertex] = _BARRED if access[vertex] == _BARRED else _OPEN
    for place in range(count):
        access[order[place]] = max(access[order[place]], _CLOSED)
    outside = 0
    while has_terminal(tables, subset, outside):
        outside += 1
    start, unreached = incidence.terminals[outside], outside
    if access[start] == _OPEN:
        tables.progress[0].work += _flood(incidence, work, start)
    end = count
    while end:
        level, first = vertices[order[end - 1]].label // 2, end
        while first and vertices[order[first - 1]].label // 2 == level:
            first -= 1
            if access[order[first]] == _CLOSED:
                access[order[first]] = _OPEN
        for vertex in order[first:end]:
            is_joined = vertex == start
            for slot in range(incidence.start[vertex], incidence.start[vertex + 1]):
                is_joined |= access[incidence.neighbour[slot]] == _REACHED
            if is_joined and access[vertex] == _OPEN:
                tables.progress[0].work += _flood(incidence, work, vertex)
        while unreached < len(incidence.terminals) and (
            has_terminal(tables, subset, unreached) or access[incidence.terminals[unreached]] == _REACHED
        ):
            unreached += 1
        for vertex in order[first:end]:
            vertices[vertex].is_needed &= unreached == len(incidence.terminals) and access[vertex] == _REACHED
        end = first
    has_any = False
    for number in order[:count]:
        vertex = vertices[number]
        vertex.is_needed &= vertex.before == NONE or vertices[vertex.before].is_needed
        has_any |= vertex.is_needed
    return has_any


@inner
def _measure_tree(tables: Tables, work: Scratch, source: int) -> None:
    """Count a joined state's tree at its vertices, and lower their detours to its longest key paths."""
    stack, top = work.stack, work.vertices[source]
    stack[0], stack[1] = top.left, top.right
    work.longest[0] = work.longest[1] = 0.0
    size = 2
    while size:
        size -= 1
        number, longest = stack[size], work.longest[size]
        start_cost = tables.states[number].cost
        while number != NONE:
            state = tables.states[number]
            tables.progress[0].work += 3
            longest = max(longest, start_cost - state.cost)
            vertex = work.vertices[state.vertex]
            if vertex.last_tree != source:
                vertex.trees += 1
                vertex.last_tree = source
            vertex.detour = min(vertex.detour, longest)
            if state.right != NONE:
                stack[size], work.longest[size] = state.right, longest
                size += 1
                start_cost = tables.states[state.left].cost
            number = state.left


@inner
def _bar_detours(incidence: IncidentEdges, tables: Tables, work: Scratch, count: int) -> None:
    """Rule 3: bar the vertices that are too near to those that all trees of the set have."""
    vertices, room = work.vertices, work.room
    trees = 0
    for number in work.order[:count]:
        if vertices[number].is_needed and vertices[number].before == NONE:
            _measure_tree(tables, work, number)
            trees += 1
    room[:] = 0.0
    queued = 0
    for number in work.touched[1 : work.touched[0] + 1]:
        if vertices[number].trees == trees and vertices[number].detour > 0:
            room[number] = vertices[number].detour
            queued = push(work.keys, work.items, queued, -room[number], number)
    while queued:
        left, number = -work.keys[0], work.items[0]
        queued = pop(work.keys, work.items, queued)
        if left < room[number]:
            continue
        work.access[number] = _BARRED
        tables.progress[0].work += 20 + 2 * (incidence.start[number + 1] - incidence.start[number])
        for slot in range(incidence.start[number], incidence.start[number + 1]):
            other = incidence.neighbour[slot]
            if left - incidence.cost[slot] > room[other]:
                room[other] = left - incidence.cost[slot]
                queued = push(work.keys, work.items, queued, -room[other], other)


@inner
def _store(tables: Tables, work: Scratch, subset: int) -> None:
    """Append the needed states, by vertex."""
    progress, vertices = tables.progress[0], work.vertices
    tables.subsets[subset].first_state = end = progress.states
    for vertex in vertices:
        if vertex.is_needed:
            vertex.state, end = end, end + 1
    for number in range(len(vertices)):
        vertex = vertices[number]
        if vertex.is_needed:
            state = tables.states[vertex.state]
            state.vertex, state.cost, state.held = number, vertex.label, vertex.held
            state.left, state.right, state.edge = vertex.left, vertex.right, vertex.edge
            if vertex.before != NONE:
                state.left, state.right = vertices[vertex.before].state, NONE
    tables.subsets[subset].end_state = progress.states = end


@inner
def find_states(
    incidence: IncidentEdges, ascent: TerminalDuals, tables: Tables, work: Scratch, subset: int, cutoff: float
) -> None:
    """Store the states of a subset whose splits are all known. There must be room for one at each vertex."""
    size = 0
    for place in range(len(incidence.terminals)):
        if has_terminal(tables, subset, place):
            work.members[size], size = place, size + 1
    _join_splits(incidence, tables, work, subset)
    count = _extend(incidence, ascent, tables, work, subset, cutoff)
    work.access[:] = _OPEN
    has_states = _separate(incidence, tables, work, subset, count)
    if has_states and size > 1:
        _bar_detours(incidence, tables, work, count)
        has_states = _separate(incidence, tables, work, subset, count)
    if has_states:
        _store(tables, work, subset)
    for number in work.touched[1 : work.touched[0] + 1]:
        work.vertices[number] = work.blank[0]
    work.touched[0] = 0
    tables.progress[0].work += len(work.access) + len(incidence.terminals)
