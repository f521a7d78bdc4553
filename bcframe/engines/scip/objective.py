"""The objective that an LP solver is given, at a size where its tolerances do no harm."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bcframe.core.costs import ROUNDING
from bcframe.core.run import Run
from bcframe.modelling.model import Model
from bcframe.modelling.part import Part
from separators.arrays import Floats

_LEAST = 1e3  # below this size, the solver's absolute tolerances would exceed ours
_DOMINANT = 100  # times the cost of the best tree: what no term of an objective need exceed


@dataclass(frozen=True, eq=False)
class ScaledObjective:
    """`coefficients @ columns / scale + constant` is a solution's working cost."""

    coefficients: Floats
    constant: float
    scale: float

    @classmethod
    def of(cls, run: Run, part: Part) -> ScaledObjective:
        """Integral costs stay so while they can. An edge's cost is capped above the best tree's."""
        problem = run.problem
        working = run.problem.working
        model = part.model
        most = 2 * run.upper + working.integral
        costs = np.append(problem.costs[model.usage[0]], problem.absence_costs[problem.optional])
        extra = (working.most_extra - working.least_extra) / working.unit
        size = min(run.upper, min(float(costs.max(initial=0)), most) * problem.size + extra)
        scale = 1.0
        if size > 0 and not (run.problem.working.integral and size * ROUNDING < 0.5):
            scale = 2.0 ** round(math.log2((1e5 if size == run.upper else 1e6) / size))
        coefficients, constant = model.working_objective(most)
        if model.extra_costs:
            coefficients, constant = _capped(model, coefficients, constant, math.ceil(_DOMINANT * size) + 1)
        return cls(coefficients[part.ids] * scale, constant, scale)

    def suits(self, run: Run) -> bool:
        """False once the best tree is so much cheaper than expected that the search must start again."""
        if run.problem.working.integral and (self.scale == 1 or run.upper * ROUNDING < 0.5):
            return self.scale == 1
        return run.upper * self.scale >= _LEAST

    def is_integral(self, run: Run) -> bool:
        """Whether the solver's own objective, which lacks the constant, is an integer at every tree."""
        return run.problem.working.integral and self.scale == 1 and self.constant % 1 == 0

    def to_solver(self, working: float) -> float:
        return (working - self.constant) * self.scale

    def to_working(self, value: float) -> float:
        return value / self.scale + self.constant


def _capped(model: Model, coefficients: Floats, constant: float, most: float) -> tuple[Floats, float]:
    """Charge a column from 0 to 1 at most so much for leaving its cheaper end. That raises no tree's cost."""
    lower, upper = model.bounds
    capped = np.where((lower == 0) & (upper == 1), coefficients.clip(-most, most), coefficients)
    rebates = (coefficients < 0) & (capped != coefficients)
    return capped, math.fsum([constant, *coefficients[rebates].tolist(), *(-capped[rebates]).tolist()])
