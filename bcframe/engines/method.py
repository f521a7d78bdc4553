"""A method is a value: what it can take, and how it solves and bounds."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass

from bcframe.core.constraints import ANY_CONSTRAINT, ShapePart
from bcframe.core.errors import InputError
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.core.shape import DIRECTED
from bcframe.engines.dispatch import bound_model, solve_model, solve_users_model
from bcframe.engines.gate import Gate
from bcframe.engines.planner import Planner
from bcframe.engines.scip.search import Tuning
from bcframe.modelling.combining import built, complete
from bcframe.modelling.model import Formulation, Model


@dataclass(frozen=True, kw_only=True)
class Method:
    """A named strategy. A problem must have one of the kinds in `needs`, if any, and none outside `takes`.

    A method that takes "lazy" takes every constraint that `problem.limits` does not express.
    """

    name: str
    summary: str
    solve: Callable[[Run], object]
    bound: Callable[[Run], object] | None = None
    formulation: Formulation | None = None
    needs: Collection[str] = ()
    takes: Collection[str] = ANY_CONSTRAINT
    shapes: Collection[str] = ()
    """Those that it is true for besides spanning trees, among "directed", "subtree" and "cycle"."""
    views: Collection[str] = ()
    """The views that its points can have; none if it calls no separator."""
    directed: bool = False
    """Whether it takes cycles and paths of directed graphs."""
    search: Callable[[Run], object] | None = None
    """Looks for good trees with no proof. `heuristic` runs that of the method which `auto` picks."""
    gated: bool = False
    """Whether the rows of `formulation` may say more than the constraints, so that trees must fit them."""
    rank: float = 0
    """Of the methods that a problem's constraints name, `auto` picks the one of the highest rank."""

    @classmethod
    def from_formulation(
        cls,
        formulation: Formulation,
        *,
        name: str | None = None,
        summary: str = "",
        needs: Collection[str] = (),
        takes: Collection[str] = ANY_CONSTRAINT,
        shapes: Collection[str] = (),
        views: Collection[str] = ("edge",),
        tuning: Tuning | None = None,
        gated: bool = True,
    ) -> Method:
        """Plain branch-and-cut on a formulation, and its LP as the bound."""
        title = name or getattr(formulation, "__name__", "formulation")

        def solve(run: Run) -> None:
            Planner(run, title).branch_and_cut().adopt()
            model = complete_model(formulation, run.problem)
            if gated:
                if run.problem.model_root is None:  # the gate tells trees by their edges
                    raise InputError("a formulation that is the method needs a vertex that every tree has")
                model._has_users_columns = True
                run.require(Gate(run, model))
                solve_users_model(run, model, tuning)
            else:
                solve_model(run, model, tuning)

        return cls(
            name=title,
            summary=summary,
            solve=solve,
            bound=lambda run: bound_model(run, complete_model(formulation, run.problem)),
            formulation=formulation,
            needs=needs,
            takes=takes,
            shapes=shapes,
            views=views,
            gated=gated,
        )

    def objection(self, problem: Problem) -> str | None:
        """Why the method cannot take the problem, or None if it can."""
        foreign, traits = problem.outside(self.takes), problem.shape.traits
        knows_shape = bool(traits) and traits <= set(self.shapes)
        if knows_shape:
            foreign -= {part._kind for part in problem.in_limits if isinstance(part, ShapePart)}
        else:
            choosing = (part for part in problem.outside_limits if isinstance(part, ShapePart))
            foreign |= {part._kind for part in choosing if part._built_in}
        if foreign:
            return f"cannot take the constraint {' or '.join(sorted(foreign))}"
        if self.needs and not problem.kinds & set(self.needs):
            return f"needs the constraint {' or '.join(sorted(self.needs))}"
        if problem.graph.directed and not (self.directed or knows_shape):
            return "cannot take a directed graph"
        return None


def complete_model(formulation: Formulation, problem: Problem) -> Model:
    """The formulation's model, with rows for the constraints that it leaves out."""
    model = built(formulation, problem)
    _check_shape(model)
    return complete(model)


def _check_shape(model: Model) -> None:
    """A formulation shows by its views that it was written for the problem's shape."""
    problem = model.problem
    if DIRECTED in problem.shape.traits and ("arc" not in model.views or model.root != problem.shape.root):
        raise InputError(
            "a formulation of a directed tree must call set_arcs, on a Model whose root is problem.shape.root"
        )
    if problem.shape.spans:
        return
    if "vertex" not in model.views:
        raise InputError(
            "this tree may leave vertices out, and the formulation is one of spanning trees: it never reads "
            "model.vertex"
        )
    if model.root is not None and not problem.shape.required[model.root]:
        raise InputError(
            f"the formulation's root {problem.graph.labels[model.root]!r} need not be in the tree; make it a "
            "terminal, or use problem.model_root"
        )
