"""`auto` and `heuristic`, which ask the constraints how they are best solved."""

import math

from bcframe.core.constraints import ANY_CONSTRAINT, Constraint, hook
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.core.shape import TRAITS
from bcframe.engines.dispatch import bound_model, solve_users_model
from bcframe.engines.layered.base_rule import rule_of
from bcframe.engines.layered.method import STATES
from bcframe.engines.left_out import note_parts_left_out
from bcframe.engines.method import Method
from bcframe.engines.scip.search import Tuning
from bcframe.engines.shortcut import try_spanning_tree
from bcframe.modelling.combining import complete, formulated, take_model
from bcframe.modelling.model import Model
from separators.point import DEPTH_VIEWS, PAIR_VIEWS, VERTEX_VIEWS

_FEW_TREES = 50_000
_OWN_MODEL = "own model"

RANKS = {
    "pair-costs": 100,
    "tour": 50,
    "states": 45,
    "layered": 40,
    "capacity": 35,
    "two-layer": 30,
    _OWN_MODEL: 20,
    "conflicts": 10,
    "budget": 5,
    "steiner": 1,
}
"""Each constraint may name a method. `auto` takes the highest here of those that can take the problem.

The order is that of how much a constraint shapes the tree. A user's method has its own `rank`.
"""


def exact_method(problem: Problem, with_model: bool = False) -> Method:
    """The method that `auto` stands for. The other constraints join it.

    If none names a method, or one `with_model`, they join a model of all trees.
    """
    best, best_rank = None, -math.inf
    for constraint in problem.constraints:
        method = _method_of(constraint, problem)
        if method is None or method.objection(problem) or (with_model and method.formulation is None):
            continue
        rank = method.rank or RANKS.get(method.name, 0)
        if rank > best_rank:
            best, best_rank = method, rank
    return best or _plain(problem)


def _plain(problem: Problem) -> Method:
    from bcframe.problems.general.method import RELAX_AND_BRANCH

    return STATES if problem.shape.traits else RELAX_AND_BRANCH


def _method_of(constraint: Constraint, problem: Problem) -> Method | None:
    """The method that the constraint names, or else the one that suits the model of its `formulate`."""
    if name := hook(constraint, "method"):
        return name(problem)
    if rule_of(constraint, problem):
        return STATES
    if not problem.hook(constraint, "formulate") or formulated(constraint, problem) is None:
        return None

    def model(problem: Problem) -> Model:
        return complete(take_model(constraint, problem), tying=True)

    return Method(
        name=constraint._kind,
        summary="The constraint's own model",
        solve=lambda run: solve_users_model(run, model(run.problem), Tuning()),
        bound=lambda run: bound_model(run, model(run.problem)),
        formulation=model,
        shapes=TRAITS,
        directed=True,
        rank=RANKS[_OWN_MODEL],
    )


def _is_best_enumerated(run: Run) -> bool:
    """Whether some constraint has `faults` alone, and a model would do no more than list trees too."""
    problem, settings = run.problem, run.settings
    blind = [
        each
        for each in problem.outside_limits
        if not any(hook(each, name) for name in ("impose", "formulate"))
    ]
    is_plain = not problem.shape.traits and problem.path is None
    if not blind or not is_plain or settings.engine or settings.cuts or settings.branch:
        return False
    from bcframe.engines.ranking import count_trees

    return len(blind) == len(problem.constraints) or count_trees(problem.graph) <= _FEW_TREES


def _solve(run: Run) -> None:
    try_spanning_tree(run)
    for presolve in run.problem.hooks("presolve") if run.settings.shortcuts else ():
        if not run.proven:
            presolve(run)
    if run.proven:
        return
    if _is_best_enumerated(run):
        from bcframe.engines.ranking import search_in_order

        search_in_order(run)
    else:
        exact_method(run.problem, with_model=run.is_steered).solve(run)


def _bound(run: Run) -> None:
    if bound := exact_method(run.problem, with_model=True).bound:
        bound(run)
    else:
        note_parts_left_out(run, run.problem.constraints)
        try_spanning_tree(run)


def _search(run: Run) -> None:
    try_spanning_tree(run)
    if not run.proven:
        run.enter("heuristic")
        search = exact_method(run.problem).search or _plain(run.problem).search
        assert search is not None
        search(run)


_EVERY_KIND = frozenset({*ANY_CONSTRAINT, "tour", "arborescence", "terminals", "prizes", "vertex-count"})
AUTO = Method(
    name="auto",
    summary="The fastest exact method for the constraints given",
    solve=_solve,
    bound=_bound,
    takes=_EVERY_KIND,
    shapes=TRAITS,
    views=PAIR_VIEWS + VERTEX_VIEWS + DEPTH_VIEWS,
    directed=True,
)
HEURISTIC = Method(
    name="heuristic",
    summary="A good tree quickly, with no proof",
    solve=_search,
    takes=_EVERY_KIND,
    shapes=TRAITS,
    directed=True,
)
