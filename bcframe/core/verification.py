"""The independent check of a solution.

It asks the constraints as the user stated them, so that a fault in the solvers, or in how they restate the
problem, cannot hide itself here.
"""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

from bcframe.core.constraints import Constraint
from bcframe.core.containers import as_members
from bcframe.core.errors import InputError, TermsError, naming_slips
from bcframe.core.objective import Objective
from bcframe.core.problem import Problem
from bcframe.core.shape import CYCLE, DIRECTED
from bcframe.core.tree import Tree
from separators.arrays import Bools, Ints


@dataclass(frozen=True)
class Verdict:
    """What is wrong with a solution, and its cost if all of its edges exist. True if nothing is wrong."""

    faults: tuple[str, ...]
    cost: float | None
    notes: tuple[str, ...] = field(default=(), compare=False)
    """Whether a result was for another instance or another problem. That is no fault."""

    @property
    def valid(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.valid


def check_labelled(problem: Problem, edges: Iterable[Sequence[Hashable]]) -> tuple[Verdict, Ints]:
    """The verdict on edges given by label, and their ids. A loop alone stands for the tree of one vertex."""
    graph = problem.graph
    pairs = [_ends_of(edge) for edge in _edges_of(edges)]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError("a tree is a list of edges, each a pair of vertices")
    lone = [] if pairs else list(getattr(edges, "vertices", getattr(edges, "nodes", ())))
    if problem.shape.is_forest:  # a loop stands for a root that has no edge
        loops = [(graph.labels[root],) * 2 for root in problem.shape.roots]
        pairs, lone = [pair for pair in pairs if pair[0] != pair[1] or pair not in loops], []
    elif len(pairs) == 1 and pairs[0][0] == pairs[0][1] and not problem.shape.spans:
        pairs, lone = [], [pairs[0][0]]
    try:
        alone = graph.index(lone[0]) if len(lone) == 1 and not problem.shape.spans else None
        ids = graph.edge_ids(*([graph.index(pair[end]) for pair in pairs] for end in (0, 1)))
    except InputError as error:
        return Verdict((str(error),), None), np.empty(0, np.int64)
    missing = tuple(f"the graph has no edge {pairs[k]!r}" for k in np.flatnonzero(ids < 0))
    if missing:
        return Verdict(missing, None), ids
    with naming_slips():
        found = tuple(faults(problem, ids, alone))
        return Verdict(found, problem._signed(cost_of(problem, ids, alone))), ids


def _ends_of(edge: Any) -> tuple[Hashable, ...]:
    if isinstance(edge, np.ndarray):
        edge = edge.tolist()
    return tuple(edge[:2]) if isinstance(edge, Sequence) and not isinstance(edge, str | bytes) else ()


def _edges_of(tree: Any) -> Iterable[Any]:
    edges = getattr(tree, "edges", tree)
    if not isinstance(edges, Iterable):
        raise InputError(f"a tree is a list of edges, not {type(tree).__name__}")
    return as_members(edges, "a tree", width=2)


def vertices_of(problem: Problem, edges: Ints, alone: int | None = None) -> Bools:
    """Marks the vertices of a solution. With no edge it is the vertex `alone`, or the best single one."""
    if problem.shape.spans:
        return np.ones(problem.n, np.bool_)
    held = np.zeros(problem.n, np.bool_)
    held[problem.graph.tails[edges]] = held[problem.graph.heads[edges]] = True
    if problem.shape.is_forest:
        held[list(problem.shape.roots)] = True
    elif not len(edges):
        held[best_single_vertex(problem) if alone is None else alone] = True
    return held


def best_single_vertex(problem: Problem) -> int:
    """The vertex that a tree with no edges stands for: the cheapest that is a solution, if any is."""

    def search() -> int:
        shape, no_edges = problem.shape, np.empty(0, np.int64)
        if shape.required.any() or shape.least > 1:
            return int(shape.required.argmax())
        order = np.argsort(-problem._net_prizes, kind="stable").tolist()
        in_every_group = set(order).intersection(*(group.tolist() for group in shape.groups))
        feasible = (
            vertex
            for vertex in order
            if vertex in in_every_group and next(faults(problem, no_edges, vertex), None) is None
        )
        if problem.objective is None:
            return next(feasible, order[0])
        return min(feasible, key=lambda vertex: cost_of(problem, no_edges, vertex), default=order[0])

    return problem.remembered("best single vertex", search)


def cost_of(problem: Problem, edges: Ints, alone: int | None = None) -> float:
    """The cost that is minimised, of these edges, their vertices and the prizes that they forgo.

    It is an exact int if all costs are integers.
    """
    costs, extra = problem.charged_costs[edges], problem._sign * extra_cost(problem, edges, alone)
    if not problem.shape.spans:
        held = vertices_of(problem, edges, alone)
        forgone = problem._sign * problem.shape.prizes[~held]
        costs = np.concatenate([costs, forgone, problem._vertex_costs[held]])
    if problem.has_integer_costs and math.isclose(extra, round(extra), rel_tol=1e-12):
        return sum(costs.astype(np.int64).tolist()) + round(extra)
    return math.fsum([*costs.tolist(), extra])


def working_cost_of(problem: Problem, edges: Ints) -> float:
    """`cost_of` a feasible solution in working costs. It tests the terms that these rest on."""
    elements = edges
    if not problem.shape.spans:
        absent = np.flatnonzero(~vertices_of(problem, edges)[problem.optional])
        elements = np.append(edges, problem.graph.m + absent)
    extra, objective = extra_cost(problem, edges), problem.objective
    if objective is not None and (objection := _objection(problem, extra)):
        clause = f"does not cover the cost {extra:.15g} of a feasible tree, since {objection}"
        tree = problem.graph.labelled(edges[:40])
        raise TermsError(f"{type(objective).__name__}.terms {clause}. The tree has the edges {tree}", clause)
    return problem.working.of_solution(elements, problem._sign * extra)


def _objection(problem: Problem, extra: float) -> str | None:
    """Why the objective's terms cannot add up to this cost. Both are in the user's sign."""
    working = problem.working
    if problem.maximise:
        working = replace(working, least_extra=0 - working.most_extra, most_extra=0 - working.least_extra)
    return working.objection(extra)


def extra_cost(problem: Problem, edges: Ints, alone: int | None = None) -> float:
    """What the problem's objective adds to the cost of these edges, in the user's sign."""
    if problem.objective is None:
        return 0
    name = type(problem.objective).__name__
    if type(problem.objective).cost is Objective.cost:
        raise InputError(f"the objective {name} must define cost(self, tree)")
    extra: Any = problem.objective.cost(Tree(problem, edges, alone))
    try:
        is_finite = math.isfinite(extra)
    except TypeError:
        raise InputError(f"{name}.cost must return a number, not {extra!r}") from None
    if not is_finite:
        raise InputError(f"{name}.cost gave {extra}; a tree that is not allowed is for faults to reject")
    return float(extra)


def faults(problem: Problem, edges: Ints, alone: int | None = None) -> Iterator[str]:
    """Each reason why the edges with these ids are not a solution.

    Open constraints are shown only a solution that is within `problem.limits`.
    """
    tree = Tree(problem, edges, alone)
    if fault := _connection_fault(problem, tree) or _direction_fault(problem, tree):
        yield fault
        return
    yield from constraint_faults(problem, tree)


def constraint_faults(problem: Problem, tree: Tree) -> Iterator[str]:
    """The `faults` of a tree that is known to be of the problem's shape."""
    for group in (problem.in_limits, problem.outside_limits):
        found = False
        for fault in (fault for constraint in group for fault in faults_under(constraint, tree)):
            found = True
            yield fault
        if found:
            return


def _connection_fault(problem: Problem, tree: Tree) -> str | None:
    """Why the edges are not a tree, or a cycle, on vertices that include the required ones."""
    labels = tree.graph.labels
    edges = tree.edge_ids
    shape = problem.shape
    if np.count_nonzero(tree.uses) < len(edges):
        return "an edge is listed twice"
    if shape.is_forest:
        return _forest_fault(problem, tree)
    if shape.spans and len(edges) != problem.size:
        what = "a tour" if CYCLE in shape.traits else "a spanning tree"
        return f"there are {len(edges)} edges, and {what} has {problem.size}"
    lacking = shape.required & ~tree.holds
    if lacking.any():
        return f"the tree lacks {labels[int(lacking.argmax())]!r}, which it must have"
    first = int(tree.holds.argmax())
    apart = tree.holds & (np.array(tree.hops_from(first)) < 0)
    if apart.any():
        return f"no path joins {labels[first]!r} and {labels[int(apart.argmax())]!r}"
    if not shape.spans and len(edges) >= np.count_nonzero(tree.holds):
        return "the edges have a cycle"
    return None


def _forest_fault(problem: Problem, tree: Tree) -> str | None:
    labels, roots = tree.graph.labels, problem.shape.roots
    owner = {root: root for root in roots}
    reached = list(roots)
    for vertex in reached:  # the list grows as it is walked
        for other in tree.neighbours(vertex):
            if other not in owner:
                owner[other] = owner[vertex]
                reached.append(other)
            elif owner[other] != owner[vertex]:
                return f"a path joins the roots {labels[owner[vertex]]!r} and {labels[owner[other]]!r}"
    apart = tree.holds | problem.shape.required
    apart[reached] = False
    if apart.any():
        return f"no path joins {labels[int(apart.argmax())]!r} to a root"
    return "the edges have a cycle" if len(tree.edge_ids) > len(reached) - len(roots) else None


def _direction_fault(problem: Problem, tree: Tree) -> str | None:
    graph = tree.graph
    if not graph.directed:
        return None
    entering = np.bincount(graph.heads[tree.edge_ids], minlength=graph.n)
    if DIRECTED not in problem.shape.traits:
        leaving = np.bincount(graph.tails[tree.edge_ids], minlength=graph.n)
        is_route = entering.max() <= 1 and leaving.max() <= 1
        return None if is_route else "two arcs leave the same vertex, or enter it"
    if entering.max() > 1:
        return f"two arcs enter {graph.labels[int(entering.argmax())]!r}"
    roots = problem.shape.roots if problem.shape.root is None else [problem.shape.root]
    return next((f"an arc enters the root {graph.labels[root]!r}" for root in roots if entering[root]), None)


def faults_under(constraint: Constraint, tree: Tree) -> Iterator[str]:
    found: Any = constraint.faults(tree)
    if found is None or (isinstance(found, str) and not found):
        return
    if isinstance(found, Real) and not isinstance(found, bool) and found == 0:
        raise InputError(
            f"{type(constraint).__name__}.faults returned the number {found}; it must yield a text for each "
            "fault, and nothing for a feasible tree"
        )
    for fault in found if isinstance(found, Iterable) and not isinstance(found, str) else [found]:
        if fault is None or isinstance(fault, bool | np.bool_):
            raise InputError(
                f"{type(constraint).__name__}.faults gave {fault}; it must yield a text for each fault, "
                "and nothing for a feasible tree"
            )
        yield str(fault) or f"{type(constraint).__name__} is broken"
