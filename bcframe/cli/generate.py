"""`bcframe generate`."""

from typing import Annotated

from bcframe.cli.arguments import output_flag
from bcframe.cli.output_files import check_outputs
from bcframe.options import GeneratorFlags, with_flag_groups


@with_flag_groups
def generate(
    flags: GeneratorFlags,
    out: Annotated[
        str | None, output_flag("--out", "A .csv, .tsv or .graphml file; by default, CSV is printed.")
    ] = None,
) -> None:
    """Write a random instance, or a directed lattice.

    complete, sparse: integer points in a 100 x 100 square with truncated distances.
    random: random costs, complete or connected with --edges.
    points: uniform in the unit cube.
    digraph: random arcs.
    lattice: one-way rows and columns that alternate.
    """
    from bcframe.formats import write_graph

    check_outputs({"--out": out}, [], as_json=False, writes_instance=True)
    write_graph(flags.build(), out)
