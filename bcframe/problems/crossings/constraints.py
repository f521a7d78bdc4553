"""The constraint, and its flag. Its solvers are imported when they are needed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar

from bcframe.core.constraints import Constraint
from bcframe.core.flags import Flag, Typed
from bcframe.core.shape import DIRECTED, SUBTREE, holds_for

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from bcframe.core.problem import Problem
    from bcframe.core.run import Heuristic, Run
    from bcframe.core.tree import Tree
    from bcframe.modelling.model import Model
    from bcframe.problems.crossings.plane import Plane

_FIRST_MOVES, _MOST_FIRST_MOVES = 30, 10_000  # for each vertex, and in all


@dataclass(frozen=True)
class NoCrossings(Constraint):
    """No two edges cross, as straight lines between the graph's coordinates.

    Edges that only touch, or that lie along each other, do not cross.
    """

    kind: ClassVar[str] = "no-crossings"

    def _on(self, graph: Graph) -> Plane:
        from bcframe.problems.crossings.plane import Plane

        return graph.remembered(self, lambda: Plane.of(graph))

    def _check_fits(self, problem: Problem) -> None:
        self._on(problem.graph)

    def faults(self, tree: Tree) -> Iterator[str]:
        graph, edges = tree.graph, tree.edge_ids
        for first, second in zip(*self._on(graph).among(graph.tails[edges], graph.heads[edges]), strict=True):
            one, other = graph.labelled(edges[[first, second]])
            yield f"the edges {one!r} and {other!r} cross"

    def allows_pruning(self, problem: Problem) -> bool:
        return True

    @holds_for(DIRECTED, SUBTREE)
    def impose(self, model: Model) -> None:
        from bcframe.problems.crossings.cuts import crossing_cuts

        model.require(partial(crossing_cuts, plane=self._on(model.problem.graph)), "crossing")

    @holds_for(DIRECTED, SUBTREE)
    def presolve(self, run: Run) -> None:
        """The heuristics for depths know no crossings, and their method needs a tree to eliminate by."""
        from bcframe.engines.true_cost import TrueCostSearch

        limits = run.problem.limits
        if limits.max_hops or limits.max_diameter is not None:
            TrueCostSearch(run).improve(min(_FIRST_MOVES * run.problem.n, _MOST_FIRST_MOVES))

    @holds_for(DIRECTED, SUBTREE)
    def heuristic(self, run: Run) -> Heuristic | None:
        from bcframe.engines.true_cost import TrueCostSearch
        from bcframe.problems.loads.annealing import LoadSearch, blind_spots

        if blind_spots(run.problem):
            return TrueCostSearch(run)
        return LoadSearch(run, None) if LoadSearch.suits(run.problem) else None


def plane_of(problem: Problem) -> Plane | None:
    """The places of the vertices, if edges must not cross."""
    parts = (each for each in problem.constraints if isinstance(each, NoCrossings) and each._built_in)
    return next((part._on(problem.graph) for part in parts), None)


METHODS: dict[str, str] = {}
FLAGS = (Flag("--no-crossings", "", "No two edges cross, by the instance's coordinates.", arity=0),)


def from_flags(typed: Typed) -> Iterator[Constraint]:
    if typed.values["--no-crossings"]:
        yield NoCrossings()
