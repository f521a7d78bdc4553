"""Readers, writers and generators of graphs.

    tables/      edge lists, point lists, matrices and side tables, from text, sheets and frames
    standard/    the formats that have a specification, and the benchmark families
    writers/     what is written, and how a file is replaced safely

The doors are `reading.py` for a graph in a file, `objects.py` for one in Python, `tree_files.py` for a tree,
and `generators.py` for random instances. The readers share these:

    source.py       what a reader is given, and where it leaves its notes
    text.py         from bytes to text; workbooks.py does the same for a sheet
    detect.py       which format a text has; foreign.py names those that are not read
    cells.py        what one cell means; numbers.py does the same for a run of numbers
    direction.py    whether rows and entries are edges or arcs
    geometry.py     costs from coordinates
    doubts.py       what is well formed, and probably not meant; sense.py asks that of minimising

`former_paths.py` keeps the paths that the modules of the three folders had in earlier releases.
"""

from bcframe.formats.former_paths import keep_former_paths
from bcframe.formats.reading import FORMATS, read
from bcframe.formats.tables.side_tables import (
    find_vertex_column,
    read_demands,
    read_edge_values,
    read_edges,
    read_groups,
    read_rows,
    read_vertex_values,
    read_vertices,
)
from bcframe.formats.tree_files import read_tree
from bcframe.formats.writers.writing import write_graph, write_tree

__all__ = [
    "FORMATS",
    "find_vertex_column",
    "read",
    "read_demands",
    "read_edge_values",
    "read_edges",
    "read_groups",
    "read_rows",
    "read_tree",
    "read_vertex_values",
    "read_vertices",
    "write_graph",
    "write_tree",
]

keep_former_paths()
