"""A heuristic's run on an easier problem than its parent's, whose trees may suit that too."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from bcframe.core.clock import Stopped
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.core.settings import Settings
from separators.arrays import Ints

_SHARE = 0.15  # of the time that is left
_SHARE_WITH_NO_TREE = 0.5


class GuideRun(Run):
    """It offers its trees to the `parent`. Unlike a `SubRun` it has other costs, and so passes on no bound.

    Its clock shows no limit, since some heuristics would fill one. It stops once its share is spent.
    """

    def __init__(self, parent: Run, problem: Problem) -> None:
        settings = parent.settings
        super().__init__(problem, Settings(seed=settings.seed, threads=settings.threads))
        self._parent, self._began, self._seconds = parent, parent.clock.seconds, parent.clock.remaining

    def search(self, work: Callable[[Run], object]) -> None:
        with suppress(Stopped):
            if not self.problem.shape.spans:
                self.offer(np.empty(0, np.int64))
            work(self)

    @property
    def stopped(self) -> bool:
        share = _SHARE_WITH_NO_TREE if self.tree is None else _SHARE
        return self._parent.done or self._parent.clock.seconds > self._began + share * self._seconds

    def accept(self, tree: Ints) -> bool:
        is_better = super().accept(tree)
        if is_better:
            self._parent.offer(tree)
        return is_better
