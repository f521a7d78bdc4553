"""What the annealers share: falling temperatures, and work in slices between looks at the clock."""

from collections.abc import Callable, Iterator

import numpy as np

from bcframe.core.run import Run
from separators.arrays import Floats


def falling(first: float, last: float, steps: int, frozen: int = 0) -> Floats:
    """Temperatures that fall by one factor at each of the `steps`, and are then 0 for `frozen` more."""
    return np.append(np.geomspace(first, last, steps), np.zeros(frozen))


def in_slices(run: Run, steps: int, at_once: int, taken: Callable[[], int] | None = None) -> Iterator[slice]:
    """The steps for each call of a kernel, `at_once` at most, until all are taken or the run is done.

    A kernel whose steps vary much in their work may return before the end of its slice. Then `taken` says
    how many steps it has taken in all, and the next slice starts there.
    """
    first = 0
    while first < steps and not run.done:
        end = min(first + at_once, steps)
        yield slice(first, end)
        first = end if taken is None else taken()


def temperature_for(rises: Floats, share: float) -> float:
    """The temperature at which annealing takes about this share of the moves with these positive rises."""
    tried = np.geomspace(rises.min() / 50, rises.max(), 200)
    shares = np.exp(-rises / tried[:, None]).mean(axis=1)
    return float(tried[min(shares.searchsorted(share), len(tried) - 1)])
