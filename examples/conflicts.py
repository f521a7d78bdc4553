"""A problem of your own: some pairs of edges cannot both be built.

bcframe solve examples/network.csv --lazy examples/conflicts.py:conflicts
"""

from collections.abc import Iterator

from bcframe import Cut, Point

CONFLICTS = [
    (("Bern", "Thun"), ("Bern", "Neuchâtel")),
    (("Zürich", "Luzern"), ("Zürich", "Schaffhausen")),
    (("Lausanne", "Sion"), ("Sion", "Brig")),
]


def conflicts(point: Point) -> Iterator[Cut]:
    for pair in CONFLICTS:
        yield point.edge.sum((point.index(u), point.index(v)) for u, v in pair) <= 1
