"""A path constraint of your own: no vertex is more than a given delay from the root.

bcframe solve examples/links.csv --constraint "examples/delay.py:MaxDelay('hub', 20)"
"""

from dataclasses import dataclass

import numpy as np

import bcframe
from bcframe.toolkit import Ints, PathArcs


@dataclass(frozen=True)
class MaxDelay(bcframe.PathConstraint):
    root: str
    most: int
    monotone = True

    def extend(self, graph: bcframe.Graph, state: Ints, arcs: PathArcs) -> Ints:
        later = state + graph.edge_data["delay"][arcs.edge]
        return np.where(later <= self.most, later, -1)

    def edge_columns(self) -> list[str]:
        return ["delay"]
