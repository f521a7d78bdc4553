"""The constraint model (46)-(51) of Noronha, Ribeiro and Santos on CP-SAT, with one worker: the peer of `cp`.

Each of the variables y, a and b is written as one literal for each value, which is what CP-SAT makes of an
index variable, and which lets costs be real. CP-SAT runs its own search, without the dominance rule.
"""

import time
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from bcframe import InputError, Problem

_STATUS = {cp_model.OPTIMAL: "optimal", cp_model.FEASIBLE: "feasible", cp_model.INFEASIBLE: "infeasible"}


def solve(problem: Problem, time_limit: float, seed: int) -> dict[str, Any]:
    """The cheapest tree under a diameter limit."""
    if problem.kinds != {"max-diameter"}:
        raise InputError("the peer depth_cpsat takes a diameter limit, and no other constraint")
    deadline = time.perf_counter() + time_limit
    model, choices = _model(problem)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.random_seed = 1, seed
    solver.parameters.absolute_gap_limit = 0
    solver.parameters.max_time_in_seconds = max(deadline - time.perf_counter(), 0)
    status = _STATUS.get(solver.solve(model), "unknown")
    edges = bound = None
    if status in ("optimal", "feasible"):
        edges = [pair for pair, literal in choices if solver.value(literal)]
        bound = solver.best_objective_bound
    return {"status": status, "edges": edges, "bound": bound, "nodes": solver.num_branches}


def _model(problem: Problem) -> tuple[Any, list[tuple[tuple[int, int], Any]]]:
    """The model, and each literal that puts an edge in the tree."""
    graph, n = problem.graph, problem.n
    limit, odd = divmod(problem.limits.max_diameter or 0, 2)
    edges = list(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))
    costs = (graph.costs.astype(np.int64) if graph.has_integer_costs else graph.costs).tolist()

    model = cp_model.CpModel()
    u = [model.new_int_var(1, min(limit + 1, n), "") for _ in range(n)]
    y: list[list[Any]] = [[] for _ in range(n)]
    arcs = [((i, j), model.new_bool_var("")) for i, j in edges + [edge[::-1] for edge in edges]]
    for (parent, child), literal in arcs:
        model.add(u[child] == u[parent] + 1).only_enforce_if(literal)  # (47)
        y[child].append(literal)
    centres = [(ends, model.new_bool_var("")) for ends in (edges if odd else [(a, a) for a in range(n)])]
    model.add_exactly_one(literal for _, literal in centres)  # (49), (50)
    for ends, literal in centres:
        for vertex in set(ends):
            model.add(u[vertex] == 1).only_enforce_if(literal)  # (51)
            y[vertex].append(literal)
    for values in y:
        model.add_exactly_one(values)  # (48)
    choices = arcs + centres * odd
    model.minimize(cp_model.LinearExpr.weighted_sum([x for _, x in choices], costs * (2 + odd)))  # (46)
    return model, choices
