"""The size of some working costs, as a unit for temperatures, penalties and steps.

Each caller chooses the costs that matter to it, such as those of a minimum spanning tree.
"""

import numpy as np

from separators.arrays import Floats


def typical_cost(costs: Floats) -> float:
    """Their mean, unless a few huge ones lift that far above the median. It is at least 1."""
    if not len(costs):
        return 1.0
    return max(float(min(costs.mean(), 3 * np.median(costs))), 1.0)


def mean_cost(costs: Floats) -> float:
    """Their plain mean, at least 1, for where the large ones must count.

    The duals of a linear program have to add up to them. And annealing by exchanges has to be warm enough to
    change the few dear edges that join clusters of cheap ones.
    """
    return max(float(costs.mean()), 1.0)


def typical_positive(values: Floats) -> float:
    """The median of those above 0, or else 1. It is for steps, which many ties or zeros must not shrink."""
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else 1.0
