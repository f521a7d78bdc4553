"""Random changes to a solution that keep its shape, for a search that knows nothing of its constraints.

`solutions.neighbours` lists the exchanges of one edge. Under a tight limit on degrees, depths or loads nearly
all of those are infeasible, so here are larger moves too, each drawn in one pass over the solution.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from random import Random
from typing import TypeAlias

from bcframe.core.problem import Problem
from separators.arrays import Ints

_LONGEST_DETOUR = 12  # vertices outside the tree

Pair: TypeAlias = tuple[int, int]


@dataclass(eq=False)
class Layout:
    """A solution in plain lists. A route may have -1 among its `edges`, for a step that the graph lacks."""

    edges: list[int]
    order: list[int]
    """The vertices of a tree, parents first, or those of a route. A tour ends where it starts."""
    parent: Sequence[int] = ()
    """For a tree: each vertex's parent, which for the root is itself, and -1 outside."""

    @cached_property
    def links(self) -> list[list[int]]:
        """Each vertex's neighbours in a tree."""
        links: list[list[int]] = [[] for _ in self.parent]
        for vertex in self.order[1:]:
            links[vertex].append(self.parent[vertex])
            links[self.parent[vertex]].append(vertex)
        return links

    def path(self, first: int, last: int) -> list[int]:
        """The vertices on the way between two of a tree's."""
        up, down = [first], [last]
        while self.parent[up[-1]] != up[-1]:
            up.append(self.parent[up[-1]])
        above = set(up)
        while down[-1] not in above:
            down.append(self.parent[down[-1]])
        return up[: up.index(down[-1])] + down[::-1]


Move: TypeAlias = Callable[[Layout, int, int], Layout | None]
"""It is given a vertex of the solution and a neighbour in the graph, and mostly joins them. It may fail."""


class _EdgesAt(dict[int, dict[int, int]]):
    """For each vertex that is asked for, the ids of the edges that leave it, by their other ends."""

    def __init__(self, problem: Problem) -> None:
        self._adjacency = problem.adjacency

    def __missing__(self, vertex: int) -> dict[int, int]:
        start, neighbour, edge = self._adjacency
        span = slice(start[vertex], start[vertex + 1])
        self[vertex] = dict(zip(neighbour[span].tolist(), edge[span].tolist(), strict=True))
        return self[vertex]


class Moves:
    """The `kinds` of move of one shape."""

    kinds: Sequence[Move]

    def __init__(self, problem: Problem, random: Random) -> None:
        self._problem, self._random = problem, random
        self._edges_at = _EdgesAt(problem)

    @staticmethod
    def of(problem: Problem, random: Random) -> Moves:
        return (_RouteMoves if problem.shape.is_route else _TreeMoves)(problem, random)

    def layout(self, edges: Ints) -> Layout | None:
        """None if the edges are not of the problem's shape."""
        raise NotImplementedError

    def any_neighbour(self, vertex: int) -> int:
        """A random one in the graph, or the vertex itself if no edge leaves it."""
        return self._neighbour(vertex, lambda count: count * self._random.random())

    def near_neighbour(self, vertex: int) -> int:
        """The same, with a chance of about 1 / k for the end of the k-th cheapest edge."""
        return self._neighbour(vertex, lambda count: (count + 1) ** self._random.random() - 1)

    def _neighbour(self, vertex: int, rank: Callable[[int], float]) -> int:
        start, neighbour, _ = self._problem.adjacency
        first, count = int(start[vertex]), len(self._edges_at[vertex])
        return int(neighbour[first + min(int(rank(count)), count - 1)]) if count else vertex

    def _links_of(self, edges: Ints) -> list[list[int]]:
        graph = self._problem.graph
        links: list[list[int]] = [[] for _ in range(graph.n)]
        for tail, head in zip(graph.tails[edges].tolist(), graph.heads[edges].tolist(), strict=True):
            links[tail].append(head)
            if not graph.directed:
                links[head].append(tail)
        return links

    def _by_chance(self, chance: float = 0.5) -> bool:
        return self._random.random() < chance


class _TreeMoves(Moves):
    """A move names the pairs that leave and enter. Its result is the tree that the root then reaches."""

    def __init__(self, problem: Problem, random: Random) -> None:
        super().__init__(problem, random)
        self._is_required = problem.shape.required.tolist()
        self._required = [vertex for vertex in range(problem.n) if self._is_required[vertex]]
        self.kinds = [self._exchange, self._exchange_twice, self._cross, self._relocate, self._swap]
        if not problem.shape.spans:
            self.kinds += [self._grow, self._shrink]

    def layout(self, edges: Ints) -> Layout | None:
        start = int(self._problem.graph.tails[edges[0]]) if len(edges) else 0
        return self._reached(self._links_of(edges), start)

    def _exchange(self, tree: Layout, u: int, v: int) -> Layout | None:
        """Close a cycle, perhaps through vertices outside the tree, and open it elsewhere."""
        way = self._detour(tree, u, v, _LONGEST_DETOUR)
        if tree.parent[way[-1]] < 0 or len(cycle := tree.path(u, way[-1])) + len(way) < 5 or len(cycle) < 2:
            return None
        last = len(cycle) - 2
        if self._by_chance():
            low = high = last if self._problem.graph.directed or self._by_chance() else 0
        else:
            low = high = self._random.randint(0, last)
        if not self._problem.shape.spans and self._by_chance():  # with the stretch that would lead nowhere
            while low > 0 and self._is_passage(tree, cycle[low]):
                low -= 1
            while high < last and self._is_passage(tree, cycle[high + 1]):
                high += 1
        return self._changed(tree, u, list(pairwise(cycle[low : high + 2])), list(pairwise(way)))

    def _exchange_twice(self, tree: Layout, u: int, v: int) -> Layout | None:
        """The second exchange is next to the first, and may mend what that has broken."""
        if (between := self._exchange(tree, u, v)) is None:
            return None
        second = self._random.choice(between.links[u if self._by_chance() else v] or [u])
        return self._exchange(between, second, self.near_neighbour(second))

    def _cross(self, tree: Layout, u: int, v: int) -> Layout | None:
        """Exchange two edges, so that every degree stays. On a path that is the move 2-opt."""
        if tree.parent[v] < 0 or len(cycle := tree.path(u, v)) < 3:
            return None
        if self._by_chance():
            cycle.reverse()
        inner, outer = cycle[1], self._random.choice(tree.links[cycle[-1]])
        if outer == cycle[-2]:
            return None
        return self._changed(tree, u, [(cycle[0], inner), (cycle[-1], outer)], [(u, v), (inner, outer)])

    def _relocate(self, tree: Layout, u: int, v: int) -> Layout | None:
        """Put `v` alone next to `u`: as a leaf, or into one of its edges."""
        leaving, entering = self._bypass(tree, v)
        entering.append((u, v))
        if tree.links[u] and self._by_chance() and (other := self._random.choice(tree.links[u])) != v:
            leaving.append((u, other))
            entering.append((v, other))
        return self._changed(tree, u, leaving, entering)

    def _swap(self, tree: Layout, u: int, v: int) -> Layout | None:
        """Let `v` change places with `u`, or with a neighbour of it. The tree keeps its form."""
        other = self._random.choice([u, *tree.links[u]])
        places = {v: other, other: v}
        leaving = [(vertex, end) for vertex in places for end in tree.links[vertex]]
        return self._changed(tree, v, leaving, [(places[a], places.get(b, b)) for a, b in leaving])

    def _grow(self, tree: Layout, u: int, v: int) -> Layout | None:
        """Add a short path, and perhaps give up a leaf for it."""
        way = self._detour(tree, u, v, self._random.choice([1, 1, 2, 4]))
        way = [u, *(vertex for vertex in way if tree.parent[vertex] < 0)]
        leaving = []
        if len(tree.order) >= self._problem.shape.most or self._by_chance(0.2):
            leaves = [
                each for each in tree.order if len(tree.links[each]) == 1 and not self._is_required[each]
            ]
            leaving = self._bypass(tree, self._random.choice(leaves))[0] if leaves else []
        return self._changed(tree, u, leaving, list(pairwise(way))) if len(way) > 1 else None

    def _shrink(self, tree: Layout, u: int, v: int) -> Layout | None:
        """Leave `u` out, with or without what hangs from it."""
        if self._is_required[u] or not tree.links[u]:
            return None
        leaving, entering = self._bypass(tree, u)
        return self._changed(tree, tree.links[u][0], leaving, entering if self._by_chance(0.7) else [])

    def _is_passage(self, tree: Layout, vertex: int) -> bool:
        return len(tree.links[vertex]) == 2 and not self._is_required[vertex]

    def _detour(self, tree: Layout, u: int, v: int, most: int) -> list[int]:
        """A random way from `u` through `v`, until it meets the tree or has so many more vertices."""
        way = [u, v]
        for _ in range(2 * most):
            if tree.parent[way[-1]] >= 0 or len(way) > most:
                break
            if (onward := self.near_neighbour(way[-1])) not in way:
                way.append(onward)
        return way

    def _bypass(self, tree: Layout, vertex: int) -> tuple[list[Pair], list[Pair]]:
        """The pairs that leave and enter, if one neighbour of the vertex takes over its others."""
        ends = tree.links[vertex]
        if not ends:
            return [], []
        heir = ends[0] if self._by_chance() else self._random.choice(ends)  # the first is its parent
        return [(vertex, end) for end in ends], [(heir, end) for end in ends if end != heir]

    def _changed(self, tree: Layout, kept: int, leaving: list[Pair], entering: list[Pair]) -> Layout | None:
        links, edges_at = tree.links.copy(), self._edges_at
        if any(v not in edges_at[u] and u not in edges_at[v] for u, v in entering):
            return None
        for u, v in leaving:
            links[u] = [end for end in links[u] if end != v]
            links[v] = [end for end in links[v] if end != u]
        for u, v in entering:
            links[u], links[v] = [*links[u], v], [*links[v], u]
        return self._reached(links, kept)

    def _reached(self, links: list[list[int]], kept: int) -> Layout | None:
        """The tree that grows along the links from the root, or from `kept` if the problem has none."""
        root = kept if self._problem.model_root is None else self._problem.model_root
        parent, order, edges, edges_at = [-1] * len(links), [root], [], self._edges_at
        parent[root] = root
        for vertex in order:
            for other in links[vertex]:
                if parent[other] < 0:
                    if (edge := edges_at[vertex].get(other)) is None:
                        return None
                    parent[other] = vertex
                    order.append(other)
                    edges.append(edge)
        if len(order) < len(links) and any(parent[vertex] < 0 for vertex in self._required):
            return None
        return Layout(edges, order, parent)


class _RouteMoves(Moves):
    """A move changes the order of the vertices between the two ends."""

    def __init__(self, problem: Problem, random: Random) -> None:
        super().__init__(problem, random)
        self._first, self._last = problem.path or (0, 0)
        self.kinds = [self._turn, self._shift, self._swap]

    def layout(self, edges: Ints) -> Layout | None:
        """Any edges will do. The route follows them where it can, and else goes to the nearest vertex."""
        links, order = self._links_of(edges), [self._first]
        waiting = set(range(self._problem.n)) - {self._first, self._last}
        while waiting:
            choices = (links[order[-1]], self._edges_at[order[-1]], waiting)
            order.append(next(vertex for each in choices for vertex in each if vertex in waiting))
            waiting.remove(order[-1])
        return self._along([*order, self._last])

    def _turn(self, route: Layout, u: int, v: int) -> Layout | None:
        """Turn the stretch between the two round, with one of them."""
        order, skipped = route.order, self._by_chance()
        low, high = (place + skipped for place in sorted((order.index(u), order.index(v))))
        return self._along(order[:low] + order[low:high][::-1] + order[high:])

    def _shift(self, route: Layout, u: int, v: int) -> Layout | None:
        """Put a stretch that has `v` at one end next to `u`."""
        order = route.order
        length = self._random.randint(1, 3 if self._by_chance(0.7) else len(order) // 2)
        place = order.index(v)
        low = place if self._by_chance(0.7) else max(place + 1 - length, 0)
        stretch, rest = order[low : low + length], order[:low] + order[low + length :]
        if u not in rest:
            return None
        is_behind = (low == place) == self._by_chance(0.7)
        at = rest.index(u) + is_behind
        return self._along(
            rest[:at] + (stretch if is_behind == (low == place) else stretch[::-1]) + rest[at:]
        )

    def _swap(self, route: Layout, u: int, v: int) -> Layout | None:
        """Let `v` change places with the vertex after `u`."""
        order = route.order.copy()
        first, second = min(order.index(u) + 1, len(order) - 1), order.index(v)
        order[first], order[second] = order[second], order[first]
        return self._along(order)

    def _along(self, order: list[int]) -> Layout | None:
        if order[0] != self._first or order[-1] != self._last:
            return None
        edges_at = self._edges_at
        return Layout([edges_at[tail].get(head, -1) for tail, head in pairwise(order)], order)
