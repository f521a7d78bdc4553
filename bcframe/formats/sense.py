"""Doubts whether a problem is minimised or maximised as its author meant. They wait for the problem."""

from bcframe.core.errors import InputError, warn
from bcframe.core.problem import Problem
from bcframe.formats.tables.columns import is_merit
from bcframe.formats.text import quoted


def doubt_sense(problem: Problem) -> None:
    """Warn where the opposite sense looks meant, for the costs, the prizes or parallel edges."""
    name, counts_edges = problem.graph.origin.cost_name, problem.shape.counts_edges
    if not problem.maximise and counts_edges and name is not None and is_merit(name):
        warn(
            f"the sum of {quoted(name)} is minimised; if more of it is better, give maximise=True "
            "(on the command line, --maximise)"
        )
    if problem.maximise and problem.shape.prizes.any():
        warn(
            "a prize counts for a vertex that is left out, so maximising leaves the best ones out; to count "
            "the vertices in the tree, give VertexCosts (on the command line, --vertex-costs)"
        )
    if problem.graph._has_lost_costs:
        _doubt_parallel_edges(problem, wants_heaviest=problem.maximise and counts_edges)


def _doubt_parallel_edges(problem: Problem, wants_heaviest: bool) -> None:
    if wants_heaviest and any(part._reads_costs for part in problem.constraints):
        raise InputError(
            "of some parallel edges, the heaviest is best under maximise and the lightest is best for a "
            "limit on distances; a graph here has one edge between two vertices, so remove those that you do "
            "not want"
        )
    if problem.graph._keeps_heaviest != wants_heaviest:
        kept, best = ("cheapest", "heaviest") if wants_heaviest else ("heaviest", "cheapest")
        warn(
            f"of parallel edges the graph has kept the {kept}, and here the {best} is best; list only that, "
            f"or read the edge list with bcframe.read(..., maximise={wants_heaviest})"
        )
