"""The runs on what a contraction has left."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from bcframe.core.clock import Stopped
from bcframe.core.costs import rounded_down
from bcframe.core.plan import Reduction
from bcframe.core.run import Run
from bcframe.core.verification import vertices_of
from bcframe.engines.sub_runs import SubRun
from bcframe.engines.windows import Window
from bcframe.problems.steiner.contraction import Contraction
from bcframe.problems.steiner.expansion import Expansion
from separators.arrays import Ints


class ContractedRun(SubRun):
    """Its costs are the parent's working costs. The parent's tree may be gone, but its cutoff still holds."""

    def __init__(self, parent: Run, contraction: Contraction) -> None:
        small = contraction.problem()
        super().__init__(parent, small, self._window(Expansion(parent.problem, contraction, small)))
        self._contraction, self.parents_cost_of_one = contraction, parent.problem.working.unit
        self._fixed_cost = Fraction(contraction.fixed_cost)
        most = small.working.restate(Fraction(parent.cutoff) - self._fixed_cost)
        self.cutoff = min(self.cutoff, small.working.cutoff_above(most))

    def _window(self, expansion: Expansion) -> Window | None:
        return Window(Reduction.CONTRACTION, expansion.project)

    def for_parent(self, tree: Ints) -> Ints:
        return self._contraction.expanded(tree, vertices_of(self.problem, tree))

    def from_parent(self, tree: Ints) -> Ints:
        return self._contraction.contracted(tree)

    def as_working_cost_of_parent(self, cost: Fraction) -> float:
        return rounded_down(cost + self._fixed_cost)


class SupportRun(ContractedRun):
    """A heuristic's run on a part of the graph. The parent gets its trees alone, and users' code nothing."""

    def _window(self, expansion: Expansion) -> None:
        return None

    def carry_out(self, work: Callable[[Run], object]) -> None:
        self.cut_statistics, self.notes = {}, []
        with suppress(Stopped):
            work(self)

    def bound_for_parent(self) -> float:
        return 0.0

    def mark_root(self) -> None:
        """Its branching is not the parent's."""

    def enter(self, phase: str) -> None:
        """The parent's phase goes on."""

    def count_nodes(self, nodes: int) -> None:
        self.nodes += nodes
