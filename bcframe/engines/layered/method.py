"""How `auto` solves a problem whose model is a graph of states, and one that is only a shape."""

from __future__ import annotations

import math
from functools import partial

from bcframe.core.errors import InputError
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.core.shape import DIRECTED, SUBTREE
from bcframe.core.verification import faults
from bcframe.engines.dispatch import bound_model
from bcframe.engines.layered.base_rule import STATES_NAME, BaseRule
from bcframe.engines.layered.case import Case
from bcframe.engines.layered.local_search import TreeSearch
from bcframe.engines.layered.refinement import refined
from bcframe.engines.layered.search import fits_a_program, search, shrink
from bcframe.engines.layered.settings import LayeredSettings
from bcframe.engines.layered.states import StateGraph, reachable_states, state_graph, tree_of_least_states
from bcframe.engines.method import Method
from bcframe.engines.shortcut import try_spanning_tree
from bcframe.engines.sub_runs import RelaxedRun
from bcframe.modelling.edge_rows import usable_edges
from bcframe.modelling.model import Model
from separators.arrays import Bools
from separators.point import DEPTH_VIEWS


def solve_states(run: Run, settings: LayeredSettings, edges: Bools | None = None) -> None:
    """Solve the run's problem on the marked edges, among which there must be an optimal tree.

    A constraint's `faults` may refuse more than its rule does. So a first run, in which this function calls
    itself, has the rule in the constraint's place. That run mostly ends the problem.
    """
    try_spanning_tree(run)
    if run.done:
        return
    base = BaseRule.of(run.problem)
    if not base.is_all_of_its_owner:
        _solve_the_rule_alone(run, base, settings)
    if run.done:
        return
    base, states = _first_graph(run, base, usable_edges(run.problem) if edges is None else edges, settings)
    case = _first_case(run, base, states, settings)
    while True:
        graphs = shrink(run, [case])
        if run.done or not graphs or not states.is_rounded or run.is_steered:
            break
        if not fits_a_program(case, graphs[case], run.clock.remaining):
            break
        finer = refined(case, states, graphs[case])
        if finer is None:
            break
        has_edges = run.tree is not None and len(run.tree) > 0
        states, case = finer, _case(run, base, finer, settings, from_scratch=not has_edges)
    search(run, graphs)


def _first_graph(
    run: Run, base: BaseRule, edges: Bools, settings: LayeredSettings
) -> tuple[BaseRule, StateGraph]:
    """The graph of the rule, or of the rule and a limit on hops together if that is small enough."""
    usable = edges[base.rule.arcs.edge]
    states = state_graph(base.rule, usable, settings)
    if states.levels is not None and not base.rule.monotone:
        run.note(
            "extend has too many states, so its paths are cut off one by one, which is slow; if a lower "
            "state is never worse, give layered_model monotone=True"
        )
    both = base.with_hops()
    can_pack = int(states.state.max()) * (run.problem.limits.max_hops.get(base.rule.root or 0, 0) + 2) < 2**62
    if both is not None and states.levels is None and can_pack and not run.is_steered:
        product = reachable_states(both.rule, usable, settings.most_exact / 2)
        if product is not None:
            return both, product
    return base, states


def _solve_the_rule_alone(run: Run, base: BaseRule, settings: LayeredSettings) -> None:
    """Solve the problem as if the rule were all of its constraint, until `faults` refuses one of its trees.

    That is a relaxation, to which the rules of dominance apply. Mostly it is the problem itself.
    """
    problem = run.problem
    if run.is_steered or base.has_own_rows or not all(each._built_in for each in base.others):
        return
    relaxed = RelaxedRun(run, base.alone(), until_refused=True)
    can_prune = not problem.shape.spans and relaxed.problem.allows_pruning
    if base.others and not can_prune:
        return
    if run.tree is not None and (fault := base.rule.fault(run.tree)):
        raise InputError(f"{type(base.owner).__name__}.faults accepts a tree in which {fault}")
    relaxed.carry_out(partial(solve_states, settings=settings))
    if relaxed.is_refused and base.rule.extend is not None and relaxed.tree is not None:
        fault = next(faults(problem, relaxed.tree), "")
        run.note(
            f"the states of {type(base.owner).__name__} allow a tree that its faults refuses ({fault}), "
            "which is slow; if the two should agree, mind that extend sees vertices by number, not by label"
        )


def _first_case(run: Run, base: BaseRule, states: StateGraph, settings: LayeredSettings) -> Case:
    """Paths in a rounded graph may break the rule, so under a tight one the search may find no tree."""
    case = _case(run, base, states, settings, from_scratch=True)
    if run.tree is None and states.is_rounded and run.settings.primal_heuristics:
        run.offer(tree_of_least_states(base.rule, states.usable))
    return case


def _case(
    run: Run, base: BaseRule, states: StateGraph, settings: LayeredSettings, from_scratch: bool
) -> Case:
    problem, rule, has_exact_states = run.problem, base.rule, states.levels is None
    # A reduction drops feasible trees, so it must know the whole constraint and hide nothing from the user.
    may_reduce = base.is_all_of_its_owner and not run.is_steered
    is_only_constraint = not base.others and not base.has_own_rows
    graph = states.layered(
        dominance=may_reduce and is_only_constraint and not base.merged,
        pruned=may_reduce and not problem.shape.spans and problem.allows_pruning,
    )
    primal = TreeSearch(run, rule, states.transitions(), states.usable)
    if from_scratch:
        run.enter("annealing")
        primal.from_scratch(graph, 5, run.random)
    return Case(
        run=run,
        settings=settings,
        graph=lambda: graph,
        model=partial(base.model, is_exact=has_exact_states),
        primal=primal,
        helpers=tuple(base.others),
        is_alone=is_only_constraint and has_exact_states and not problem.shape.limits_count,
    )


def search_states(run: Run, settings: LayeredSettings) -> None:
    """Good trees with no branching: dual ascent to guide the local search, and then ever longer annealing."""
    base = BaseRule.of(run.problem)
    base, states = _first_graph(run, base, usable_edges(run.problem), settings)
    case = _first_case(run, base, states, settings)
    if not shrink(run, [case]):
        run.conclude()
    for doubling in range(4 if run.clock.limit == math.inf else 12):
        case.primal.from_best(50 * 2**doubling, run.random)


def states_method(settings: LayeredSettings) -> Method:
    def model(problem: Problem) -> Model:
        return BaseRule.of(problem).model()

    return Method(
        name=STATES_NAME,
        summary="Dual ascent, elimination and directed cuts on a graph of states, with local search",
        solve=partial(solve_states, settings=settings),
        bound=lambda run: bound_model(run, model(run.problem)),
        formulation=model,
        search=partial(search_states, settings=settings),
        shapes=(DIRECTED, SUBTREE),
        views=("edge", "arc", "internal", *DEPTH_VIEWS),
    )


STATES = states_method(LayeredSettings())
