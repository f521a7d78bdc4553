"""Branch-and-cut on a `Model`."""

import math
import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from bcframe.core.clock import Stopped
from bcframe.core.run import Run
from bcframe.engines.scip.build import FOR_WIDE_ROWS, SAFETY, is_lp_failure, load, new_scip, set_parameters
from bcframe.engines.scip.interrupt import interruptible
from bcframe.engines.scip.plugins import install
from bcframe.engines.scip.safety import risky_parameter, run_hook
from bcframe.engines.scip.search import Rescale, ScipSearch, Tuning
from bcframe.engines.scip.users_columns import FIRST_ROUNDS, RESTARTS, ROOT_ROUNDS
from bcframe.modelling.model import Model
from bcframe.modelling.part import Task

__all__ = ["Tuning", "branch_and_cut", "search_part"]


def branch_and_cut(run: Run, model: Model, tuning: Tuning | None = None) -> None:
    """Solve a model that holds an optimal tree, unless the run's own tree is one."""
    run.enter("branch-and-cut")
    run.raise_bound(search_part(run, Task.of(model), tuning, run.raise_bound))


def search_part(
    run: Run, task: Task, tuning: Tuning | None = None, on_bound: Callable[[float], None] | None = None
) -> float:
    """Search a task that may hold only some of the trees, offering those that it finds.

    Returns a bound on its trees that beat the run's, which is infinite once there are none.
    """
    run.engine = run.engine or "scip"
    parameters, hook = run.settings.scip_parameters, run.settings.scip_hook
    while not run.done:
        try:
            return _search(run, task, tuning or Tuning(), on_bound, parameters, hook)
        except Rescale:
            pass
        except _Untrusted:
            parameters = {
                name: value for name, value in parameters.items() if not risky_parameter({name: value})
            }
            hook = None
    return 0.0


class _Untrusted(BaseException):
    """Unwinds a search that has ended, but whose proof the user's changes may have spoilt."""


def _search(
    run: Run,
    task: Task,
    tuning: Tuning,
    on_bound: Callable[[float], None] | None,
    parameters: Mapping[str, Any],
    hook: Callable[[Any], None] | None,
) -> float:
    if not len(task.part.ids) or np.any(task.lower > task.upper):
        return math.inf
    with new_scip() as scip:
        search = ScipSearch(run, task, tuning, scip, on_bound)
        try:
            _prepare(search, parameters)
        except Stopped:
            return 0.0
        changed = None if hook is None else run_hook(scip, hook)
        if risk := changed or risky_parameter(parameters):
            search.is_trusted = False
            run.note(
                f"{risk}, so that search proves nothing; a proof comes from a second one, without the change"
            )
        search.set_time_limit()
        try:
            with interruptible(scip, run.clock):
                scip.optimizeNogil()
        except Exception as error:
            if search.failure is not None or not is_lp_failure(error):
                raise
            run.note("no proof: SCIP's LP solver failed on the model's numbers")
            return search.bound
        search.record_progress()
        if search.failure is not None and not isinstance(search.failure, Stopped):
            raise search.failure
        status = None if search.failure is not None else scip.getStatus()
        if status in ("optimal", "infeasible", "unbounded", "inforunbd") and not search.is_trusted:
            raise _Untrusted
        if status in ("optimal", "infeasible"):
            if not search.objective.suits(run):
                raise Rescale
            return search.final_bound()
        if status == "timelimit" and "limits/time" not in parameters:
            run.clock.limit = min(run.clock.limit, run.clock.seconds)  # the two clocks differ by a hair
        elif status is not None and (parameters or hook) and not run.clock.interrupted:
            run.note(f"SCIP stopped with the status {status}")
        return search.bound


def _prepare(search: ScipSearch, parameters: Mapping[str, Any]) -> None:
    scip, run, tuning = search.scip, search.run, search.tuning
    if tuning.bare:
        scip.setPresolve(SCIP_PARAMSETTING.OFF)
        scip.setSeparating(SCIP_PARAMSETTING.OFF)
        scip.setHeuristics(SCIP_PARAMSETTING.OFF)
    search.variables = load(
        scip, search.task, search.objective.coefficients, run.check_time, search.conditioning
    )
    install(search)
    if search.objective.is_integral(run):
        scip.setObjIntegral()
    seed = {"randomization/randomseedshift": run.settings.seed % 2**30}
    set_parameters(scip, {**seed, **tuning.parameters, **parameters, **SAFETY})
    if search.conditioning.is_relaxed:
        set_parameters(scip, FOR_WIDE_ROWS)
    elif search.has_users_columns and RESTARTS not in parameters:
        # A restart presolves what is left once more, with every variable still locked. The handler's
        # variables live on, if only as fixed or aggregated ones, and it separates again any cut that is lost.
        scip.setParam(RESTARTS, -1)
        if ROOT_ROUNDS not in {**tuning.parameters, **parameters}:
            scip.setParam(ROOT_ROUNDS, FIRST_ROUNDS)
            search.is_root_cut_short = True
    if run.settings.scip_log is not None:
        scip.setLogfile(os.fspath(run.settings.scip_log))
    search.share_incumbent()
