"""The steps for a problem that is nothing but its shape: tests and ascents in turn, and then a search."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from bcframe.core.plan import Plan, Reduction
from bcframe.core.run import Run
from bcframe.core.verification import vertices_of
from bcframe.engines.first_order.relaxation import Relaxation
from bcframe.engines.first_order.search import RelaxationNode
from bcframe.engines.layered.case import Case
from bcframe.engines.layered.method import whole_case
from bcframe.engines.layered.search import search, shrink
from bcframe.engines.layered.settings import LayeredSettings
from bcframe.engines.layered.strategy import graph_of
from bcframe.engines.layered.structure import LayeredGraph
from bcframe.engines.search import Node
from bcframe.problems.steiner.ascents import edges_of, survive_other_roots
from bcframe.problems.steiner.contracted_run import ContractedRun, SupportRun
from bcframe.problems.steiner.contraction import Contraction
from bcframe.problems.steiner.settings import SETTINGS
from bcframe.problems.steiner.subsets import SubsetSearch
from separators.arrays import Bools


@dataclass(frozen=True)
class Rounds:
    plan: Plan
    settings: LayeredSettings

    def solve(self, run: Run, support: Bools | None = None) -> None:
        """Given the `support` of an LP, it is a heuristic that searches those edges for a short while."""
        contraction = Contraction(run, support)
        while True:
            narrowed: list[Bools] = []
            small = (ContractedRun if support is None else SupportRun)(run, contraction)
            small.carry_out(partial(self._search_or_narrow, narrow=narrowed.append))
            if run.done or not narrowed:
                return
            contraction.narrow(narrowed[0])

    def _search_or_narrow(self, run: Run, narrow: Callable[[Bools], None]) -> None:
        """Solve a contracted graph. If ascents rule out many of its edges, hand on the others instead."""
        edges = run.problem.graph.m
        run.offer(np.zeros(0, np.int64))
        if not edges:
            run.conclude()
        if run.done:
            return
        case = whole_case(run, self.plan, self.settings)
        subsets = SubsetSearch.of(run) if self.plan.allows(Reduction.SUBSET_SEARCH) else None
        if subsets is not None:
            subsets.advance(SETTINGS.first_work + SETTINGS.first_work_an_edge * edges)
        if run.done:
            return
        graph = shrink(run, [case]).get(case)
        if graph is None and not run.done:
            run.conclude()
        if graph is None or run.done:
            return
        kept = edges_of(graph) & survive_other_roots(case)
        if np.count_nonzero(kept) < (1 - SETTINGS.least_elimination) * edges:
            narrow(kept)
        else:
            self._search(case, graph, subsets, narrow)

    def _search(self, case: Case, graph: LayeredGraph, subsets: SubsetSearch | None, narrow) -> None:
        """Branch-and-cut, and the search over subsets between its steps. The first to finish ends both."""
        run = case.run
        is_heuristic = isinstance(run, SupportRun)
        supports = SupportSearch(run, self)
        steps = itertools.count()
        roots = []

        def ends_before(node: Node) -> bool:
            if subsets is not None:
                subsets.advance(SETTINGS.work_an_edge * run.problem.graph.m)
            if is_heuristic:
                return run.done or next(steps) >= SETTINGS.support_steps
            if isinstance(node, RelaxationNode) and node.relaxation.depth:
                supports.take_turn(node.relaxation)
                if roots and not run.done:
                    roots[0].fix()
                    kept = edges_of(graph_of(roots[0]))
                    if O.get("v"):
                        print("   edges", len(kept), kept.sum(), run.cutoff, run.clock.seconds)
                    if kept.mean() < O.get("restart", 0.7):
                        narrow(kept)
                        return True
            elif isinstance(node, RelaxationNode) and run.problem.model_root is not None:
                roots[:] = [node.relaxation]
            return run.done

        search(run, {case: graph}, ends_before)


class SupportSearch:
    """Solves the graph on the vertices that an LP uses or the best tree has. The tests settle most of that."""

    def __init__(self, run: Run, rounds: Rounds) -> None:
        self._run, self._rounds = run, rounds
        self._turns = self._due = 0
        self._pause = 1

    def take_turn(self, relaxation: Relaxation) -> None:
        run, graph = self._run, graph_of(relaxation)
        self._turns += 1
        if self._turns < self._due or run.done or run.tree is None or not run.settings.primal_heuristics:
            return
        gap = run.cutoff - relaxation.bound
        if gap > O.get("gap", 0.005) * run.cutoff:
            return
        present = 1 - graph.flow(relaxation.values).absent
        held = (present > run.random.uniform(0.01, O.get("th", 0.3))) | vertices_of(run.problem, run.tree)
        before, whole = run.cutoff, run.problem.graph
        t = run.clock.seconds
        self._rounds.solve(run, held[whole.tails] & held[whole.heads])
        if O.get("v"):
            print(
                "  ",
                round(t, 2),
                round(run.clock.seconds - t, 2),
                held.sum(),
                len(run.tree),
                gap,
                before - run.cutoff,
            )
        self._pause = 1 if run.cutoff < before else min(self._pause + O.get("inc", 1), O.get("most", 8))
        self._due = self._turns + self._pause


O = {}
