"""A cut in five lines: a tree holds at most |C| - 1 edges among the vertices of a cycle C.

bcframe bound examples/network.csv --max-diameter 4 --method mtz --cuts examples/cycles.py:cycles
"""

from collections.abc import Iterator

import networkx as nx

from bcframe import Cut, Point


def cycles(point: Point) -> Iterator[Cut]:
    for cycle in nx.cycle_basis(point.support()):
        yield point.edge.within(cycle) <= len(cycle) - 1
