"""A diameter or hop limit that does not bind is best left out: the methods for degrees are far faster."""

from typing import Any

from bcframe.core.constraints import Constraint, Lazy
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.engines.sub_runs import RelaxedRun
from bcframe.modelling.side_rows import SideRows
from bcframe.problems.auto import exact_method
from bcframe.problems.depth.limit import DEPTH_KINDS
from separators.point import Limits, Point


def can_drop_limits(problem: Problem) -> bool:
    """False if a user's code may read `problem.limits`, and so mean something else without them."""
    return all(each._built_in and not isinstance(each, SideRows) for each in problem.constraints)


def solve_without_depth_limits(run: Run) -> None:
    """Solve the problem under its other constraints. That bounds it, and settles it if the tree fits."""
    problem = run.problem
    others = [_seeing(problem.limits, each) for each in problem.constraints if each._kind not in DEPTH_KINDS]
    relaxed = RelaxedRun(run, problem._under(others))
    run.enter("without the depth limits")
    relaxed.carry_out(exact_method(relaxed.problem).solve)


def _seeing(limits: Limits, constraint: Constraint) -> Constraint:
    """A lazy constraint may read the limits, so it goes on seeing them all."""
    if not isinstance(constraint, Lazy) or constraint._kind != "lazy":
        return constraint

    def separator(point: Point) -> Any:
        point.limits = limits
        return constraint.separator(point)

    return Lazy(separator)
