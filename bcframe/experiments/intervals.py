"""A confidence interval for a mean over instances and seeds, both of which are samples."""

import math
from collections.abc import Sequence

import numpy as np

from separators.arrays import Floats, Ints

CONFIDENCE = 0.95
LEAST_PAIRS = 5
"""Of two equal configs, one wins all of four pairs once in 16 times. So fewer pairs can show nothing."""


def margin(values: Sequence[float], instances: Sequence[str], seeds: Sequence[int]) -> float | None:
    """Half the width of the interval around the mean of the values, or None if they are too few.

    The values of one instance are not independent, nor need those of one seed be. So the variance is that
    between instances, plus that between seeds, with Satterthwaite's degrees of freedom.
    A few instances may agree by chance, so it is never narrower than Student's interval over all values.
    """
    from scipy.special import stdtrit

    if len(values) < LEAST_PAIRS:
        return None

    def student(variance: float, freedom: float) -> float:
        return float(stdtrit(freedom, (1 + CONFIDENCE) / 2)) * math.sqrt(variance)

    deviations = np.array(values) - np.mean(values)
    plain = student(*_variance_of_mean(deviations, np.arange(len(values))))
    rows, columns = (np.unique(each, return_inverse=True)[1] for each in (instances, seeds))
    if not rows.any():
        return plain
    parts = [_variance_of_mean(deviations, rows)]
    if columns.any():
        instance_means = np.bincount(rows, deviations) / np.bincount(rows)
        parts.append(_variance_of_mean(deviations - instance_means[rows], columns))
    if (variance := sum(part for part, _ in parts)) == 0:
        return plain
    freedom = 1 / sum((part / variance) ** 2 / its_freedom for part, its_freedom in parts)
    return max(plain, student(variance, freedom))


def _variance_of_mean(deviations: Floats, groups: Ints) -> tuple[float, float]:
    """The variance of the mean if the groups are independent, and its degrees of freedom."""
    shares = np.bincount(groups) / len(groups)
    totals = np.bincount(groups, deviations) / len(groups)
    return float(np.sum(totals**2 / (1 - shares))), len(shares) - 1
