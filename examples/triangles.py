"""One cut for two engines: under degree limits of 2, a triangle and three edges that leave it hold at most 4.

bcframe bound examples/points.csv --max-degree 2 --method dicut --cuts examples/triangles.py:triangles
bcframe bound examples/points.csv --max-degree 2 --method lagrangian --cuts examples/triangles.py:triangles
"""

from collections.abc import Iterator

import networkx as nx

from bcframe import Cut, Point


def triangles(point: Point) -> Iterator[Cut]:
    support, limit = point.support(), point.limits.max_degree
    for handle in (clique for clique in nx.enumerate_all_cliques(support) if len(clique) == 3):
        outer = sorted(nx.edge_boundary(support, handle), key=lambda edge: -point.edge[edge].value)
        yield point.edge.within(handle) + point.edge.sum(outer[:3]) <= (limit[handle].sum() + 3) // 2
