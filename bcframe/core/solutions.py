"""Solutions of a problem's shape, whatever its constraints say: all of them, near ones, and random ones.

They are for testing a model, so they are made in plain Python. Each is an array of edge ids. Under a shape
that leaves vertices out, some lack a required one, and `faults` then says so.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bcframe.core.problem import Problem
from bcframe.core.rooted_tree import RootedTree
from bcframe.core.shape import CYCLE
from separators.arrays import Ints

Step = tuple[int, int]
"""An edge's id, and the vertex that it leads to."""


def all_solutions(problem: Problem) -> Iterator[Ints]:
    """Every solution, once. Of the single vertices there is one: the tree with no edges."""
    if problem.shape.is_route:
        yield from _routes(problem, [(problem.path or (0, 0))[0]])
    elif problem.model_root is not None:
        root = problem.model_root
        yield from _trees(problem, [], {root}, _steps(problem, root))
    else:
        yield np.empty(0, np.int64)
        for first in range(problem.n):
            trees = _trees(problem, [], set(range(first + 1)), _steps(problem, first))
            yield from filter(len, trees)


def neighbours(problem: Problem, edges: Ints, entering: int) -> Iterator[Ints]:
    """What one exchange makes of a solution. An edge that it lacks enters; one that it has may leave."""
    graph, spans = problem.graph, problem.shape.spans
    tail, head = int(graph.tails[entering]), int(graph.heads[entering])
    if problem.shape.is_route:
        yield from _rerouted(problem, edges, tail, head)
        return
    tree = RootedTree.of(problem, edges)
    at_leaf = np.minimum(tree.degree[graph.tails[edges]], tree.degree[graph.heads[edges]]) == 1
    if entering in edges:
        if not spans and min(tree.degree[tail], tree.degree[head]) == 1:
            yield edges[edges != entering]
        return
    if tree.holds[tail] != tree.holds[head]:
        yield np.append(edges, entering)
        leaving = edges[at_leaf]
    elif graph.directed:
        leaving = edges[graph.heads[edges] == head]
    else:
        on_cycle = _ancestors(tree, tail) ^ _ancestors(tree, head)
        below = np.array(sorted(on_cycle), np.int64) if tree.holds[tail] else np.empty(0, np.int64)
        leaving = graph.edge_ids(tree.parent[below], below)
    for edge in leaving.tolist():
        yield np.where(edges == edge, entering, edges)


def random_solution(problem: Problem, random: np.random.Generator) -> Ints:
    """A tree that grows from a root: bushy, long or between the two. For a route, a random order."""
    graph, shape = problem.graph, problem.shape
    if shape.is_route:
        first, last = problem.path or (0, 0)
        middle = [vertex for vertex in random.permutation(graph.n).tolist() if vertex not in (first, last)]
        route = graph.edge_ids([first, *middle], [*middle, last])
        return route[route >= 0]
    root = problem.model_root
    if root is None or (not graph.directed and shape.spans):
        root = int(random.integers(graph.n))
    size = random.integers(shape.least, shape.most + 1)
    newest, oldest, _ = random.dirichlet([0.5] * 3)  # how often it grows depth first, and breadth first
    edges, reached = [], {root}
    lacking = set(np.flatnonzero(shape.required).tolist()) - {root}
    frontier = [_shuffled(_steps(problem, root), random)]
    while frontier and (lacking or len(reached) < size):
        draw = random.random()
        if draw < newest:
            place = -1
        elif draw < newest + oldest:
            place = 0
        else:
            place = int(random.integers(len(frontier)))
        step = next((step for step in frontier[place] if step[1] not in reached), None)
        if step is None:
            del frontier[place]
            continue
        edges.append(step[0])
        reached.add(step[1])
        lacking.discard(step[1])
        frontier.append(_shuffled(_steps(problem, step[1]), random))
    return np.array(edges, np.int64)


def _steps(problem: Problem, vertex: int) -> list[Step]:
    start, neighbour, edge = problem.adjacency
    span = slice(start[vertex], start[vertex + 1])
    return list(zip(edge[span].tolist(), neighbour[span].tolist(), strict=True))


def _shuffled(steps: list[Step], random: np.random.Generator) -> Iterator[Step]:
    return map(steps.__getitem__, random.permutation(len(steps)).tolist())


def _trees(problem: Problem, edges: list[int], reached: set[int], frontier: list[Step]) -> Iterator[Ints]:
    """The trees that extend `edges`, by the first step of the frontier that they take."""
    if not problem.shape.spans or len(reached) == problem.n:
        yield np.array(edges, np.int64)
    frontier = [step for step in frontier if step[1] not in reached]
    for place, (edge, vertex) in enumerate(frontier):
        later = frontier[place + 1 :] + _steps(problem, vertex)
        yield from _trees(problem, [*edges, edge], reached | {vertex}, later)
        if problem.shape.spans and not _can_span(problem, reached, frontier[place + 1 :]):
            return


def _can_span(problem: Problem, reached: set[int], frontier: list[Step]) -> bool:
    seen, waiting = set(reached), [vertex for _, vertex in frontier]
    while waiting and len(seen) < problem.n:
        vertex = waiting.pop()
        if vertex not in seen:
            seen.add(vertex)
            waiting += [other for _, other in _steps(problem, vertex)]
    return len(seen) == problem.n


def _routes(problem: Problem, walk: list[int]) -> Iterator[Ints]:
    last = (problem.path or (0, 0))[1]
    for _, vertex in _steps(problem, walk[-1]):
        if vertex != last and vertex not in walk:
            yield from _routes(problem, [*walk, vertex])
        elif vertex == last and len(walk) == problem.size:
            is_mirrored = CYCLE in problem.shape.traits and not problem.graph.directed and walk[1] > walk[-1]
            if not is_mirrored:
                yield problem.graph.edge_ids(walk, [*walk[1:], last])


def _rerouted(problem: Problem, edges: Ints, tail: int, head: int) -> Iterator[Ints]:
    """The routes in which `head` is moved behind `tail`, or the stretch between the two is turned round."""
    graph = problem.graph
    if problem.path is not None:
        walk = RootedTree(graph, edges, problem.path[:1]).order
    else:
        start = int(graph.tails[edges[0]])
        walk = [start, *RootedTree(graph, edges[1:], (int(graph.heads[edges[0]]),)).order]
    if len(walk) != problem.size + 1:
        return
    first, second = sorted((walk.index(tail), walk.index(head)))
    moved = [vertex for vertex in walk if vertex != head]
    moved.insert(moved.index(tail) + 1, head)
    turned = walk[: first + 1] + walk[second:first:-1] + walk[second + 1 :]
    for other in (moved, turned):
        route = graph.edge_ids(other[:-1], other[1:])
        if other != walk and (other[0], other[-1]) == (walk[0], walk[-1]) and np.all(route >= 0):
            yield route


def _ancestors(tree: RootedTree, vertex: int) -> set[int]:
    found = set()
    while vertex >= 0:
        found.add(vertex)
        vertex = int(tree.parent[vertex])
    return found
