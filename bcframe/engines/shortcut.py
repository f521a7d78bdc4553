"""The first thing that a fast method tries."""

from bcframe.algorithms.arborescence import minimum_arborescence
from bcframe.algorithms.spanning import minimum_spanning_tree
from bcframe.core.run import Run
from bcframe.core.shape import DIRECTED


def try_spanning_tree(run: Run) -> None:
    """A minimum spanning tree or arborescence bounds every such problem, and solves it if it fits."""
    problem = run.problem
    graph = run.problem._charged_graph
    shape = run.problem.shape
    if not run.settings.shortcuts or run.lower > 0:  # a bound means that it was tried
        return
    if shape.traits == {DIRECTED}:
        assert shape.root is not None
        tree = minimum_arborescence(graph.n, shape.root, graph.tails, graph.heads, graph.costs)
    elif not shape.traits and not graph.directed:
        tree = minimum_spanning_tree(graph.n, graph.tails, graph.heads, graph.costs)
    else:
        return
    if tree is None:
        run.conclude("the root does not reach every vertex")
        return
    run.raise_bound(float(problem.costs[tree].sum()))
    if run.is_feasible(tree):
        run.accept(tree)
        if problem.objective is None:
            run.conclude()
            best = "maximum" if problem.maximise else "minimum"
            run.note(
                f"a {best} spanning {'directed tree' if graph.directed else 'tree'} meets the constraints"
            )
