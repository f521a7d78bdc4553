"""`bcframe generate`: write a seeded instance."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from bcframe.errors import InputError


class Kind(StrEnum):
    """The kinds of instance."""

    COMPLETE = "complete"
    SPARSE = "sparse"
    RANDOM = "random"
    POINTS = "points"
    DIGRAPH = "digraph"
    LATTICE = "lattice"


# For each kind, the options that it needs and those that it also takes.
_OPTIONS = {
    Kind.COMPLETE: (["--vertices"], []),
    Kind.SPARSE: (["--vertices", "--edges"], []),
    Kind.RANDOM: (["--vertices"], ["--edges", "--max-cost"]),
    Kind.POINTS: (["--vertices"], ["--dimensions"]),
    Kind.DIGRAPH: (["--vertices", "--edges"], ["--max-cost", "--planted-cycle"]),
    Kind.LATTICE: (["--side"], ["--shuffle"]),
}


def generate(
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help=f"One of {', '.join(Kind)}.")],
    vertices: Annotated[int | None, typer.Option("--vertices", "-n", help="The number of vertices.")] = None,
    edges: Annotated[int | None, typer.Option("--edges", "-m", help="The number of edges or arcs.")] = None,
    dimensions: Annotated[int | None, typer.Option(help="For points; 2 by default.")] = None,
    max_cost: Annotated[int | None, typer.Option(help="For random and digraph; 1000 by default.")] = None,
    planted_cycle: Annotated[
        bool, typer.Option("--planted-cycle", help="Make a digraph Hamiltonian.")
    ] = False,
    side: Annotated[int | None, typer.Option("--side", "-k", help="The side of a lattice.")] = None,
    shuffle: Annotated[
        bool, typer.Option("--shuffle", help="Number a lattice's vertices at random.")
    ] = False,
    seed: Annotated[int, typer.Option(help="The same seed gives the same instance.")] = 0,
    out: Annotated[
        Path | None, typer.Option(help="A .csv, .tsv or .graphml file; by default, CSV is printed.")
    ] = None,
) -> None:
    """Write a random instance, or a directed lattice.

    complete, sparse: integer points in a 100 x 100 square with truncated distances. random: random costs,
    complete or connected with --edges. points: uniform in the unit cube. digraph: random arcs.
    lattice: one-way rows and columns that alternate.
    """
    given = {"--vertices": vertices, "--edges": edges, "--dimensions": dimensions, "--max-cost": max_cost}
    given |= {"--side": side, "--planted-cycle": planted_cycle or None, "--shuffle": shuffle or None}
    _check_options(kind, [option for option, value in given.items() if value is not None])

    from bcframe.formats import generators, write_graph
    from bcframe.formats.output import check_writable

    if out is not None:
        check_writable(out)
    n, m = vertices or 0, edges or 0
    max_cost = generators.DEFAULT_MAX_COST if max_cost is None else max_cost
    match kind:
        case Kind.COMPLETE:
            graph = generators.complete(n, seed=seed)
        case Kind.SPARSE:
            graph = generators.sparse(n, m, seed=seed)
        case Kind.RANDOM:
            graph = generators.random_costs(n, edges, max_cost=max_cost, seed=seed)
        case Kind.POINTS:
            graph = generators.points(n, 2 if dimensions is None else dimensions, seed=seed)
        case Kind.DIGRAPH:
            graph = generators.digraph(n, m, planted_cycle=planted_cycle, max_cost=max_cost, seed=seed)
        case Kind.LATTICE:
            graph = generators.lattice(side or 0, seed if shuffle else None)
    write_graph(graph, out)


def _check_options(kind: Kind, given: list[str]) -> None:
    needed, optional = _OPTIONS[kind]
    if missing := [option for option in needed if option not in given]:
        raise InputError(f"generate {kind} needs {' and '.join(missing)}")
    if unused := [option for option in given if option not in needed + optional]:
        raise InputError(f"generate {kind} takes {', '.join(needed + optional)}, but not {unused[0]}")
