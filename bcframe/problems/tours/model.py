"""The model of Dantzig, Fulkerson and Johnson for tours and Hamiltonian paths, directed or not."""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe.core.problem import Problem
from bcframe.modelling.model import Model
from separators.arrays import Bools, Ints
from separators.flow import deficient_sets, network
from separators.point import Point
from separators.rows import Rows
from separators.vectors import Cuts

_SLACK = 1e-6
_MOST_CUTS = 200


def tour(problem: Problem, edges: Ints | None = None) -> Model:
    """Degree rows and lazy subtour rows, over all edges or those with these sorted ids.

    Its linear relaxation gives the Held-Karp bound.
    """
    graph, n = problem.graph, problem.n
    edges = np.arange(graph.m) if edges is None else edges
    tails, heads = graph.tails[edges], graph.heads[edges]
    source, target = problem.path or (None, None)
    model = Model(problem, enforces=("tour", "path"), root=source if graph.directed else None)
    x = model.binaries("x", len(edges), encode=lambda solution: solution.has_edge(edges))
    if graph.directed:
        model.set_arcs(tails, heads, x)
        model.add("one arc out", x.sum_by(tails, n) == (np.arange(n) != target))
        model.add("one arc in", x.sum_by(heads, n) == (np.arange(n) != source))
    else:
        model.set_edges(edges, x)
        model.add("degree", model.degree == problem.limits.required_degree)
    model.require(partial(_subtours, ends=problem.path), "subtour")
    return model


def subtour_rows(problem: Problem, edges: Ints, sets: Bools) -> Rows:
    """The subtour row of each set, over the columns of `tour(problem, edges)`."""
    member = sparse.csr_array(sets.T, dtype=np.float64)
    within = member[problem.graph.tails[edges]].multiply(member[problem.graph.heads[edges]])
    most = _most_edges_within(sets, problem.path).astype(np.float64)
    return Rows(sparse.csr_array(within.T), np.full(len(sets), -np.inf), most)


def _subtours(point: Point, ends: tuple[int, int] | None) -> Cuts:
    sets = subtour_sets(point, ends)
    return point.edge.within(sets) <= _most_edges_within(sets, ends)


def _most_edges_within(sets: Bools, ends: tuple[int, int] | None) -> Ints:
    """x(E(S)) <= |S| - 1, or |S| - 2 if S holds both ends of the path."""
    most = sets.sum(axis=1) - 1
    if ends is not None:
        most[sets[:, ends[0]] & sets[:, ends[1]]] -= 1
    return most


def subtour_sets(point: Point, ends: tuple[int, int] | None) -> Bools:
    """Rows of marks on vertices, for sets whose subtour rows break at a point that meets the degrees.

    Once a path is closed, every degree is two, and a set is violated just if less than two crosses it.
    Edges at one can then be contracted first (Padberg and Rinaldi), which leaves few vertices to search.
    """
    tails, heads, values = point.edge.nonzero()
    if ends is not None:
        tails = np.append(tails, ends[0])
        heads = np.append(heads, ends[1])
        values = np.append(values, 1.0)
    full = values > 1 - _SLACK
    links = sparse.csr_array((values[full], (tails[full], heads[full])), shape=(point.n, point.n))
    size, node = csgraph.connected_components(links, directed=False)
    node = node.astype(np.int64)
    net = network(size, node[tails[~full]], node[heads[~full]], values[~full], undirected=True)
    source = int(np.bincount(node).argmax())
    sides = deficient_sets(net, source, np.arange(size), 2 - 10 * _SLACK, 1, _MOST_CUTS)
    sets = np.asarray(sides, np.bool_).reshape(-1, size)[:, node]
    is_larger_side = 2 * sets.sum(axis=1, keepdims=True) > point.n
    return np.where(is_larger_side, ~sets, sets)  # the smaller side has the sparser row
