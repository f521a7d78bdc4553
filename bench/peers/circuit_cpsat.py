"""Tours, paths and Hamiltonicity by CP-SAT's circuit constraint, on one worker.

There is a literal for each arc, and two for each undirected edge. A path is closed by a fixed arc from its
target to its source.
"""

import time
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from bcframe import InputError, Problem
from separators.arrays import Ints

_STATUS = {cp_model.OPTIMAL: "optimal", cp_model.FEASIBLE: "feasible", cp_model.INFEASIBLE: "infeasible"}


def solve(problem: Problem, time_limit: float, seed: int) -> dict[str, Any]:
    """The cheapest tour or path. The full linear relaxation, which has subtour cuts, is on."""
    return _search(problem, time_limit, seed, cheapest=True)


def find(problem: Problem, time_limit: float, seed: int) -> dict[str, Any]:
    """Any Hamiltonian cycle or path: the peer of `bcframe hamilton`."""
    return _search(problem, time_limit, seed, cheapest=False)


def _search(problem: Problem, time_limit: float, seed: int, cheapest: bool) -> dict[str, Any]:
    if problem.kinds not in ({"tour"}, {"path"}):
        raise InputError("the peer circuit_cpsat takes a tour or a path, and no other constraint")
    deadline, graph = time.perf_counter() + time_limit, problem.graph
    tails, heads = _arcs(problem)
    if not _has_degrees(problem, tails, heads):
        return {"status": "infeasible", "edges": None, "bound": None, "nodes": 0}

    model = cp_model.CpModel()
    pairs = list(zip(tails.tolist(), heads.tolist(), strict=True))
    literals = [model.new_bool_var("") for _ in pairs]
    arcs: list[Any] = [(*pair, literal) for pair, literal in zip(pairs, literals, strict=True)]
    if problem.path is not None:
        arcs.append((*problem.path[::-1], True))
    model.add_circuit(arcs)
    if cheapest:
        costs = graph.costs[graph.edge_ids(tails, heads)]
        weights = costs.astype(np.int64) if graph.has_integer_costs else costs
        model.minimize(cp_model.LinearExpr.weighted_sum(literals, weights.tolist()))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.random_seed = 1, seed
    if cheapest:
        solver.parameters.linearization_level = 2
        solver.parameters.absolute_gap_limit = 0
    solver.parameters.max_time_in_seconds = max(deadline - time.perf_counter(), 0)
    status = _STATUS.get(solver.solve(model), "unknown")
    edges = bound = None
    if status in ("optimal", "feasible"):
        edges = [pair for pair, literal in zip(pairs, literals, strict=True) if solver.value(literal)]
        status, bound = (status, solver.best_objective_bound) if cheapest else ("feasible", None)
    return {"status": status, "edges": edges, "bound": bound, "nodes": solver.num_branches}


def _arcs(problem: Problem) -> tuple[Ints, Ints]:
    graph = problem.graph
    tails, heads = graph.tails, graph.heads
    if not graph.directed:
        tails, heads = np.append(tails, heads), np.append(heads, tails)
    source, target = problem.path or (-1, -1)
    usable = (heads != source) & (tails != target)
    return tails[usable], heads[usable]


def _has_degrees(problem: Problem, tails: Ints, heads: Ints) -> bool:
    """CP-SAT would pass over a vertex that has no arc, and would use one edge twice as a cycle."""
    touched = np.unique(np.concatenate([tails, heads, np.array(problem.path or (), np.int64)]))
    return len(touched) == problem.n and (problem.n > 2 or problem.graph.directed or problem.path is not None)
