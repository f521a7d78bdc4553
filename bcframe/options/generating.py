"""The arguments of `bcframe generate`, which a suite's `generate` shares."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from bcframe.core.errors import InputError
from bcframe.options.groups import call_with_options

if TYPE_CHECKING:
    from bcframe.core.graph import Graph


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


@dataclass(frozen=True)
class GeneratorFlags:
    """A seeded instance, not yet built."""

    kind: Annotated[Kind, typer.Argument(metavar="KIND", help=f"One of {', '.join(Kind)}.")]
    vertices: Annotated[int | None, typer.Option("--vertices", "-n", help="The number of vertices.")] = None
    edges: Annotated[int | None, typer.Option("--edges", "-m", help="The number of edges or arcs.")] = None
    dimensions: Annotated[int | None, typer.Option(help="For points; 2 by default.")] = None
    max_cost: Annotated[int | None, typer.Option(help="For random and digraph; 1000 by default.")] = None
    planted_cycle: Annotated[
        bool, typer.Option("--planted-cycle", metavar="", help="Make a digraph Hamiltonian.")
    ] = False
    side: Annotated[int | None, typer.Option("--side", "-k", help="The side of a lattice.")] = None
    shuffle: Annotated[
        bool, typer.Option("--shuffle", metavar="", help="Number a lattice's vertices at random.")
    ] = False
    seed: Annotated[int, typer.Option(help="The same seed gives the same instance.")] = 0

    def __post_init__(self) -> None:
        given = [
            "--" + name.replace("_", "-")
            for name, value in vars(self).items()
            if name not in ("kind", "seed") and value is not None and value is not False
        ]
        needed, optional = _OPTIONS[self.kind]
        if missing := [option for option in needed if option not in given]:
            raise InputError(f"generate {self.kind} needs {' and '.join(missing)}")
        if unused := [option for option in given if option not in needed + optional]:
            raise InputError(
                f"generate {self.kind} takes {', '.join(needed + optional)}, but not {unused[0]}"
            )

    def build(self) -> "Graph":
        from bcframe.formats import generators

        n = self.vertices or 0
        m = self.edges or 0
        seed = self.seed
        max_cost = generators.DEFAULT_MAX_COST if self.max_cost is None else self.max_cost
        match self.kind:
            case Kind.COMPLETE:
                return generators.complete(n, seed=seed)
            case Kind.SPARSE:
                return generators.sparse(n, m, seed=seed)
            case Kind.RANDOM:
                return generators.random_costs(n, self.edges, max_cost=max_cost, seed=seed)
            case Kind.POINTS:
                return generators.points(n, 2 if self.dimensions is None else self.dimensions, seed=seed)
            case Kind.DIGRAPH:
                return generators.digraph(
                    n, m, planted_cycle=self.planted_cycle, max_cost=max_cost, seed=seed
                )
            case Kind.LATTICE:
                return generators.lattice(self.side or 0, seed if self.shuffle else None)


def parse_generator(arguments: str | Sequence[str]) -> GeneratorFlags:
    """What `bcframe generate ARGUMENTS` would make."""

    def generate(flags: GeneratorFlags) -> GeneratorFlags:
        return flags

    return call_with_options(generate, arguments)
