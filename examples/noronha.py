"""The connection cuts (45) of Noronha, Ribeiro and Santos (2010), as printed and corrected.

bcframe check-cuts examples/noronha.py:as_printed --max-diameter 4 --plot counterexample.png
bcframe check-cuts examples/noronha.py:corrected --max-diameter 4
"""

from collections.abc import Iterator

import networkx as nx

from bcframe import Cut, Point


def as_printed(point: Point) -> Iterator[Cut]:
    """Some arc leaves each set. This is invalid, since none leaves a leaf."""
    for inside in _sets(point):
        yield point.arc.out_of(inside) >= 1


def corrected(point: Point) -> Iterator[Cut]:
    """Some arc enters each set, unless a centre is in it."""
    for inside in _sets(point):
        yield point.arc.into(inside) + point.centre.sum(inside) >= 1


def _sets(point: Point) -> list[set[int]]:
    """The parts that the point falls into without its lighter edges."""
    heavy = point.support()
    heavy.remove_edges_from([(u, v) for u, v, value in heavy.edges(data="value") if value <= 0.5])
    return [part for part in nx.connected_components(heavy) if len(part) < point.n]
