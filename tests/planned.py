"""Problems whose plans have each reduction, and code of a user's that shows what it is given."""

import random
from functools import partial

import networkx as nx
import numpy as np

import bcframe
from bcframe import (
    Arborescence,
    Budget,
    Capacity,
    Conflicts,
    Groups,
    LoadCosts,
    MaxDegree,
    MaxDiameter,
    MaxDistance,
    MaxHops,
    MinDegree,
    PairCosts,
    Prizes,
    RootDegree,
    Roots,
    Terminals,
    Tour,
    VertexCosts,
)
from tests.engines.layered.rules import Delay


def plane(seed, n):
    """A complete graph whose costs have no ties."""
    rng = random.Random(seed)
    places = [complex(rng.random(), rng.random()) for _ in range(n)]
    graph = nx.complete_graph(n)
    for u, v, data in graph.edges(data=True):
        data.update(weight=round(10**5 * abs(places[u] - places[v])) + 1, delay=rng.randint(1, 4))
    return graph


def streets(seed, n):
    """A sparse graph with long paths and dead ends, which contraction works on."""
    rng = random.Random(seed)
    core = nx.convert_node_labels_to_integers(nx.hypercube_graph(4 if n < 60 else 5))
    graph = nx.Graph()
    names = iter(rng.sample(range(1000), 1000))
    name = {vertex: next(names) for vertex in core}
    for u, v in core.edges:
        path = [name[u], *(next(names) for _ in range(rng.choice([0, 0, 1, 3]))), name[v]]
        for ends in nx.utils.pairwise(path):
            graph.add_edge(*ends, weight=rng.randint(10_000, 11_000) // (len(path) - 1))
    terminals = [name[vertex] for vertex in nx.bipartite.sets(core)[0]]
    for terminal in list(terminals):
        if rng.random() < 0.5:  # a terminal at the end of a spur, and a near neighbour that joins it too
            middle, end = next(names), next(names)
            nx.add_path(graph, [terminal, middle, end], weight=rng.randint(1, 99))
            graph.add_edge(middle, rng.choice(list(graph)[:16]), weight=rng.randint(10_000, 11_000))
            terminals.append(end)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    shuffled = nx.Graph()
    shuffled.add_nodes_from(sorted(graph))
    shuffled.add_edges_from(graph.edges(data=True))
    return shuffled, terminals


def _steiner(seed, n):
    graph, terminals = streets(seed, n)
    return graph, [Terminals(terminals)]


def _prizes(seed, n):
    graph, terminals = streets(seed, n)
    return graph, [Prizes({vertex: 30_000 + k for k, vertex in enumerate(terminals)})]


def _vertex_costs(seed, n):
    graph, terminals = streets(seed, n)
    rng = random.Random(seed)
    return graph, [Terminals(terminals), VertexCosts({vertex: rng.randint(-99, 99) for vertex in graph})]


def _groups(seed, n, exactly_one=False):
    """Each terminal of the streets becomes a group with a spur of its own."""
    graph, terminals = streets(seed, n)
    spurs = [(terminal, 1000 + terminal) for terminal in terminals]
    graph.add_edges_from(spurs, weight=50)
    return graph, [Groups(spurs, exactly_one)]


def _clipped(seed, n):
    graph = plane(seed, n)
    graph.edges[1, 2]["weight"] = -(10**9)
    return graph, [MaxDiameter(4)]


def _conflicts(seed, n):
    graph, rng = plane(seed, n), random.Random(seed)
    cheap = sorted(graph.edges, key=lambda edge: graph.edges[edge]["weight"])[: 3 * n]
    return graph, [Conflicts([rng.sample(cheap, 2) for _ in range(8 * n)])]


def _budget(seed, n):
    graph = plane(seed, n)
    return graph, [Budget(nx.get_edge_attributes(graph, "delay"), 1.5 * n)]


def _pair_costs(seed, n):
    graph, rng = plane(seed, 7), random.Random(seed)
    edges = list(graph.edges)
    return graph, [PairCosts({(e, f): rng.randint(0, 9999) for e in edges for f in edges if e < f})]


def _directed(seed, n):
    graph, rng = plane(seed, n).to_directed(), random.Random(seed)
    for _, _, data in graph.edges(data=True):
        data["weight"] += rng.randint(0, 9999)
    return graph, [Arborescence(0), MaxHops(0, 3)]


def _on_the_plane(*constraints):
    return lambda seed, n: (plane(seed, n), list(constraints))


FAMILIES = {
    "diameter": _on_the_plane(MaxDiameter(5)),
    "two hop limits": _on_the_plane(MaxHops(1, 4), MaxHops(2, 5)),
    "even diameter and hops": _on_the_plane(MaxDiameter(6), MaxHops(1, 5)),
    "odd diameter and hops": _on_the_plane(MaxDiameter(5), MaxHops(1, 4)),
    "distance": _on_the_plane(MaxDistance(3, 6, "delay")),
    "distance and hops": _on_the_plane(MaxDistance(3, 7, "delay"), MaxHops(3, 3)),
    "own rule": _on_the_plane(Delay(3, 6)),
    "minimum degree": _on_the_plane(MinDegree(3)),
    "maximum degree": _on_the_plane(MaxDegree(2)),
    "tour": _on_the_plane(Tour()),
    "capacity": _on_the_plane(Capacity(3, 4)),
    "capacity and terminals": _on_the_plane(Capacity(3, 4), Terminals(range(1, 13))),
    "load costs": _on_the_plane(LoadCosts(0, {1: 1, 3: 2, 10: 6})),
    "forest": _on_the_plane(MaxHops(Roots([3, 5]), 2)),
    "forest with a hub": _on_the_plane(Capacity(Roots([3, 5]), 4), RootDegree(3, 1)),
    "terminals": _steiner,
    "prizes": _prizes,
    "vertex costs": _vertex_costs,
    "groups": _groups,
    "one per group": partial(_groups, exactly_one=True),
    "clipped": _clipped,
    "conflicts": _conflicts,
    "budget": _budget,
    "pair costs": _pair_costs,
    "arborescence": _directed,
}


class TightAt:
    """Cuts that the best tree meets with equality, and that the point violates.

    They are not valid, but a search must keep that tree. It is lost if a view or a cut is mapped wrongly.
    """

    def __init__(self, best, view):
        self.edges, self.view, self.random = best.edges, view, np.random.default_rng(0)
        self.roots = best.roots

    def __call__(self, point):
        view = point.view(self.view)
        tree = nx.Graph((point.index(u), point.index(v)) for u, v in self.edges)
        wanted = np.zeros((point.n, point.n))
        if self.view == "edge":
            wanted[tuple(np.array(tree.edges).T)] = 1
            wanted += wanted.T
        else:
            for root in set(map(point.index, self.roots)) & set(tree) or [point.root]:
                wanted[tuple(np.array(list(nx.bfs_edges(tree, root))).T)] = 1
        assert_is_consistent(point, self.view)
        for _ in range(3):
            weights = np.sign(view.values - wanted) * (self.random.random(point.n) < 0.3)
            if self.view == "edge":
                weights = np.triu(weights, 1)
            yield view.dot(weights) <= (weights * wanted).sum()


def assert_is_consistent(point, view):
    """The point is rough, so the equations of a tree hold only nearly."""
    if view == "arc":
        arc = point.arc.values
        central = point.central_edge.values if "central_edge" in point.views else 0
        assert np.allclose(arc + arc.T + central, point.edge.values)


def nothing(point):
    return None


def solved(family, seed=0, n=16, **options):
    graph, constraints = FAMILIES[family](seed, n)
    return bcframe.solve(graph, *constraints, **options)
