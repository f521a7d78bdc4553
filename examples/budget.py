"""A problem of your own: edges use a second resource, of which there is only so much.

bcframe solve examples/network.csv --lazy examples/budget.py:budget
"""

from collections.abc import Iterator

import numpy as np

from bcframe import Cut, Point

TUNNELS_NEAR = {"Andermatt": 6, "Brig": 4, "Sion": 3, "Chur": 2, "Lugano": 2}
MOST_TUNNELS = 25


def budget(point: Point) -> Iterator[Cut]:
    near = np.array([TUNNELS_NEAR.get(str(label), 0) for label in point.labels])
    tunnels = near[:, None] + near[None, :]  # an edge passes those near each of its ends
    yield point.edge.dot(tunnels) <= MOST_TUNNELS
