"""`cp`: the constraint model (46)-(51) of Noronha, Ribeiro and Santos, under the search of their Fig. 1."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe.core.costs import safe_bound
from bcframe.core.errors import InputError
from bcframe.core.plan import Reduction
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.engines.left_out import note_parts_left_out
from bcframe.engines.method import Method
from bcframe.engines.planner import Planner
from bcframe.problems.depth.compact import compact_limit, radius
from bcframe.problems.depth.cp_search import Search, begin, new_search, resume
from separators.arrays import Floats, Ints

MAX_VERTICES = 3000  # the orderings need all shortest paths
_WORK = 4_000_000  # steps between two looks at the clock


class _Centres(NamedTuple):
    """(50)-(51): each vertex a = b, or each edge [a, b] for an odd limit. `edge` is then its id."""

    a: Ints
    b: Ints
    edge: Ints | None
    cost: Floats
    bound: Floats
    """The cost (46) if each other vertex had its cheapest parent."""


def _centres(problem: Problem) -> _Centres:
    graph, costs = problem.graph, problem.costs
    cheapest = costs[problem.adjacency.edge[problem.adjacency.start[:-1]]]
    # A sum less one term could lose all of its digits to one huge term, so allow for its rounding.
    total = float(cheapest.sum())
    total = total if problem.working.integral and total < 2**53 else safe_bound(total, total)
    if not radius(problem)[1]:
        vertices, _, none = compact_limit(problem).centres(problem)
        return _Centres(vertices, vertices, None, none, total - cheapest[vertices])
    bounds = total - cheapest[graph.tails] - cheapest[graph.heads] + costs
    return _Centres(graph.tails, graph.heads, np.arange(graph.m), costs, bounds)


def _bound(run: Run) -> None:
    note_parts_left_out(run, (part for part in run.problem.constraints if part._kind not in CP.needs))
    run.raise_bound(float(_centres(run.problem).bound.min()))


def _solve(run: Run) -> None:
    problem = run.problem
    if problem.n > MAX_VERTICES:
        raise InputError(
            f"the method cp takes up to {MAX_VERTICES:,} vertices, not {problem.n:,}; "
            "the methods auto and heuristic take larger graphs"
        )
    planner, is_alone = Planner(run, CP.name).step("constraint programming"), problem.has_only("max-diameter")
    planner.uses(Reduction.DOMINANCE, is_alone)
    dominance = planner.adopt().allows(Reduction.DOMINANCE)
    if not is_alone:
        run.note("the dominance rule is off, since another constraint could break it")
    run.enter("constraint programming")
    centres = _centres(problem)
    run.raise_bound(float(centres.bound.min()))
    run.mark_root()
    distance = _shortest_paths(run)
    totals = [
        np.minimum(distance[centres.a[part]], distance[centres.b[part]]).sum(axis=1)
        for part in _parts(run, len(centres.a), problem.n)
    ]
    order = np.argsort(np.concatenate(totals), kind="stable")  # line 3
    remaining = np.minimum.accumulate(centres.bound[order][::-1])[::-1]
    search = new_search(problem.adjacency, problem.costs, radius(problem)[0], problem.limits, dominance)
    for centre, bound in zip(order, remaining, strict=True):
        run.raise_bound(float(bound))
        if run.done:
            return
        a, b = centres.a[centre], centres.b[centre]
        begin(search, a, b, np.argsort(-np.minimum(distance[a], distance[b]), kind="stable"))  # line 6
        _explore(run, search, centres, centre)
    run.conclude()


def _explore(run: Run, search: Search, centres: _Centres, centre: int) -> None:
    """Finish the search below one centre. Each tree is verified, which imposes hop and lazy constraints."""
    graph = run.problem.graph
    central = np.empty(0, np.int64) if centres.edge is None else centres.edge[centre : centre + 1]
    budget, more = 1 + _WORK // (graph.m + graph.n * search.deepest), True
    while more and not run.proven:
        run.check_time()
        nodes, found, more = resume(search, len(central), run.cutoff - centres.cost[centre], budget)
        run.count_nodes(nodes)
        if found:
            run.offer(
                np.append(central, run.problem.adjacency.edge[search.parent_slot[search.parent_slot >= 0]])
            )


def _shortest_paths(run: Run) -> Floats:
    """By the costs that are minimised, raised if some are negative."""
    graph = run.problem._charged_graph
    start, neighbour, edge = run.problem.adjacency
    lengths = graph.costs[edge] - min(graph.costs.min(), 0)
    links = sparse.csr_array(
        (lengths, neighbour.astype(np.int32), start.astype(np.int32)), (graph.n, graph.n)
    )
    sources = np.arange(graph.n)
    return np.vstack(
        [csgraph.dijkstra(links, indices=sources[part]) for part in _parts(run, graph.n, len(edge))]
    )


def _parts(run: Run, count: int, work_each: int) -> Iterator[slice]:
    size = 1 + _WORK // work_each
    for first in range(0, count, size):
        run.check_time()
        yield slice(first, first + size)


CP = Method(
    name="cp",
    summary="Constraint programming over depths (Noronha, Ribeiro and Santos)",
    solve=_solve,
    bound=_bound,
    needs=["max-diameter", "max-hops"],
)
