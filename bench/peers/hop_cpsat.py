"""The hop-indexed model on CP-SAT, with one worker: the peer of `layered`.

A literal says that an arc enters its head at a given depth, and needs its tail at the depth before.
"""

import time
from collections import defaultdict
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from bcframe import InputError, Problem

_STATUS = {cp_model.OPTIMAL: "optimal", cp_model.FEASIBLE: "feasible", cp_model.INFEASIBLE: "infeasible"}


def solve(problem: Problem, time_limit: float, seed: int) -> dict[str, Any]:
    """The cheapest tree under a diameter limit."""
    if problem.kinds != {"max-diameter"}:
        raise InputError("the peer hop_cpsat takes a diameter limit, and no other constraint")
    deadline = time.perf_counter() + time_limit
    model, choices = _model(problem)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.random_seed = 1, seed
    solver.parameters.absolute_gap_limit = 0
    solver.parameters.linearization_level = 2  # puts the clauses in the LP, which one worker needs here
    solver.parameters.max_time_in_seconds = max(deadline - time.perf_counter(), 0)
    status = _STATUS.get(solver.solve(model), "unknown")
    edges = bound = None
    if status in ("optimal", "feasible"):
        edges = [pair for pair, _, literal in choices if solver.value(literal)]
        bound = solver.best_objective_bound
    return {"status": status, "edges": edges, "bound": bound, "nodes": solver.num_branches}


def _model(problem: Problem) -> tuple[Any, list[tuple[tuple[int, int], float, Any]]]:
    """The model, and each literal that puts an edge in the tree, with the edge and its cost."""
    graph, n = problem.graph, problem.n
    depths, odd = divmod(problem.limits.max_diameter or 0, 2)
    costs = (graph.costs.astype(np.int64) if graph.has_integer_costs else graph.costs).tolist()
    edges = list(zip(graph.tails.tolist(), graph.heads.tolist(), costs, strict=True))

    model, choices = cp_model.CpModel(), []
    at = [[model.new_bool_var("") for _ in range(depths + 1)] for _ in range(n)]
    entering = defaultdict(list)
    for i, j, cost in edges:
        for depth in range(1, depths + 1):
            for parent, child in ((i, j), (j, i)):
                arc = model.new_bool_var("")
                model.add_implication(arc, at[parent][depth - 1])
                entering[child, depth].append(arc)
                choices.append(((i, j), cost, arc))
        if odd:
            central = model.new_bool_var("")
            entering[i, 0].append(central)
            entering[j, 0].append(central)
            choices.append(((i, j), cost, central))
    model.add(sum(levels[0] for levels in at) == 1 + odd)
    for vertex, levels in enumerate(at):
        model.add_exactly_one(levels)
        for depth in range(1 - odd, depths + 1):
            model.add(sum(entering[vertex, depth]) == levels[depth])
    model.minimize(sum(cost * literal for _, cost, literal in choices))
    return model, choices
