import numpy as np
import pytest

from bcframe.engines.typical_costs import mean_cost, typical_cost, typical_positive


@pytest.mark.parametrize(
    ("costs", "cost", "mean", "positive"),
    [
        ([10, 20, 60], 30, 30, 20),
        ([10, 20, 3e9 - 30], 60, 1e9, 20),
        ([0, 0, 90], 1, 30, 90),
        ([0, 0, 0], 1, 1, 1),
    ],
    ids=["plain", "one huge", "mostly zero", "all zero"],
)
def test_the_three_sizes(costs, cost, mean, positive):
    costs = np.array(costs, float)
    assert (typical_cost(costs), mean_cost(costs), typical_positive(costs)) == (cost, mean, positive)
