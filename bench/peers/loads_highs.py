"""Costs by load by the plain load-indexed model on HiGHS: a column for each arc and each whole load.

Under `NoCrossings`, the model starts with a row for each two short edges that cross. If its best tree has
another such pair, that gets a row too, and the model is solved again.
"""

import time
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from bcframe import InputError, LoadCosts, Problem
from bcframe.toolkit import Ints, root_numbers

_KINDS = ("load-costs", "no-crossings", "root-degree", "roots")
_SHORT_EDGES = 5  # for each vertex


def solve(problem: Problem, time_limit: float, seed: int) -> dict[str, Any]:
    part, graph = problem.objective, problem.graph
    if (
        not isinstance(part, LoadCosts)
        or callable(part.prices)
        or part.demands
        or not problem.has_only(*_KINDS)
    ):
        raise InputError(f"the peer loads_highs takes listed prices, unit demands and {', '.join(_KINDS)}")
    deadline, highs = time.perf_counter() + time_limit, highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "random_seed": seed, "mip_rel_gap": 1e-6}.items():
        highs.setOptionValue(name, value)
    usage = _build(highs, problem, root_numbers(part.root, graph), dict(part.prices))
    pairs = _crossings(problem, np.argsort(graph.costs)[: _SHORT_EDGES * graph.n])
    while True:
        _add_rows(highs, usage[pairs[:, 0]] + usage[pairs[:, 1]], 0, 1)
        highs.setOptionValue("time_limit", max(deadline - time.perf_counter(), 0.01))
        highs.run()
        info, status = highs.getInfo(), highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return {"status": "infeasible"}
        answer = {"status": "unknown", "bound": info.mip_dual_bound, "nodes": info.mip_node_count}
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return answer
        tree = np.flatnonzero(usage @ np.array(highs.getSolution().col_value) > 0.5)
        if not len(pairs := _crossings(problem, tree)):
            is_proven = status == highspy.HighsModelStatus.kOptimal
            edges = np.column_stack([graph.tails[tree], graph.heads[tree]]).tolist()
            return answer | {"status": "optimal" if is_proven else "feasible", "edges": edges}
        if time.perf_counter() >= deadline:
            return answer


def _build(highs: Any, problem: Problem, roots: list[int], prices: dict[float, float]) -> Any:
    """Returns a matrix with a row for each edge, which marks its columns."""
    graph, capacity = problem.graph, int(max(prices))
    by_load = [
        min(price for most, price in prices.items() if load <= most) for load in range(1, capacity + 1)
    ]
    arc, load = np.divmod(np.arange(2 * graph.m * capacity), capacity)
    tail, head = np.append(graph.tails, graph.heads)[arc], np.append(graph.heads, graph.tails)[arc]
    kept = ~np.isin(head, roots) & (np.isin(tail, roots) | (load + 1 < capacity))
    edge, load, tail, head = arc[kept] % graph.m, load[kept] + 1, tail[kept], head[kept]

    count = len(edge)
    every = np.arange(count)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, every, graph.costs[edge] * np.array(by_load)[load - 1])
    highs.changeColsIntegrality(count, every, np.ones(count, np.uint8))

    def sums(owner: Ints, values: Any, size: int) -> Any:
        return sparse.csr_array((np.ones(count) * values, (owner, every)), shape=(size, count))

    others, limits = np.setdiff1d(np.arange(graph.n), roots), problem.limits
    _add_rows(highs, sums(head, 1, graph.n)[others], 1, 1)
    _add_rows(highs, (sums(head, load, graph.n) - sums(tail, load, graph.n))[others], 1, 1)
    _add_rows(highs, sums(tail, 1, graph.n)[roots], limits.required_degree[roots], limits.max_degree[roots])
    return sums(edge, 1, graph.m)


def _add_rows(highs: Any, rows: Any, lower: Any, upper: Any) -> None:
    count = rows.shape[0]
    sides = np.zeros(count) + lower, np.zeros(count) + upper
    highs.addRows(count, *sides, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)


def _crossings(problem: Problem, edges: Ints) -> Ints:
    """The pairs of these edges that must not both be used."""
    graph = problem.graph
    if "no-crossings" not in problem.kinds or graph.coordinates is None:
        return np.empty((0, 2), np.int64)
    places = graph.coordinates @ np.array([1, 1j])
    start, end = places[graph.tails[edges]], places[graph.heads[edges]]
    sides = [((each - start[:, None]) * (end - start).conj()[:, None]).imag for each in (start, end)]
    separates = (np.sign(sides[0]) * np.sign(sides[1]) < 0) & (np.minimum(*map(np.abs, sides)) > 1e-6)
    return edges[np.argwhere(np.triu(separates & separates.T))]
