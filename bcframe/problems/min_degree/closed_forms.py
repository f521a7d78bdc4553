"""The minimum degree problems that need no search (Propositions 2 and 3 of Almeida, Martins and de Souza)."""

import numpy as np

from bcframe.algorithms.spanning import minimum_spanning_tree
from bcframe.core.run import Run
from bcframe.modelling.degree_rows import most_internal


def try_closed_forms(run: Run) -> None:
    """Finish the run if its minimum degrees rule out no tree, or every tree but the stars."""
    problem, graph = run.problem, run.problem._charged_graph
    least = problem.limits.min_degree
    if least.max() <= 2:
        if problem.has_only("min-degree"):
            run.offer(minimum_spanning_tree(graph.n, graph.tails, graph.heads, graph.costs))
            run.conclude()
            run.note("a minimum degree of 2 or less rules out no tree")
        return
    may_be_internal = least <= np.minimum(graph.degrees, problem.limits.max_degree)
    if most_internal(least[may_be_internal], graph.n) <= 1:
        _try_stars(run)


def _try_stars(run: Run) -> None:
    """Each star is verified, so this is exact under any other constraints. The cheapest go first."""
    start, _, edge = run.problem.adjacency
    stars = [edge[start[hub] : start[hub + 1]] for hub in np.flatnonzero(np.diff(start) == run.problem.n - 1)]
    for star in sorted(stars, key=lambda star: run.problem.costs[star].sum()):
        run.check_time()
        run.offer(star)
    run.conclude("the minimum degrees leave room for one internal vertex, and no star meets the constraints")
    run.note("the minimum degrees leave room for one internal vertex, so only stars were tried")
