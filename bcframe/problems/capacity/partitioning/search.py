"""The search in stages. Each tightens the bound, lists the best branches, and searches their trees."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bcframe import Model
from bcframe.problems.capacity.heuristic import BranchSearch
from bcframe.problems.capacity.partitioning.branches import Branches, BranchGraph
from bcframe.problems.capacity.partitioning.master import DUAL_SCALE, DualBound, Master
from bcframe.problems.capacity.partitioning.set_cuts import BranchCuts
from bcframe.problems.capacity.partitioning.users_rows import over_branches
from bcframe.toolkit import (
    FirstOrderSettings,
    Heuristic,
    Linear,
    Relaxation,
    Run,
    Strategy,
    arcs_of,
    safe_bound,
    solve_model,
)


class Stage(NamedTuple):
    cut_rounds: int
    most_branches: int
    most_nodes: float
    """Unless the list holds every branch that a better tree may use."""


STAGES = (Stage(1, 4_000, 60), Stage(4, 20_000, 200), Stage(8, 150_000, math.inf))
_STEPS_PER_BRANCH = 2000  # that listing may take


def search_partitions(run: Run, graph: BranchGraph, heuristic: BranchSearch) -> None:
    """Raise the run's bound and improve its tree. It may return before the run is done."""
    if np.count_nonzero(graph.required) == 1:
        run.offer(np.zeros(0, np.int64))  # the tree with no branch, which no list holds
    typical_cost = heuristic.typical_cost()
    master = Master(run, graph, heuristic.good_branches(), typical_cost)
    for stage in STAGES:
        run.enter("column generation")
        run.engine = "first-order"
        is_tractable = master.tighten(stage.cut_rounds)
        master.show_point()
        for _ in range(stage.cut_rounds):
            heuristic.follow(master.edge_values(), effort=run.problem.n)
        if run.done or not is_tractable or master.best is None:
            return
        if not _search_best_branches(run, graph, master.best, stage, heuristic) or run.done:
            return


def _search_best_branches(
    run: Run, graph: BranchGraph, bound: DualBound, stage: Stage, heuristic: BranchSearch
) -> bool:
    """Returns false if the branches could not be listed."""
    run.enter("listing branches")
    gap = run.cutoff - bound.value
    enough = gap + 2 * bound.pricer.rounding + 1e-9 * (1 + run.cutoff)
    shortlist = bound.pricer.list_all(enough, stage.most_branches, _STEPS_PER_BRANCH * stage.most_branches)
    if shortlist is None:
        return False
    branches = graph.branches(shortlist.best().inside)
    magnitude = abs(bound.value) + run.problem.n * abs(shortlist.threshold)
    outside = safe_bound(bound.value + shortlist.threshold, magnitude) - bound.pricer.rounding
    is_complete = outside > run.cutoff
    if not len(branches):
        run.raise_bound(outside)
        return True
    settings = FirstOrderSettings(most_nodes=math.inf if is_complete else stage.most_nodes, scale=DUAL_SCALE)
    strategy = ListedBranches(run, partitioning_model(graph, branches), settings, branches, bound, heuristic)
    strategy.bound_outside = outside
    solve_model(run, strategy.model, strategy=strategy)
    return True


def partitioning_model(graph: BranchGraph, branches: Branches) -> Model:
    problem = graph.problem
    model = Model(problem, root=graph.root)
    model.binaries("branch", len(branches))

    def sums(incidence: sparse.csr_array) -> Linear:
        return Linear(sparse.csr_array(incidence.T, dtype=np.float64), np.zeros(incidence.shape[1]))

    tails, heads, _ = arcs_of(problem.graph)
    used = np.unique(branches.arcs.indices)
    model.set_arcs(tails[used], heads[used], sums(branches.arcs)[used])
    if not problem.shape.spans:
        model.set_view("vertex", sums(branches.vertices) + (np.arange(problem.n) == graph.root))
    model.add("one branch", graph.cover_rows(branches))
    model.add_structure(0, BranchCuts(graph, branches, np.arange(len(branches))))
    return model


class ListedBranches(Strategy):
    """Branch-and-cut on listed branches, from the cuts and duals that they were listed by."""

    def __init__(
        self,
        run: Run,
        model: Model,
        settings: FirstOrderSettings,
        branches: Branches,
        bound: DualBound,
        heuristic: BranchSearch,
    ) -> None:
        super().__init__(run, model, settings)
        self._branches = branches
        self._bound = bound
        self._heuristic = heuristic

    def typical_cost(self) -> float:
        return self._heuristic.typical_cost()

    def root(self) -> Relaxation:
        root = super().root()
        bound = self._bound
        branches = self._branches
        program, family = root.program, root.families.setdefault("master", len(root.families))
        program.y = bound.vertex_duals  # the model lists no other rows
        program.add(bound.cuts.rows(branches.vertices), family, duals=bound.cut_duals)
        program.add(over_branches(bound.users_rows, branches), family, duals=bound.users_duals)
        program.price()
        root.bound = bound.value
        return root

    def heuristics(self) -> dict[str, Heuristic]:
        return {"capacity": self._heuristic.for_this_thread()}
