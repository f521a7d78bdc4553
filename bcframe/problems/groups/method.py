"""The method for groups with no other constraint: a Steiner tree with a terminal for each group."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from bcframe.core.costs import rounded_down
from bcframe.core.graph import MAX_COST
from bcframe.core.plan import Reduction
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.engines.planner import Planner
from bcframe.engines.sub_runs import SubRun
from bcframe.engines.windows import Window
from bcframe.problems.groups.constraints import Groups
from bcframe.problems.groups.sinks import SinkForm
from bcframe.problems.steiner.method import STEINER
from separators.arrays import Ints


class _SinkRun(SubRun):
    def __init__(self, parent: Run) -> None:
        problem = parent.problem
        exclusive = [
            group for part in groups_of(problem) if part.exactly_one for group in part.members(problem.graph)
        ]
        self._form = form = SinkForm(problem, exclusive)
        super().__init__(parent, form.problem, Window(Reduction.GROUP_SINKS, form.project))
        self.parents_cost_of_one = problem.working.unit
        if parent.tree is not None and (start := form.with_sinks(parent.tree)) is not None:
            self.offer(start)

    def for_parent(self, tree: Ints) -> Ints:
        return self._form.without_sinks(tree)

    def from_parent(self, tree: Ints) -> Ints | None:
        return self._form.with_sinks(tree)

    def as_working_cost_of_parent(self, cost: Fraction) -> float:
        return rounded_down(cost - self._form.fixed_cost)


def groups_of(problem: Problem) -> list[Groups]:
    return [part for part in problem.constraints if isinstance(part, Groups) and part._built_in]


def suits_sinks(problem: Problem) -> bool:
    """Whether the groups are the only constraint, and a sink's edge has a cost that a graph can have."""
    is_alone = not problem.besides(*groups_of(problem)) and not problem.shape.limits_count
    return is_alone and bool(problem.shape.groups) and 3 * problem.working.ceiling < MAX_COST


def _with_sinks(run: Run, work: Callable[[Run], object]) -> None:
    """`work` is one of the Steiner tree's. Without sinks, it has the groups as rows."""
    planner = Planner(run, "groups")
    has_sinks = planner.uses(Reduction.GROUP_SINKS, suits_sinks(run.problem))
    planner.adopt(hands_over=True)
    if has_sinks:
        _SinkRun(run).carry_out(work)
        run.reason = run.reason and "no tree has the vertices that the groups ask for"
    else:
        work(run)


def _search(run: Run) -> None:
    assert STEINER.search is not None
    _with_sinks(run, STEINER.search)


GROUPS = replace(
    STEINER,
    name="groups",
    summary="The Steiner tree's method, with a terminal for each group",
    solve=lambda run: _with_sinks(run, STEINER.solve),
    search=_search,
    needs=("groups",),
)
