"""How a method makes its `Plan`. This is the one place that decides whether a sound reduction is used."""

from __future__ import annotations

from bcframe.core.plan import Plan, Reduction
from bcframe.core.run import Run


class Planner:
    """Collects a method's steps and reductions in order.

    A plan depends on the problem and the options alone. It never asks for the user's cuts or heuristics, so
    that a run with those can be compared with one without.
    """

    def __init__(self, run: Run, method: str) -> None:
        self._run, self._method = run, method
        self._steps: list[str] = []
        self._reductions: list[str] = []
        self._given_up: list[str] = []

    def step(self, *names: str) -> Planner:
        self._steps += names
        return self

    def branch_and_cut(self) -> Planner:
        """The step of that name, with the engine if the user has named one."""
        engine = self._run.settings.engine
        return self.step("branch-and-cut" if engine is None else f"branch-and-cut on {engine}")

    def uses(self, reduction: Reduction, is_sound: bool = True) -> bool:
        """Whether the plan has a reduction: if it is sound for the problem, and the options allow it."""
        if not is_sound:
            return False
        settings = self._run.settings
        # A named engine is to search one whole model. Dominance only leaves some of its columns out.
        if (
            settings.engine is not None and reduction != Reduction.DOMINANCE
        ) or reduction in settings.without:
            self._given_up.append(reduction.value)
            return False
        self._reductions.append(reduction.value)
        return True

    def adopt(self, hands_over: bool = False) -> Plan:
        """The plan, which the result keeps. If the method `hands_over` to another, that one's follows it."""
        lists = self._steps, self._reductions, self._given_up
        plan = Plan(self._method, *(tuple(dict.fromkeys(each)) for each in lists))
        self._run._adopt(plan, hands_over)
        return plan
