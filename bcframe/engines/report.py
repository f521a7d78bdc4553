"""From a finished run to its `Result`."""

import math
from collections.abc import Hashable

import numpy as np

from bcframe.core.loads import CarriesLoads, loaded_part
from bcframe.core.origin import ResultOrigin
from bcframe.core.problem import Problem
from bcframe.core.result import Result, Status, Step
from bcframe.core.rooted_tree import RootedTree
from bcframe.core.run import Run
from bcframe.core.tree import Tree
from bcframe.engines.relaxed import Maximised
from separators.arrays import Bools, Floats, Ints


def result_of(run: Run, method: str, round_bound: bool, origin: ResultOrigin) -> Result:
    """With `round_bound`, a bound on integral costs is rounded up to the next one possible."""
    problem = run.problem
    graph = run.problem.graph
    shape = run.problem.shape
    run.mark_root()
    if round_bound:
        run.raise_bound(problem.working.round_up(run.lower))
    if run.tree is None:
        status = Status.INFEASIBLE if run.proven else Status.UNKNOWN
    else:
        status = Status.OPTIMAL if run.proven else Status.FEASIBLE
    bound = run.bound
    if round_bound and bound is not None and problem.has_integer_costs and bound % 1 == 0:
        bound = int(bound)
    tails, heads = _ends(problem, run.tree)
    edges = graph.edge_ids(tails, heads)
    costs = graph.costs[edges].astype(np.int64 if graph.has_integer_costs else np.float64)
    loads, prices, types = (None, None, None) if run.tree is None else _loads(problem, edges)
    root_bound, root_cost = run.before_branching or (math.inf, None)
    convergence = run.convergence
    if not problem.working.has_floor:
        root_bound, convergence = math.inf, []
    seconds = run.clock.seconds
    stopped_by = "time limit" if run.stopped and not run.proven else None
    has_prize = shape.prizes != 0
    signed, restore = problem._signed, problem.working.restore
    history = (*run.history, Step(seconds, run.cost, bound))
    relaxed = None if round_bound or (run.proven and run.tree is None) else run.relaxed
    return Result(
        status=status,
        cost=signed(run.cost),
        bound=signed(bound),
        method=method,
        seconds=seconds,
        nodes=run.nodes,
        stopped_by="interrupt" if run.clock.interrupted else stopped_by,
        reason=(run.reason or "the search ruled out every tree") if status is Status.INFEASIBLE else None,
        notes=tuple(run.notes),
        edges=[(graph.labels[u], graph.labels[v]) for u, v in zip(tails, heads, strict=True)],
        edge_costs=costs.tolist(),
        loads=loads,
        edge_types=types,
        edge_prices=prices,
        roots=tuple(graph.labels[root] for root in shape.roots),
        vertices=_single_vertex(problem, run.tree),
        spanning=shape.spans,
        required_vertices=[] if shape.spans else _labels(problem, shape.required),
        directed=graph.directed or shape.root is not None or _is_forest_of_arcs(problem),
        centre=_centre(problem, run.tree),
        root_bound=signed(restore(root_bound)) if math.isfinite(root_bound) else None,
        root_cost=signed(root_cost),
        cuts=dict(run.cut_statistics),
        heuristics=dict(run.heuristic_statistics),
        history=tuple(Step(step.seconds, signed(step.cost), signed(step.bound)) for step in history),
        convergence=tuple(signed(restore(float(v))) for v in convergence if math.isfinite(v)),
        engine=run.engine,
        converged=None if round_bound else run.converged or run.proven,
        plan=run.plan,
        origin=origin,
        maximise=problem.maximise,
        graph=graph,
        _relaxed=Maximised(relaxed, graph) if relaxed is not None and problem.maximise else relaxed,
        _prizes=dict(zip(_labels(problem, has_prize), shape.prizes[has_prize].tolist(), strict=True)),
        _parts=None if run.tree is None else _parts_of_cost(problem, run.tree),
        _edge_columns=tuple(name for names in problem.hooks("edge_columns") for name in names()),
        _has_free_ends=not _tops(problem) and not shape.is_route,
    )


def _parts_of_cost(problem: Problem, tree: Ints) -> tuple[float | None, float] | None:
    """Under vertex costs, what the edges add if their own costs count, and what the vertices add."""
    if (costs := problem.shape.vertex_costs) is None:
        return None
    counts_edges = problem.shape.counts_edges and problem._counts_edges
    of_edges = math.fsum(problem.graph.costs[tree].tolist()) if counts_edges else None
    return of_edges, math.fsum(costs[Tree(problem, tree).holds].tolist())


def _labels(problem: Problem, marks: Bools) -> list[Hashable]:
    return [problem.graph.labels[vertex] for vertex in np.flatnonzero(marks).tolist()]


def _is_forest_of_arcs(problem: Problem) -> bool:
    return problem.shape.is_forest and any(part._takes_arcs for part in problem.constraints)


def _loads(problem: Problem, edges: Ints) -> list[list[float] | None]:
    """The loads, prices and types of these edges."""
    if (part := loaded_part(problem)) is None:
        return [None, None, None]
    own, *columns = part._loads_in(Tree(problem, edges))
    order = np.argsort(own)[np.argsort(np.argsort(edges))]
    return [None if values is None else _plain(values[order]) for values in columns]


def _plain(values: Floats) -> list[float]:
    is_whole = np.all((values % 1 == 0) & (np.abs(values) < 2**53))
    return (values.astype(np.int64) if is_whole else values).tolist()


def _tops(problem: Problem) -> tuple[int, ...]:
    """The vertices that the result's edges lead away from, if there are such."""
    shape, objective = problem.shape, problem.objective
    if shape.root is not None:
        return (shape.root,)
    if isinstance(objective, CarriesLoads) and not shape.is_forest and not shape.is_route:
        return (problem.graph.index(objective.root),)
    return shape.roots


def _ends(problem: Problem, tree: Ints | None) -> tuple[list[int], list[int]]:
    """The two ends of each edge: in walking order for a cycle or a path, and away from a named root."""
    if tree is None:
        return [], []
    tails, heads = problem.graph.tails[tree].tolist(), problem.graph.heads[tree].tolist()
    if tops := _tops(problem):
        rooted = RootedTree(problem.graph, tree, tops)
        children = rooted.order[len(tops) :]
        return rooted.parent[children].tolist(), children
    if problem.path is not None:
        walk = RootedTree(problem.graph, tree, problem.path[:1]).order
    elif problem.limits.tour:  # a path from the first edge's head to its tail, once that edge is gone
        walk = [tails[0], *RootedTree(problem.graph, tree[1:], (heads[0],)).order]
    else:
        return tails, heads
    return walk[:-1], walk[1:]


def _single_vertex(problem: Problem, tree: Ints | None) -> list[Hashable]:
    """The vertex of a tree that has no edges to tell it by."""
    if tree is None or len(tree):
        return []
    return Tree(problem, tree).vertices


def _centre(problem: Problem, tree: Ints | None) -> tuple[Hashable, ...]:
    limit = problem.limits.max_diameter
    if problem.shape.is_forest:
        return tuple(problem.graph.labels[root] for root in problem.shape.roots)
    if tree is not None and not len(tree) and not problem.shape.spans:
        return tuple(_single_vertex(problem, tree))
    if tree is not None and limit is not None and problem.shape.root is None:
        roots = RootedTree.centred(problem.graph, tree, odd=limit % 2 == 1).roots
        return tuple(problem.graph.labels[root] for root in roots)
    named = [getattr(each, "root", None) for each in problem.constraints if each._built_in]
    if problem.shape.root is not None:
        named.insert(0, problem.graph.labels[problem.shape.root])
    return tuple(dict.fromkeys(root for root in named if root is not None))
