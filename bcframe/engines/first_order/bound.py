"""The linear relaxation of a model by the first-order method, with no fixing and no branching."""

import numpy as np

from bcframe.engines.first_order.relaxation import Relaxation
from bcframe.engines.relaxed import ModelSolution

_MOST_STALLS = 400  # rounds in a row that bring the program no nearer to its optimum


def first_order_bound(relaxation: Relaxation) -> None:
    """Iterate and separate until the point is feasible and costs the bound, within the tolerance."""
    run, program, settings = relaxation.run, relaxation.program, relaxation.settings
    run.enter("linear relaxation")
    run.engine = "first-order"
    violation = settings.violation  # it falls to the tolerance, a step whenever no cut is left
    least_error, stalls = np.inf, 0
    while relaxation.is_open and not run.converged and stalls < _MOST_STALLS:
        before = relaxation.bound
        relaxation.iterate()
        _publish(relaxation)
        run.check_time()
        error = _error(relaxation)
        has_risen = relaxation.bound > before * (1 + settings.tolerance / 10)
        stalls = 0 if has_risen or error < 0.9 * least_error else stalls + 1
        least_error = min(least_error, error)
        if not _is_time_to_separate(error, violation, len(run.convergence)):
            continue
        if violation == settings.violation:  # later on, a cut that leaves would soon come back
            every_column = np.ones(len(program.x), np.bool_)
            program.shrink(every_column, ~program.slack_cuts)
        if relaxation.cut(violation):
            least_error = np.inf
        elif error <= violation:
            run.converged = violation <= settings.tolerance
            violation = max(violation / 4, settings.tolerance)
    if not relaxation.is_open:
        run.conclude("the linear relaxation has no solution")
    elif not run.converged:
        run.note(
            "the first-order method stalled; the bound is valid, but may be below the relaxation's value"
        )


def _is_time_to_separate(error: float, violation: float, rounds: int) -> bool:
    """At an accurate point, and in every fourth round at one that is nearly so."""
    return error <= violation or (error <= 30 * violation and rounds % 4 == 0)


def _error(relaxation: Relaxation) -> float:
    """The relative gap between the point's cost and the bound, or a tenth of the worst violation."""
    program, working = relaxation.program, relaxation.run.problem.working
    unshifted = abs(working.restore(relaxation.bound)) / working.unit
    size = max(min(unshifted, relaxation.bound), program.scale)
    violation = float(program.rows.violations(program.x).max(initial=0))
    return max(abs(program.value - program.bound) / size, violation / 10)


def _publish(relaxation: Relaxation) -> None:
    """Give the run the present bound, point and duals."""
    run = relaxation.run
    program = relaxation.program
    model = relaxation.part.model
    run.raise_bound(relaxation.bound)
    run.convergence.append(relaxation.bound)
    listed, names = len(model.matrix), list(relaxation.families)
    duals = program.y.copy()
    duals[:listed] *= model.matrix.scales()
    cuts = [names[family] for family in program.family[listed:].tolist()]
    run.relaxed = ModelSolution(model, program.x, program.reduced, duals, cuts, list(run.cut_statistics))
