"""The tables of the dynamic program over sets of terminals, as records that kernels read."""

from typing import Any, NamedTuple

import numpy as np

from separators.arrays import Floats, Ints
from separators.compiled import inner

NONE = -1
_SPLITS_A_SUBSET = 100
_MOST_STATES = 8_000_000

STATE = np.dtype(
    [
        ("vertex", np.int32),
        ("left", np.int32),  # the state that it extends by an edge, or the first of two that it joins
        ("right", np.int32),  # the second of those two
        ("edge", np.int32),  # by which it extends `left`
        ("cost", np.float64),
        ("held", np.float64),  # the value of the ascent's sets that hold the vertex, for the set's terminals
    ],
    align=True,
)
"""A cheapest tree that joins a set of terminals to a vertex. A terminal alone has no `left` or `right`."""

SUBSET = np.dtype(
    [
        ("key", np.int64),  # the exclusive or of its terminals' keys
        ("size", np.int64),
        ("value", np.float64),  # what the ascent has given its terminals
        ("first_split", np.int64),
        ("next_of_size", np.int64),
        ("first_state", np.int64),  # its states are sorted by vertex
        ("end_state", np.int64),
    ],
    align=True,
)

SPLIT = np.dtype([("left", np.int32), ("right", np.int32), ("next", np.int32)], align=True)
"""Two subsets that make up a third, and have states at a common vertex."""

PROGRESS = np.dtype(
    [
        ("subsets", np.int64),
        ("states", np.int64),
        ("splits", np.int64),
        ("taken", np.int64),  # the subsets that have had their turn
        ("finished", np.int64),  # those of them that have states
        ("size", np.int64),  # of the subsets whose turn it is
        ("work", np.int64),
        ("is_full", np.bool_),
        ("best_cost", np.float64),
        ("best_states", np.int64, 3),  # which make up the best tree
    ],
    align=True,
)


class IncidentEdges(NamedTuple):
    """The edges at the vertex v are `start[v]:start[v + 1]`. Their costs are even whole numbers."""

    start: Ints
    neighbour: Ints
    edge: Ints
    cost: Floats
    terminals: Ints
    """The first is the root of the ascent."""
    place: Ints
    """Each vertex's place among the terminals, or `NONE`."""


class Tables(NamedTuple):
    progress: Any
    subsets: Any
    members: Ints
    """For each subset, its terminals as bits, in as many words as they need."""
    slots: Any
    """A hash table of the subsets by their keys, with open addressing. It has each number plus 1."""
    keys: Ints
    """A random word for each terminal."""
    first_of_size: Ints
    splits: Any
    states: Any
    finished: Ints
    """Three rows for the subsets with states: their numbers, first words of members, and `region` bits."""


def empty_tables(terminals: int, most_subsets: int, n: int, random: np.random.Generator) -> Tables:
    """The memory is taken only as the tables fill."""
    progress = np.zeros(1, PROGRESS)
    progress["best_cost"], progress["size"] = np.inf, 1
    return Tables(
        progress=progress,
        subsets=np.empty(most_subsets, SUBSET),
        members=np.empty((most_subsets, terminals // 64 + 1), np.int64),
        slots=np.zeros(1 << most_subsets.bit_length() + 1, np.int32),
        keys=random.integers(2**62, size=terminals),
        first_of_size=np.full(terminals + 1, NONE),
        splits=np.empty(_SPLITS_A_SUBSET * most_subsets, SPLIT),
        states=np.empty(min(n * most_subsets, _MOST_STATES) + n + 1, STATE),
        finished=np.empty((3, most_subsets), np.int64),
    )


@inner
def region(vertex: int, n: int) -> int:
    """One of 64 bits. Two subsets whose vertices have none in common have no common vertex."""
    return 1 << (64 * vertex // n)


@inner
def has_terminal(tables: Tables, subset: int, place: int) -> bool:
    return (tables.members[subset, place >> 6] >> (place & 63)) & 1 != 0


@inner
def are_disjoint(tables: Tables, first: int, second: int) -> bool:
    common = 0
    for word in range(tables.members.shape[1]):
        common |= tables.members[first, word] & tables.members[second, word]
    return common == 0


@inner
def slot_of(tables: Tables, key: int, subset: int) -> int:
    """The slot of the subset that has the same members as this row of `members`, or else an empty one."""
    last = len(tables.slots) - 1
    slot = key & last
    while tables.slots[slot]:
        other, difference = tables.slots[slot] - 1, 0
        for word in range(tables.members.shape[1]):
            difference |= tables.members[other, word] ^ tables.members[subset, word]
        if not difference:
            break
        slot = (slot + 1) & last
    return slot


@inner
def enter_subset(tables: Tables, key: int, size: int, value: float) -> int:
    """The number of the subset whose members are in the first free row. It is added if it is new."""
    progress = tables.progress[0]
    number = progress.subsets
    slot = slot_of(tables, key, number)
    if tables.slots[slot]:
        return tables.slots[slot] - 1
    tables.slots[slot] = progress.subsets = number + 1
    subset = tables.subsets[number]
    subset.key, subset.size, subset.value = key, size, value
    subset.first_split = NONE
    subset.first_state = subset.end_state = 0
    subset.next_of_size, tables.first_of_size[size] = tables.first_of_size[size], number
    return number
