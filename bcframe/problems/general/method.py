"""Directed cuts, relax-and-cut, and the two together, which `auto` runs if no constraint names a method."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from bcframe.algorithms.reduced_costs import best_at_each_vertex
from bcframe.core.plan import Plan, Reduction
from bcframe.core.run import Run
from bcframe.core.shape import DIRECTED, SUBTREE
from bcframe.engines.dispatch import solve_model
from bcframe.engines.lagrangian.engine import RelaxAndCut
from bcframe.engines.lagrangian.settings import Options
from bcframe.engines.method import Method
from bcframe.engines.planner import Planner
from bcframe.engines.scip.driver import branch_and_cut, search_part
from bcframe.engines.windows import Window, opened, promising_arcs
from bcframe.modelling.combining import complete
from bcframe.modelling.degree_rows import add_unused_degrees, bounded_vertices
from bcframe.modelling.dicut import dicut, start_with_tight_cuts
from bcframe.modelling.linear import Linear
from bcframe.modelling.model import MAX_COLUMNS, Model
from bcframe.modelling.part import Task
from bcframe.modelling.structure import Family
from bcframe.problems.general.lagrangian import (
    build_trees,
    is_long_path,
    polish,
    relax_and_cut,
    subproblem_of,
)
from bcframe.problems.general.long_paths import find_path
from bcframe.problems.general.settings import SCIP_TUNING, SETTINGS
from bcframe.problems.max_degree import heuristic as max_degree
from bcframe.problems.max_degree.free_path import free_path
from bcframe.problems.max_degree.method import solve_one_degree
from separators.arrays import Bools
from separators.blossom import blossom
from separators.rows import Rows

_RELAXING = "relax-and-cut"
_ONE_DEGREE = "Glover-Klingman exchanges"


def _reduced_model(engine: RelaxAndCut, plan: Plan, used: Bools) -> Model:
    """A model on some of the surviving edges, which starts from the rows behind the Lagrangian bound."""
    run = engine.run
    problem = engine.run.problem
    edges = engine.edges[used]
    if plan.allows(Reduction.UNDIRECTED_MODEL):
        model = complete(free_path(problem, edges))
    else:
        model = complete(add_unused_degrees(dicut(problem, edges)))
        start_with_tight_cuts(model, engine.priced[used])
    edge = model.usage[1].sum_by(np.flatnonzero(used), len(used))
    views = Linear.concatenate(
        [edge if view == "edge" else model.views[view] for view in engine.space.shapes]
    )
    cuts = engine.cuts
    model.start_with(Rows(cuts.matrix @ views.matrix, cuts.lower, cuts.upper))
    model.optional += _blossoms(run)
    return model


def _branch_and_cut(engine: RelaxAndCut, plan: Plan) -> None:
    """If many edges survive, the tree is probably poor: a short search among the best few comes first."""
    run = engine.run
    graph = engine.run.problem.graph
    edges = engine.edges
    run.engine = "scip"
    tuning = replace(SCIP_TUNING, heuristics={"exchange": partial(max_degree.follow, run)})
    core = best_at_each_vertex(graph.n, graph.tails[edges], graph.heads[edges], engine.reduced, 4)
    core |= engine.average > 0.01
    if len(edges) > 3 * np.count_nonzero(core):
        run.enter("branch-and-cut on the best edges")
        short = replace(tuning, parameters={**tuning.parameters, "limits/nodes": 30})
        search_part(run, Task.of(_reduced_model(engine, plan, core)), short)
        engine.eliminate()
    if len(engine.edges) < graph.n - 1:
        run.conclude()
    elif not run.done:
        model = _reduced_model(engine, plan, np.ones(len(engine.edges), np.bool_))
        branch_and_cut(run, model, tuning._for(model))


def _blossoms(run: Run) -> list[Family]:
    return [] if blossom in run.settings.cuts.values() else [Family("blossom", blossom)]


def _lagrangian_phase(run: Run, kicks: int, cutting: bool) -> RelaxAndCut | None:
    """None if nothing is left to do."""
    problem = run.problem
    if problem.graph.m > SETTINGS.many_edges or is_long_path(problem):
        max_degree.start(run)
        if run.tree is None and is_long_path(problem):
            find_path(run, np.arange(problem.graph.m))
        run.check_time()
    run.enter("relax-and-cut")
    options = Options(
        subproblem=subproblem_of(problem),
        families=_blossoms(run) if cutting else [],
        users_cuts=cutting,
        heuristic=build_trees,
    )
    engine = RelaxAndCut(run, options).solve()
    polish(engine, kicks)
    return None if run.done else engine


def _plan(run: Run, searches: bool = True) -> Plan:
    """A named engine is wanted for its own sake, so it gets the whole model."""
    problem, planner = run.problem, Planner(run, RELAX_AND_BRANCH.name)
    if searches and run.settings.engine is not None:
        return planner.branch_and_cut().adopt()
    if problem.has_only("max-degree", "root-degree") and len(bounded_vertices(problem.limits)) <= 1:
        return planner.step(_ONE_DEGREE).adopt()
    planner.step(_RELAXING, "local search")
    if searches:
        planner.branch_and_cut().uses(Reduction.UNDIRECTED_MODEL, bool(problem.limits.max_degree.max() <= 2))
    return planner.adopt()


def search(run: Run) -> None:
    """A good tree without branching: the Lagrangian phase, with a longer local search."""
    if _ONE_DEGREE in _plan(run, searches=False).steps:
        solve_one_degree(run)
    else:
        _lagrangian_phase(run, SETTINGS.patient_kicks, cutting=False)


def _auto(run: Run) -> None:
    n, plan = run.problem.n, _plan(run)
    if _ONE_DEGREE in plan.steps:
        solve_one_degree(run)
        return
    if _RELAXING not in plan.steps:
        model = complete(add_unused_degrees(dicut(run.problem)))
        model.optional += _blossoms(run)
        start_with_tight_cuts(model, run.problem.costs)
        solve_model(run, model, SCIP_TUNING._for(model))
        return
    if (engine := _lagrangian_phase(run, SETTINGS.kicks, cutting=True)) is None:
        return
    if 2 * (len(engine.edges) + n) > MAX_COLUMNS or (
        n > SETTINGS.most_vertices and math.isfinite(run.clock.limit)
    ):
        run.note("the graph is too large for branch-and-cut; the bound is Lagrangian")
        polish(engine, SETTINGS.patient_kicks)
    elif plan.allows(Reduction.UNDIRECTED_MODEL):
        with opened(run, Window(Reduction.UNDIRECTED_MODEL, promising_arcs(run.problem))):
            _branch_and_cut(engine, plan)
    else:
        _branch_and_cut(engine, plan)


DICUT = Method.from_formulation(
    dicut,
    summary="Directed cuts on the whole graph; other constraints join as rows",
    views=("edge", "arc", "internal"),
    shapes=(DIRECTED, SUBTREE),
    tuning=SCIP_TUNING,
    gated=False,
)
LAGRANGIAN = relax_and_cut()
RELAX_AND_BRANCH = replace(
    DICUT,
    name="auto",
    summary="Relax-and-cut, elimination, then directed cuts and blossoms",
    solve=_auto,
    search=search,
    shapes=(),
)
