"""A path constraint as a rule: a state at the root, and a function that carries it along an arc."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bcframe.core.clock import check_time
from bcframe.core.errors import InputError
from bcframe.core.problem import Problem
from bcframe.core.rooted_tree import RootedTree
from bcframe.modelling.gained_views import arcs_of
from separators.arrays import Floats, Ints
from separators.calling import name_of
from separators.point import Point
from separators.terms import Cut

FORBIDDEN = -1
_HUGE_TREE = 200_000  # vertices; a smaller tree is judged to the end, even past the time limit
_MOST_PATHS = 20  # for each vertex, of one length


class PathArcs(NamedTuple):
    """Some arcs, as `extend` is shown them: the numbers of their ends, and the ids of their edges."""

    tail: Ints
    head: Ints
    edge: Ints

    def take(self, chosen: Any) -> PathArcs:
        return PathArcs(self.tail[chosen], self.head[chosen], self.edge[chosen])


Extend: TypeAlias = Callable[[Ints, PathArcs], Any]
"""From the states at the tails of some arcs to those at their heads, with -1 to forbid an arc."""


class PathsOfLength(NamedTuple):
    """Paths from the root: a row of vertices for each, and the state at its end."""

    vertices: Ints
    state: Ints


@dataclass(frozen=True, eq=False)
class PathRule:
    """Each path from `root` must be one that `extend` allows. With no `extend`, every path is."""

    problem: Problem
    root: int | None
    extend: Extend | None = None
    monotone: bool = False
    """Whether its author says that a lower state is never worse."""
    rounds_down: bool = False
    """Whether a state may be up to 1 below a real length, so that two equal states need not be a tie."""

    @cached_property
    def arcs(self) -> PathArcs:
        """The graph's arcs but those into the root, by head, and then cheapest first."""
        arcs = PathArcs(*arcs_of(self.problem.graph))
        arcs = arcs.take(arcs.head != self.root)
        return arcs.take(by_vertex_and_cost(arcs.head, self.problem.costs[arcs.edge]))

    @cached_property
    def _by_ends(self) -> tuple[Ints, Ints]:
        keys = self.arcs.tail * self.problem.n + self.arcs.head
        order = np.argsort(keys)
        return np.append(keys[order], self.problem.n**2), np.append(order, -1)

    def arc_ids(self, tails: Ints, heads: Ints) -> Ints:
        """The position in `arcs` of each of these, or -1."""
        (keys, order), wanted = self._by_ends, tails * self.problem.n + heads
        found = keys.searchsorted(wanted)
        return np.where(keys[found] == wanted, order[found], -1)

    def step(self, states: Ints, arcs: Ints) -> Ints:
        """`extend` on the arcs with these positions, with its answer checked."""
        if self.extend is None or not len(arcs):
            return states
        name, given = name_of(self.extend), self.extend(states.copy(), self.arcs.take(arcs))
        later = np.asarray(given)
        if later.shape != states.shape or later.dtype.kind not in "iuf":
            what = f"{later.dtype} of the shape {later.shape}" if given is not None else "None"
            raise InputError(
                f"{name} must return one whole number for each of its {len(arcs)} arcs, not {what}"
            )
        if later.dtype.kind == "f" and not np.all((later % 1 == 0) & (np.abs(later) < 2**53)):
            raise InputError(
                f"{name} returned a state that is no whole number; scale real lengths to whole ones, rounded "
                "down, and give monotone=True"
            )
        if later.min() < FORBIDDEN:
            raise InputError(f"{name} returned the state {later.min()}; a state is 0 or more, and -1 forbids")
        return later.astype(np.int64, copy=False)

    def states_in(self, tree: RootedTree) -> Ints:
        """Each vertex's state in a tree. It is -1 outside the tree, and from a forbidden arc on."""
        if self.extend is None:
            return np.where(tree.holds, 0, FORBIDDEN)
        if tree.roots != (self.root,):
            tree = RootedTree(tree.graph, tree.edges, (self.root or 0,))
        states, order = np.where(tree.depth == 0, 0, FORBIDDEN), np.array(tree.order)
        for layer in np.split(order, np.flatnonzero(np.diff(tree.depth[order])) + 1)[1:]:
            if len(order) > _HUGE_TREE:
                check_time()
            arcs = self.arc_ids(tree.parent[layer], layer)
            reached = (states[tree.parent[layer]] >= 0) & (arcs >= 0)
            states[layer[reached]] = self.step(states[tree.parent[layer[reached]]], arcs[reached])
        return states

    def fault(self, edges: Ints) -> str | None:
        """A path of this tree that `extend` forbids, if there is one."""
        tree = RootedTree(self.problem.graph, edges, (self.root or 0,))
        states = self.states_in(tree)
        path = [next((vertex for vertex in tree.order if states[vertex] < 0), -1)]
        if path[0] < 0:
            return None
        while tree.parent[path[-1]] >= 0:
            path.append(int(tree.parent[path[-1]]))
        labels = [self.problem.graph.labels[vertex] for vertex in reversed(path)]
        return f"{name_of(self.extend or self.step)} forbids the path {labels}"

    def heavy_paths(self, arcs: Ints, values: Floats, most_shortfall: float) -> Iterator[PathsOfLength]:
        """The paths along these arcs whose values fall short of 1 by less than so much in all.

        They end at their first forbidden arc. At the values of a tree, they are all of its paths.
        """
        n, by_tail = self.problem.n, np.argsort(self.arcs.tail[arcs], kind="stable")
        arcs, values = arcs[by_tail], values[by_tail]
        start = self.arcs.tail[arcs].searchsorted(np.arange(n + 1))
        vertices = np.array([[self.root or 0]])
        state = np.zeros(1, np.int64)
        shortfall = np.zeros(1)
        while len(state):
            check_time()
            path, slot = slots_of(start, vertices[:, -1])
            heads, total = self.arcs.head[arcs[slot]], shortfall[path] + 1 - values[slot]
            goes_on = np.flatnonzero(
                (total < most_shortfall) & (vertices[path] != heads[:, None]).all(axis=1)
            )
            goes_on = goes_on[np.argsort(total[goes_on], kind="stable")[: _MOST_PATHS * n]]
            vertices = np.column_stack([vertices[path[goes_on]], heads[goes_on]])
            state = self.step(state[path[goes_on]], arcs[slot[goes_on]])
            yield PathsOfLength(vertices, state)
            allowed = state >= 0
            vertices, state, shortfall = vertices[allowed], state[allowed], total[goes_on][allowed]

    def forbidden_paths(self, point: Point) -> Iterator[Cut]:
        """A tree lacks an arc of each forbidden path. These cuts make a rounded graph's model exact."""
        tails, heads, values = point.arc.nonzero()
        for paths in self.heavy_paths(self.arc_ids(tails, heads), values, 1 - 1e-4):
            for path in paths.vertices[paths.state < 0]:
                yield point.arc.sum(np.column_stack([path[:-1], path[1:]])) <= len(path) - 2


def by_vertex_and_cost(vertices: Ints, costs: Floats) -> Ints:
    """The stable order of `np.lexsort`, in steps between which the clock is looked at."""
    check_time()
    order = np.argsort(costs, kind="stable")
    check_time()
    order = order[np.argsort(vertices[order], kind="stable")]
    check_time()
    return order


def slots_of(start: Ints, lists: Ints) -> tuple[Ints, Ints]:
    """Every slot `start[k]:start[k + 1]` of these lists, with the position in `lists` that it belongs to."""
    counts = start[lists + 1] - start[lists]
    owner = np.repeat(np.arange(len(lists)), counts)
    return owner, np.arange(len(owner)) + (start[lists] - np.cumsum(counts) + counts)[owner]
