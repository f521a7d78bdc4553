"""`auto` and `heuristic`, which ask the constraints how they are best solved."""

import math

import numpy as np

from bcframe.core.constraints import ANY_CONSTRAINT, Constraint, hook
from bcframe.core.lazy import lazy_space
from bcframe.core.plan import GiveUp, Reduction
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.core.shape import TRAITS
from bcframe.engines.callbacks import never_called, show_point, users_cuts
from bcframe.engines.dispatch import bound_model, solve_users_model
from bcframe.engines.layered.base_rule import rule_of
from bcframe.engines.layered.method import STATES
from bcframe.engines.left_out import note_parts_left_out
from bcframe.engines.method import Method
from bcframe.engines.pacing import count_trees
from bcframe.engines.planner import Planner
from bcframe.engines.replanning import how_to_leave_out
from bcframe.engines.scip.search import Tuning
from bcframe.engines.shortcut import try_spanning_tree
from bcframe.engines.true_cost import TrueCostSearch, has_users_objective
from bcframe.engines.windows import Window, opened, promising_arcs
from bcframe.modelling.combining import complete, formulated, take_model
from bcframe.modelling.model import Model
from bcframe.problems.own_objective import anneal_before_search, search_by_true_cost
from separators.calling import name_of
from separators.pairs import Pairs
from separators.point import DEPTH_VIEWS, LOAD_VIEW, PAIR_VIEWS, VERTEX_VIEWS, Point

_FEW_TREES = 50_000
_OWN_MODEL = "own model"

RANKS = {
    "pair-costs": 100,
    "loads": 60,
    "tour": 50,
    "states": 45,
    "layered": 40,
    "capacity": 35,
    "two-layer": 30,
    _OWN_MODEL: 20,
    "conflicts": 10,
    "budget": 5,
    "groups": 2,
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

    def solve(run: Run) -> None:
        Planner(run, constraint._kind).branch_and_cut().adopt()
        solve_users_model(run, model(run.problem), Tuning())

    return Method(
        name=constraint._kind,
        summary="The constraint's own model",
        solve=solve,
        bound=lambda run: bound_model(run, model(run.problem)),
        formulation=model,
        shapes=TRAITS,
        directed=True,
        rank=RANKS[_OWN_MODEL],
    )


def _is_best_enumerated(problem: Problem) -> bool:
    """Whether some constraint has `faults` alone, and a model would do no more than list trees too."""
    blind = [
        each
        for each in problem.outside_limits
        if not any(hook(each, name) for name in ("impose", "formulate"))
    ]
    if not blind or problem.shape.traits or problem.path is not None:
        return False
    return len(blind) == len(problem.constraints) or count_trees(problem.graph) <= _FEW_TREES


def _list_trees(run: Run) -> None:
    from bcframe.engines.ranking import search_in_order

    Planner(run, _LISTING.name).step("listing trees by their cost").adopt()
    if has_users_objective(run.problem):
        search_in_order(run, TrueCostSearch(run)._anneal_if_due)
    else:
        search_in_order(run)


_LISTING = Method(name="auto", summary="Lists the trees by their cost", solve=_list_trees)


def _solve(run: Run) -> None:
    problem = run.problem
    if run.settings.shortcuts:
        Planner(run, "auto").step("quick tests").adopt(hands_over=True)
        try_spanning_tree(run)
        for presolve in problem.hooks("presolve"):
            if not run.proven:
                presolve(run)
        if has_users_objective(problem):
            anneal_before_search(run, _ordinary_search)
    if run.proven:
        return
    method = _LISTING if _is_best_enumerated(problem) else exact_method(problem)
    planner = Planner(run, "auto")
    is_combinatorial = planner.uses(Reduction.COMBINATORIAL_SEARCH, method.formulation is None)
    planner.adopt(hands_over=True)
    if not is_combinatorial and method.formulation is None:
        method = exact_method(problem, with_model=True)
    try:
        if is_combinatorial:
            _solve_with_no_model(run, method)
        else:
            method.solve(run)
    finally:
        Planner(run, method.name).adopt()  # for a user's method, which may have made no plan


def _solve_with_no_model(run: Run, method: Method) -> None:
    """Such a method may dualise cuts on the edges. If the user's code needs more, a model takes over."""
    problem, reduction = run.problem, Reduction.COMBINATORIAL_SEARCH
    if run.settings.branch is not None:
        raise GiveUp(reduction, "is a branching rule", who=name_of(run.settings.branch))
    of_products = ("product", "factor") if "pair-costs" in problem.kinds else ()
    project = promising_arcs(problem, *of_products)
    with opened(run, Window(reduction, project, takes_cuts=bool(method.views), hides_own_views=True)):
        if not method.views and never_called(run):
            _show_the_cheapest_edges(run)
        method.solve(run)


def _show_the_cheapest_edges(run: Run) -> None:
    """A method that has no points shows that of the weakest relaxation, to learn whether cuts are wanted."""
    problem, space = run.problem, lazy_space(run.problem)
    graph, pairs = problem.graph, space.shapes["edge"]
    assert isinstance(pairs, Pairs)
    cheapest = np.argsort(problem.costs, kind="stable")[: problem.size]
    values = np.zeros(space.size)
    values[pairs.find(graph.tails[cheapest], graph.heads[cheapest])] = 1
    if not problem.shape.spans:
        values[space.slices["vertex"]] = 1
    point = Point(space, values)
    users_cuts(run, point)
    show_point(run, point)
    run.note(
        "this plan solves no LP, so your cuts and heuristics saw one point, and no cut removed it; to try "
        f"them on a model, give {how_to_leave_out(Reduction.COMBINATORIAL_SEARCH)}"
    )


def _bound(run: Run) -> None:
    if bound := exact_method(run.problem, with_model=True).bound:
        bound(run)
    else:
        note_parts_left_out(run, run.problem.constraints)
        try_spanning_tree(run)


def _search(run: Run) -> None:
    if has_users_objective(run.problem):
        try_spanning_tree(run)
        search_by_true_cost(run, _ordinary_search)
    else:
        _ordinary_search(run)


def _ordinary_search(run: Run) -> None:
    try_spanning_tree(run)
    if not run.proven:
        run.enter("heuristic")
        if run.problem.shape.groups:
            from bcframe.problems.groups.heuristic import search_beside_others

            search_beside_others(run)
        search = exact_method(run.problem).search or _plain(run.problem).search
        assert search is not None
        search(run)


_EVERY_KIND = frozenset(
    {*ANY_CONSTRAINT, "tour", "arborescence", "terminals", "prizes", "vertex-costs", "vertex-count"}
)
AUTO = Method(
    name="auto",
    summary="The fastest exact method for the constraints given",
    solve=_solve,
    bound=_bound,
    takes=_EVERY_KIND,
    shapes=TRAITS,
    views=PAIR_VIEWS + VERTEX_VIEWS + DEPTH_VIEWS + (LOAD_VIEW,),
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
