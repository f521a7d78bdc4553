"""The method `lagrangian`, and the parts of it that `auto` uses for bounds on degrees."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from bcframe.algorithms.spanning import minimum_spanning_tree
from bcframe.core.errors import InputError
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.engines.lagrangian.engine import RelaxAndCut
from bcframe.engines.lagrangian.settings import Options
from bcframe.engines.lagrangian.subproblems import GloverKlingmanTree, SpanningTree, Subproblem
from bcframe.engines.lagrangian.updates import UPDATES
from bcframe.engines.method import Method
from bcframe.engines.planner import Planner
from bcframe.engines.shortcut import try_spanning_tree
from bcframe.problems.general.glover_klingman_heuristic import GloverKlingman
from bcframe.problems.general.long_paths import improve_path
from bcframe.problems.general.settings import SETTINGS
from bcframe.problems.max_degree import heuristic as max_degree
from bcframe.problems.max_degree.chain_search import strain
from bcframe.problems.max_degree.constraints import RootDegree

_DEGREE_KINDS = ("max-degree", "root-degree", "min-degree", "path", "lazy")


def subproblem_of(problem: Problem, keep: Hashable | None = None) -> Subproblem:
    """Keeps the degree bounds of the vertex named, or else of the first `RootDegree`."""
    if keep is None:
        roots = [each.root for each in problem.in_limits if isinstance(each, RootDegree)]
        if not roots:
            return SpanningTree()
        keep = roots[0]
    root, limits = problem.graph.index(keep), problem.limits
    return GloverKlingmanTree(root, int(limits.required_degree[root]), int(limits.max_degree[root]))


def _busiest(problem: Problem) -> Hashable:
    graph = problem._charged_graph
    tree = minimum_spanning_tree(graph.n, graph.tails, graph.heads, graph.costs)
    degree = np.bincount(np.append(graph.tails[tree], graph.heads[tree]), minlength=graph.n)
    return graph.labels[int(strain(problem.limits, degree).argmax())]


def is_long_path(problem: Problem) -> bool:
    """Whether the searches for tours apply, and are worth loading."""
    return (
        problem.n >= SETTINGS.long_path
        and problem.limits.max_degree.max() <= 2
        and not problem.outside_limits
    )


def build_trees(engine: RelaxAndCut) -> None:
    """Greedy trees on the Lagrangian costs, and Glover-Klingman trees where those fall short."""
    run, priced = engine.run, engine.priced
    if not run.settings.primal_heuristics:
        return
    if not run.problem.has_only(*_DEGREE_KINDS):
        GloverKlingman(run)(engine.point)
        return
    max_degree.build(run, engine.edges, priced, engine.reduced)
    if not run.done and is_long_path(run.problem):
        improve_path(run, engine.edges, engine.reduced, min(run.problem.n, 2000) // 4)
    if not run.done and (run.tree is None or run.problem.kinds & {"min-degree", "root-degree"}):
        GloverKlingman(run).build(engine.edges, priced, engine.reduced)


def polish(engine: RelaxAndCut, kicks_a_vertex: int) -> None:
    """Iterated local search among the surviving edges, and the elimination that a better tree allows."""
    run = engine.run
    kicks = kicks_a_vertex * min(run.problem.n, 2000)
    if run.done or not run.settings.primal_heuristics:
        return
    run.enter("local search")
    if run.tree is None:
        max_degree.build(run, engine.edges, engine.priced, engine.reduced, kicks)
    elif is_long_path(run.problem):
        improve_path(run, engine.edges, engine.reduced, kicks)
    else:
        max_degree.improve(run, run.tree, engine.edges, engine.reduced, kicks)
    engine.eliminate()


def relax_and_cut(
    update: str = "volume", keep: Hashable | None = None, *, keep_busiest: bool = False
) -> Method:
    """The method `lagrangian` with the `update` "volume" or "subgradient".

    The degree bounds of the vertex `keep` stay in a Glover-Klingman subproblem; with `keep_busiest`, those of
    the vertex whose bounds a minimum spanning tree breaks most.
    """
    if update not in UPDATES:
        raise InputError(f"there is no update {update!r}; the choices are {', '.join(UPDATES)}")
    if keep_busiest and keep is not None:
        raise InputError("give either the vertex to keep or keep_busiest")

    def converge(run: Run, bound_only: bool) -> RelaxAndCut:
        run.enter("relax-and-cut")
        options = Options(
            subproblem=subproblem_of(run.problem, _busiest(run.problem) if keep_busiest else keep),
            update=UPDATES[update],
            heuristic=build_trees,
            bound_only=bound_only,
            last_phase=True,
            progress=1e-4 if bound_only else 1e-3,
            patience=6,
        )
        return RelaxAndCut(run, options).solve()

    def solve(run: Run) -> None:
        Planner(run, "lagrangian").step(f"relax-and-cut by the {update} update", "local search").adopt()
        try_spanning_tree(run)
        if run.proven:
            return
        engine = converge(run, bound_only=False)
        polish(engine, SETTINGS.patient_kicks)
        engine.solve()

    def bound(run: Run) -> None:
        converge(run, bound_only=True)

    return Method(
        name="lagrangian",
        summary="Relax-and-cut over spanning trees: a bound and a tree, and a proof only where they meet",
        solve=solve,
        bound=bound,
        views=("edge", "internal"),
    )
