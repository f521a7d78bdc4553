"""Write the inputs of the suites that read the folder `instances`.

python bench/make_instances.py
"""

import csv
import math
from collections.abc import Iterable
from itertools import combinations
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

FOLDER = Path(__file__).parent / "instances"
FAMILIES = ("euclidean", "clustered", "random", "grid", "sparse", "ties")


def family(name: str, n: int, seed: int = 0) -> list[tuple[int, int, int]]:
    """Edges and costs. A grid is the complete graph on the points of a square lattice."""
    random, pairs = np.random.default_rng([seed, n, FAMILIES.index(name)]), list(combinations(range(n), 2))
    places = random.random((n, 2)) * 1000
    if name == "clustered":
        places = places[random.integers(0, 5, n)] + random.normal(0, 40, (n, 2))
    elif name == "grid":
        places = 100.0 * np.array(np.divmod(np.arange(n), math.isqrt(n - 1) + 1)).T
    elif name == "sparse":
        backbone = {(int(random.integers(0, (v + 2) // 3)), v) for v in range(1, n)}
        pairs = sorted(backbone | {pairs[k] for k in random.choice(len(pairs), 3 * n, replace=False)})
    if name in ("random", "sparse", "ties"):
        return [(u, v, int(random.integers(1, 4 if name == "ties" else 1001))) for u, v in pairs]
    return [(u, v, round(math.dist(places[u], places[v]))) for u, v in pairs]


def budgeted(n: int, is_opposed: bool, seed: int) -> list[tuple[int, int, int, int]]:
    """Weights that are shifted so that a limit of 0 is halfway from the lightest tree to the cheapest."""
    random, graph = np.random.default_rng([seed, n]), nx.complete_graph(n)
    for _, _, data in graph.edges(data=True):
        data["cost"], data["w"] = int(random.integers(1, 1001)), int(random.integers(1, 1001))
        data["w"] = 1000 - data["cost"] + data["w"] // 10 if is_opposed else data["w"]
    shift = int(sum(nx.minimum_spanning_tree(graph, key).size("w") for key in ("cost", "w")) / (2 * (n - 1)))
    return [(u, v, data["cost"], data["w"] - shift) for u, v, data in graph.edges(data=True)]


def farm() -> list[tuple[str, int, int]]:
    """Ten slanted rows of twenty turbines, each a little off its place, and two substations among them."""
    row, place = np.divmod(np.arange(200), 20)
    places = np.column_stack([700 * place + 150 * row, 900 * row])
    places += np.random.default_rng(0).integers(-60, 61, (200, 2))
    turbines = [(f"T{number + 1}", x, y) for number, (x, y) in enumerate(places.tolist())]
    return [("S1", 3800, 4050), ("S2", 10800, 4050), *turbines]


def grouped_points(is_regional: bool, seed: int) -> list[tuple[int, float, float, str]]:
    """100 points in 20 groups. In a regional group, each point is with the nearest of the first twenty."""
    places = (np.random.default_rng([seed, 100]).random((100, 2)) * 1000).round(1)
    nearest = np.linalg.norm(places[:, None] - places[:20], axis=2).argmin(axis=1)
    groups = nearest if is_regional else np.arange(100) % 20
    return [(k, x, y, f"g{groups[k]}") for k, (x, y) in enumerate(places.tolist())]


def streets(side: int) -> list[tuple[int, int, int]]:
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    lengths = np.random.default_rng(side).integers(50, 151, grid.number_of_edges()).tolist()
    return [(u, v, length) for (u, v), length in zip(grid.edges, lengths, strict=True)]


def write(name: str, header: str, rows: Iterable[Iterable[Any]]) -> None:
    with (FOLDER / f"{name}.csv").open("w", newline="") as file:
        csv.writer(file).writerows([header.split(), *rows])


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    for name in FAMILIES:
        for n in (13, 16, 36, 64):
            write(f"{name}-{n}", "source target cost", family(name, n))
    for seed in range(3):
        for name in ("independent", "opposed"):
            write(f"budget-{name}-{seed}", "source target cost delay", budgeted(200, name == "opposed", seed))
    for n in (8, 10, 12, 15):
        random, edges = np.random.default_rng(n), list(combinations(range(n), 2))
        write(f"edges-{n}", "source target cost", [(*edge, random.integers(1, 101)) for edge in edges])
        write(
            f"pairs-{n}",
            "u v p q cost",
            [(*e, *f, random.integers(1, 21)) for e, f in combinations(edges, 2)],
        )
    write("farm-200", "name x y", farm())
    for n in (30, 50, 100):
        for name, root in (("middle", 10), ("corner", 0)):
            places = np.vstack([[root, root], np.random.default_rng([n, root]).random((n, 2)) * 20]).round(2)
            write(f"levels-{n}-{name}", "name x y", [(k, *place) for k, place in enumerate(places.tolist())])
    for seed in range(3):
        for name in ("random", "regional"):
            write(f"groups-{name}-{seed}", "name x y group", grouped_points(name == "regional", seed))
    for side, counts in ((100, (10, 25, 300)), (300, (10, 300))):
        write(f"streets-{side}", "source target cost", streets(side))
        for count in counts:
            sites = np.random.default_rng([side, count]).choice(side**2, count, replace=False)
            write(f"sites-{side}-{count}", "terminal", [[vertex] for vertex in sorted(sites)])
    terminals = np.random.default_rng(0).choice(100_000, 1000, replace=False) + 1
    write("terminals-1000", "terminal", [[vertex] for vertex in sorted(terminals)])


if __name__ == "__main__":
    main()
