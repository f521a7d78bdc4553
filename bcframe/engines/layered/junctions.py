"""Which vertices a tree may want for their own sake, and which only lead to others."""

import numpy as np

from bcframe.core.problem import Problem
from separators.arrays import Bools, Floats


def is_wanted(problem: Problem) -> Bools:
    """Marks the vertices whose absence costs more than some edge to them. The others are junctions.

    A tree costs no more without a leaf that is a junction.
    """

    def find() -> Bools:
        if problem.shape.spans:
            return np.ones(problem.n, np.bool_)
        graph, cheapest = problem.graph, np.full(problem.n, np.inf)
        np.minimum.at(cheapest, graph.heads, problem.costs)
        if not graph.directed:
            np.minimum.at(cheapest, graph.tails, problem.costs)
        return problem.absence_costs > np.where(cheapest < np.inf, cheapest, 0)

    return problem.remembered("wanted vertices", find)


def paid_either_way(problem: Problem) -> Floats:
    """By vertex, what it costs whether an edge enters it or it is absent.

    Working costs are shifted so that none is negative, which hides a vertex's own cost in its absence. An
    arc's cost less this amount at its head is what a path through that vertex really adds.
    """
    return np.minimum(problem.absence_costs, problem.costs.min(initial=np.inf) if problem.graph.m else 0.0)
