"""Seeded mixes of all that certificates cover: small ones for brute force, and ones of 20 to 60 vertices."""

import itertools
import math
import random

import networkx as nx

import bcframe
from bcframe import (
    Arborescence,
    Budget,
    Capacity,
    Conflicts,
    Forbidden,
    Groups,
    LoadCosts,
    MaxDegree,
    MaxDiameter,
    MaxDistance,
    MaxHops,
    MinDegree,
    NoCrossings,
    Prizes,
    Required,
    RootDegree,
    Roots,
    Terminals,
    VertexCosts,
    VertexCount,
)
from bcframe.certificates.certifying import Certifier
from bcframe.core.run import Run
from bcframe.formats.objects import problem_of
from bcframe.problems.auto import AUTO
from tests import brute_shapes, brute_signs
from tests.checker.files import read

SHAPES = ("arborescence", "terminals", "prizes", "count")
LIMITS = (
    "diameter",
    "hops",
    "delay",
    "min-degree",
    "max-degree",
    "root-degree",
    "budget",
    "conflicts",
    "required",
    "forbidden",
    "capacity",
)


def kinds_of(rng, most):
    shapes = rng.sample(SHAPES, rng.choice([0, 0, 0, 1, 1, 2]))
    return shapes + rng.choices(LIMITS, k=rng.randint(0 if shapes else 1, most))


def small(seed, kinds=None):
    """Six or seven vertices. Most roots are the same vertex, and some are not."""
    rng = random.Random(f"small {seed} {kinds and tuple(getattr(kind, '__name__', kind) for kind in kinds)}")
    kinds = kinds or kinds_of(rng, 3)
    graph = brute_shapes.random_graph(rng, directed="arborescence" in kinds and rng.random() < 0.85)
    root = rng.randrange(len(graph))
    if "roots" in kinds:
        roots = Roots(rng.sample(range(len(graph)), rng.choice([1, 2, 2, 3])))
        return graph, [brute_shapes.part_of(kind, graph, roots, rng) for kind in kinds]

    def root_of(kind):
        may_differ = kind == "root-degree" or (kind != "arborescence" and not graph.is_directed())
        return rng.randrange(len(graph)) if may_differ and rng.random() < 0.3 else root

    return graph, [brute_shapes.part_of(kind, graph, root_of(kind), rng) for kind in kinds]


def large(seed):
    """From 20 to 60 vertices, with costs of every kind."""
    rng = random.Random(f"large {seed}")
    kinds = kinds_of(rng, 2)
    n = rng.choice([20, 20, 22, 25, 25, 30, 30, 40, 50, 60])
    graph = _graph(rng, n, directed="arborescence" in kinds)
    root = rng.randrange(n)
    roots = [root if graph.is_directed() or rng.random() < 0.8 else rng.randrange(n) for _ in kinds]
    return graph, [_part(kind, graph, own, rng) for kind, own in zip(kinds, roots, strict=True)]


def large_network(seed):
    """From 14 to 25 vertices, under some of `Roots`, `LoadCosts` and `NoCrossings` and one other part."""
    rng = random.Random(f"network {seed}")
    kinds = rng.sample(["roots", "load-costs", "crossings"], rng.randint(1, 3))
    others = [kind for kind in SHAPES + LIMITS if kind != "diameter" or "roots" not in kinds]
    kinds += rng.sample(others, rng.randint(0, 1))
    n = rng.choice([14, 16, 20, 25])
    graph = _graph(rng, n, directed="arborescence" in kinds)
    root = Roots(rng.sample(range(n), rng.randint(2, 3))) if "roots" in kinds else rng.randrange(n)
    return graph, [_part(kind, graph, root, rng) for kind in kinds]


def small_weighted(seed):
    """A `small` mix with vertex costs, groups or both, or else maximised; and whether it is maximised."""
    rng = random.Random(f"small weighted {seed}")
    costs = rng.choice([brute_signs.vertex_costs, brute_signs.vertex_costs_alone])
    own = rng.choice(
        [[costs], [brute_signs.groups], [brute_signs.groups] * 2, [costs, brute_signs.groups], []]
    )
    kinds = _beside_weights(rng, own)
    return *small(seed, kinds), "load-costs" not in kinds and (not own or rng.random() < 0.4)


def large_weighted(seed):
    """The same from 15 to 40 vertices."""
    rng = random.Random(f"large weighted {seed}")
    own = rng.choice([["vertex-costs"], ["groups"], ["groups"], ["vertex-costs", "groups"], []])
    kinds = _beside_weights(rng, own)
    n = rng.choice([15, 20] if "load-costs" in kinds or "crossings" in kinds else [20, 25, 30, 40])
    graph = _graph(rng, n, directed="arborescence" in kinds)
    root = Roots(rng.sample(range(n), rng.randint(2, 3))) if "roots" in kinds else rng.randrange(n)
    parts = [_part(kind, graph, root, rng) for kind in kinds]
    return graph, parts, "load-costs" not in kinds and (not own or rng.random() < 0.3)


def _beside_weights(rng, own):
    others = rng.sample([*SHAPES, *LIMITS, "load-costs", "crossings"], rng.randint(0 if own else 1, 2))
    is_forest = "diameter" not in others and rng.random() < 0.15
    return [*own, *others, *["roots"] * is_forest]


def _groups(rng, n):
    """They part the vertices, or else are few and may overlap."""
    order, count = rng.sample(range(n), n), rng.randint(3, n // 3)
    parted = [order[first::count] for first in range(count)]
    drawn = [rng.sample(order, rng.randint(1, 5)) for _ in range(count)]
    return Groups(rng.choice([parted, drawn]), exactly_one=rng.random() < 0.5)


def _graph(rng, n, directed):
    places = [(rng.random(), rng.random()) for _ in range(n)]
    cost = rng.choice(
        [
            lambda u, v: round(100 * math.dist(places[u], places[v])),
            lambda u, v: math.dist(places[u], places[v]),
            lambda u, v: round(math.dist(places[u], places[v]), 2),
            lambda u, v: rng.randint(1, 100),
            lambda u, v: rng.randint(0, 4),
            lambda u, v: rng.randint(-30, 70),
            lambda u, v: rng.randint(1, 100) + 10**9 * (rng.random() < 0.2),
        ]
    )
    density = rng.choice([1, 0.5, 8 / n, 6 / n])
    graph = nx.empty_graph(n, nx.DiGraph if directed else nx.Graph)
    nx.set_node_attributes(graph, dict(enumerate(places)), "pos")
    for u, v in (itertools.permutations if directed else itertools.combinations)(range(n), 2):
        if rng.random() < density:
            graph.add_edge(u, v, weight=cost(u, v), delay=rng.randint(1, 9), use=rng.randint(0, 20))
    return graph


def _part(kind, graph, root, rng):
    n, edges = len(graph), list(graph.edges)
    cheap = sorted(edges, key=lambda edge: graph.edges[edge]["weight"])[: 3 * n]
    typical = abs(graph.edges[cheap[n]]["weight"]) or 1
    return {
        "arborescence": lambda: Arborescence(root),
        "terminals": lambda: Terminals(rng.sample(range(n), rng.randint(3, n // 2))),
        "prizes": lambda: Prizes({v: typical * rng.choice([0, 0, 1, 2, 3, -1]) for v in graph}),
        "vertex-costs": lambda: VertexCosts(
            {v: typical * rng.choice([0, 1, 2, -1, -2, -3]) for v in graph}, counts_edges=rng.random() < 0.7
        ),
        "groups": lambda: _groups(rng, n),
        "count": lambda: rng.choice(
            [VertexCount(n // 2), VertexCount(at_least=n // 3), VertexCount(at_least=3, at_most=2 * n // 3)]
        ),
        "diameter": lambda: MaxDiameter(rng.randint(3, 10)),
        "hops": lambda: MaxHops(root, rng.randint(2, 6)),
        "delay": lambda: MaxDistance(root, rng.randint(10, 25), "delay"),
        "min-degree": lambda: MinDegree(rng.choice([3, 3, 4, 5])),
        "max-degree": lambda: MaxDegree(rng.choice([2, 3, 3, 4, {v: rng.randint(1, 4) for v in graph}])),
        "root-degree": lambda: RootDegree(root, rng.choice([1, 3, 5])),
        "budget": lambda: Budget("use", rng.randint(4, 8) * n),
        "conflicts": lambda: Conflicts([rng.sample(cheap, 2) for _ in range(2 * n)]),
        "required": lambda: Required(rng.sample(edges, 3)),
        "forbidden": lambda: Forbidden(rng.sample(cheap, n // 2)),
        "roots": lambda: root,
        "crossings": NoCrossings,
        "load-costs": lambda: LoadCosts(
            root,
            rng.choice([{1: 1, 3: 2, 10: 6}, {4: 37, 7: 39.5, 9: 44}]),
            rng.choice([None, None, {v: rng.randint(0, 2) for v in graph}]),
        ),
        "capacity": lambda: rng.choice(
            [
                Capacity(root, rng.choice([4, 6, 10])),
                Capacity(root, 15, {v: rng.randint(0, 4) for v in graph}),
            ]
        ),
    }[kind]()


def second_search_alone(path, graph, parts, start=None, maximise=False):
    """Certify with no first search, so that the second has to find its trees too. Returns the check."""
    run = Run(problem_of(graph, parts, maximise=maximise))
    if start is not None:
        assert run.offer(run.problem.graph.find_edges(start, "the start"))
    certifier = Certifier(run, AUTO, path)
    run.clock.limit = 0
    certifier.certify()
    return bcframe.check_certificate(path, graph, *parts, maximise=maximise)


def rules_in(path):
    """The rules that a certificate's proof uses."""
    return {step["rule"] for step in read(path)[1][1:]}
