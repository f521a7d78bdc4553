"""Places on a plane for the vertices of a picture. On a large graph, each layout takes linear time."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from separators.arrays import Bools, Floats, Ints

PIVOTS = 24


def projected(coordinates: Floats | None) -> Floats | None:
    """The coordinates, on their two main axes if they have more, or None if they make no picture."""
    if coordinates is None or coordinates.shape[1] < 2 or not np.isfinite(coordinates).all():
        return None
    if not np.ptp(coordinates, axis=0).any():
        return None
    return coordinates if coordinates.shape[1] == 2 else _main_axes(coordinates)


def _main_axes(points: Floats) -> Floats:
    centred = points - points.mean(axis=0)
    return centred @ np.linalg.svd(centred, full_matrices=False)[2][:2].T


def _links(n: int, ends: Ints) -> sparse.csr_array:
    tails, heads = ends.T.astype(np.int32)
    return sparse.csr_array((np.ones(len(ends)), (tails, heads)), shape=(n, n))


def _hops(links: sparse.csr_array, sources: Sequence[int]) -> Floats:
    return csgraph.dijkstra(links, directed=False, indices=sources, unweighted=True, min_only=True)


def of_tree(n: int, ends: Ints, centre: Sequence[int]) -> Floats:
    """A tree in rings, unless it is one chain: that would be a line, too crowded for labels.

    The trees of a forest, whose roots are the `centre`, lie round an empty middle.
    """
    if len(ends) < n - 1:
        to_roots = np.column_stack((np.full(len(centre), n), centre))
        return radial(n + 1, np.vstack([ends, to_roots]), [n])[:n]
    degrees = np.bincount(ends.ravel(), minlength=n)
    if degrees.max() == 2:
        return circular(np.argsort(_hops(_links(n, ends), [int(degrees.argmin())])))
    return radial(n, ends, centre)


def of_subtree(is_held: Bools, ends: Ints, centre: Sequence[int]) -> Floats:
    """A tree on the marked vertices, inside a ring of the others."""
    held = np.flatnonzero(is_held)
    if len(held) == 1:
        return in_a_ring(is_held, np.zeros((len(held), 2)))
    return in_a_ring(is_held, of_tree(len(held), held.searchsorted(ends), held.searchsorted(centre).tolist()))


def in_a_ring(is_inside: Bools, inside: Floats) -> Floats:
    """The marked vertices at the places `inside`, which lie round the origin, and the others in a ring."""
    places = np.zeros((len(is_inside), 2))
    places[is_inside] = inside
    radius = 1.15 * np.hypot(*places.T).max() or 1.0
    places[~is_inside] = radius * circular(np.arange(np.count_nonzero(~is_inside)))
    return places


def radial(n: int, ends: Ints, centre: Sequence[int]) -> Floats:
    """A tree on rings around its centre. Each subtree has a wedge in proportion to its leaves."""
    links = _links(n, ends)
    if not centre:
        centre = [_middle_of_a_longest_path(links)]
    order, parents = (part.tolist() for part in csgraph.breadth_first_order(links, centre[0], directed=False))
    roots = [centre[0]]
    has_central_edge = len(centre) > 1 and parents[centre[1]] == centre[0]
    if has_central_edge:
        roots.append(centre[1])
    below = [vertex for vertex in order if vertex not in roots]

    leaves = [0.0] * n
    for vertex in reversed(below):
        leaves[vertex] = leaves[vertex] or 1.0
        leaves[parents[vertex]] += leaves[vertex]
    for root in roots:
        leaves[root] = leaves[root] or 1.0

    start = [0.0] * n  # of each vertex's wedge, counted in leaves
    if has_central_edge:
        start[roots[1]] = leaves[roots[0]]
    free = start.copy()  # where the wedge of the vertex's next child starts
    for vertex in below:
        start[vertex] = free[vertex] = free[parents[vertex]]
        free[parents[vertex]] += leaves[vertex]

    middles = np.array(start) + np.array(leaves) / 2
    turns = (middles - leaves[roots[0]] / 2) / sum(leaves[root] for root in roots)
    radii = _hops(links, roots)
    if has_central_edge:
        radii += 0.5
    return radii[:, None] * _on_circle(turns)


def _middle_of_a_longest_path(links: sparse.csr_array) -> int:
    one_end = int(_hops(links, [0]).argmax())
    from_one_end = _hops(links, [one_end])
    from_other_end = _hops(links, [int(from_one_end.argmax())])
    return int(np.maximum(from_one_end, from_other_end).argmin())


def circular(order: Ints) -> Floats:
    """The vertices around a circle, in this order."""
    return _on_circle(0.25 - np.argsort(order) / len(order))


def _on_circle(turns: Floats) -> Floats:
    return np.column_stack((np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)))


def by_distances(n: int, ends: Ints) -> Floats:
    """A connected graph by multidimensional scaling of the hops from a few far-flung vertices."""
    links = _links(n, ends)
    hops = [_hops(links, [0])]
    nearest = hops[0]
    for _ in range(PIVOTS):
        hops.append(_hops(links, [int(nearest.argmax())]))
        nearest = np.minimum(nearest, hops[-1])
    squares = np.column_stack(hops) ** 2
    return _main_axes(squares - squares.mean(axis=1, keepdims=True))


def by_stress(n: int, ends: Ints) -> Floats:
    """Any graph, with distances near its hops. A small one is refined, in quadratic time."""
    parts, part = csgraph.connected_components(_links(n, ends), directed=False)
    if parts > 1:  # string the components together
        firsts = np.unique(part, return_index=True)[1]
        ends = np.vstack([ends, np.column_stack([firsts[:-1], firsts[1:]])])
    places = by_distances(n, ends)
    if n > 300:
        return places
    import networkx as nx

    jitter = 0.01 * _on_circle(np.linspace(0, 0.618 * (n - 1), n))  # parts vertices that share a place
    start = dict(enumerate(places / np.abs(places).max() + jitter))
    found = nx.kamada_kawai_layout(nx.from_scipy_sparse_array(_links(n, ends)), pos=start, weight=None)
    return _main_axes(np.array([found[vertex] for vertex in range(n)]))


def by_parents(layer: Floats, tails: Ints, heads: Ints, values: Floats, first: Floats) -> Floats:
    """Places from 0 to 1, even within each layer, in the order of the parents' places and then of `first`."""
    across = np.full(len(layer), 0.5)
    for level in np.unique(layer):
        own = np.flatnonzero(layer == level)
        inflow = np.bincount(heads, values, len(layer))
        parents_place = np.bincount(heads, values * across[tails], len(layer)) / (inflow + 1e-9)
        from_the_left = own[np.lexsort((first[own], parents_place[own].round(3)))]
        across[from_the_left] = (np.arange(len(own)) + 0.5) / len(own)
    return across


def by_branches(n: int, ends: Ints, root: int) -> Floats:
    """Places from 0 to 1, each vertex at its own, so that the branches of a rooted graph lie side by side.

    A vertex lies in the middle of its children. That suits arcs which skip layers, or stay within one.
    """
    order, parents = csgraph.breadth_first_order(_links(n, ends), root, directed=False)
    children: list[list[int]] = [[] for _ in range(n)]
    for vertex in order[1:].tolist():
        children[parents[vertex]].append(vertex)
    row, waiting = [], [(root, False)]
    while waiting:
        vertex, is_due = waiting.pop()
        if is_due:
            row.append(vertex)
            continue
        branches = [(child, False) for child in children[vertex]]
        branches.insert(len(branches) // 2, (vertex, True))
        waiting += branches
    unreached = np.setdiff1d(np.arange(n), row)
    return (np.argsort(np.append(row, unreached)) + 0.5) / n
