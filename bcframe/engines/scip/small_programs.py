"""Many small integer programs in turn, on one SCIP."""

from __future__ import annotations

from collections import deque
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from bcframe.engines.scip.build import entries, is_lp_failure
from bcframe.engines.scip.conditioning import Conditioning
from bcframe.modelling.part import Task
from separators.arrays import Floats
from separators.rows import Rows


class Answer(NamedTuple):
    """With neither `columns` nor `is_infeasible`, SCIP could not tell."""

    columns: Floats | None = None
    is_infeasible: bool = False
    is_relaxed: bool = False
    """Whether SCIP had only a relaxation of some rows, which `columns` may then break."""


class SmallPrograms:
    """Setting SCIP up takes longer than such a program does, so it is done once."""

    def __init__(self, nodes: int = -1) -> None:
        """A program that takes more `nodes` gets no answer. A limit of -1 is none."""
        self._scip: Any = None
        self._nodes = nodes

    def minimise(
        self, task: Task, rows: Rows, costs: Floats, seconds: float, integral: bool = True
    ) -> Answer:
        """Over the task's columns, under `rows` in place of those that its model lists."""
        if np.any(task.lower > task.upper):
            return Answer(is_infeasible=True)
        scip, conditioning = self._emptied(), Conditioning(task, rows)
        box, given = conditioning.box, conditioning.for_scip(rows).without_empty()
        costs = costs * conditioning.units
        costs = costs * (1000 / (np.abs(costs).max(initial=0) or 1))
        kinds = np.where(box.integer & integral, "I", "C").tolist()
        variables = list(map(scip.addVar, repeat(""), kinds, box.lower.tolist(), box.upper.tolist(), costs))
        for terms, weights, lower, upper in entries(given, variables):
            if lower is not None or upper is not None:
                constraint = scip.addCons(pyscipopt.ExprCons(pyscipopt.Expr(), lower, upper))
                deque(map(scip.addCoefLinear, repeat(constraint), terms, weights), 0)
        scip.setParam("limits/time", min(max(seconds, 1e-3), 1e20))
        try:
            scip.optimize()
        except Exception as error:
            if not is_lp_failure(error):
                raise
            self._scip = None
            return Answer()
        if scip.getStatus() != "optimal":
            return Answer(is_infeasible=scip.getStatus() == "infeasible")
        solution = scip.getBestSol()
        values = np.array([scip.getSolVal(solution, variable) for variable in variables])
        values = np.where(box.integer & integral, np.rint(values), values)
        return Answer(values * conditioning.units, is_relaxed=conditioning.is_relaxed)

    def _emptied(self) -> Any:
        if self._scip is None:
            self._scip = pyscipopt.Model()
            self._scip.hideOutput()
            self._scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
            self._scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
            self._scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
            self._scip.setParams(
                {"misc/usesymmetry": 0, "misc/catchctrlc": False, "limits/nodes": self._nodes}
            )
        else:
            self._scip.freeProb()
            self._scip.createProbBasic()
        return self._scip
