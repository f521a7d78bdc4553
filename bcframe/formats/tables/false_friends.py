"""Tables that can be read as a list of edges or points, and are something else."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence

from bcframe.core.errors import InputError
from bcframe.formats.cells import is_number
from bcframe.formats.source import Source
from bcframe.formats.tables import columns
from bcframe.formats.tables.lists import ListTable
from bcframe.formats.tables.table import SAMPLE_ROWS, CellTable
from bcframe.formats.text import line_error, quoted
from separators.arrays import Floats, Ints

ALLELES = (
    "count the loci at which each two differ, with scipy.spatial.distance.pdist(profiles, 'hamming') times "
    "the number of loci, and save squareform of that as CSV"
)
_RELATION = re.compile(
    r"pp|pd|pr|rc|cr|gl|pm|mp|[a-z]+(?:[-_ ][a-z]+)*[-_ ](?:with|of|to)|activates|inhibits|binds"
)
_ISOLATE = ("st", "cgst", "file", "sequencetype", "isolate", "isolateid", "strain", "genome", "sample")
_LOCUS = re.compile(r"(?i:.*(?:locus|allele|gene|vntr).*)|[a-z]{3}[A-Z]")
_ALLELE = re.compile(r"(?:INF-)?[0-9]+|-1?|[A-Z]{3,6}[0-9]?|")
_FEWEST_LOCI = 3


def refuse_interactions(table: CellTable, source: Source) -> None:
    """Cytoscape's SIF has a vertex, the kind of its links, and then its neighbours."""
    rows = [row for row in table.cells[:SAMPLE_ROWS].tolist() if any(row[2:])]
    if not rows or columns.is_header(rows[0]):
        return
    firsts, middles, thirds = ({row[column] for row in rows} for column in range(3))
    are_relations = not any(map(is_number, middles)) and middles.isdisjoint(firsts | thirds)
    is_evident = source.suffix == ".sif" or all(map(_RELATION.fullmatch, middles))
    could_be = 2 * len(middles) <= len(rows) and not firsts.isdisjoint(thirds)
    if not are_relations or not (is_evident or could_be):
        return
    if table.cells[:, 3:].astype(bool).any():
        advice = "write one pair of vertices to a line, or export the network from Cytoscape as GraphML"
    else:
        advice = "--columns 1,3 reads its pairs of vertices"
    middle = f"with a kind of link such as {quoted(rows[0][1])} in its second column"
    if is_evident or not any(map(is_number, thirds)):
        raise InputError(f"this is Cytoscape's SIF, {middle}; {advice}")
    source.warn(f"if this is Cytoscape's SIF, {middle}, {advice}")


def doubt_adjacency_list(table: CellTable, source: Source) -> None:
    """Lines such as `1: 2 3` give a vertex and its neighbours."""
    if all(cell.endswith(":") for cell in table.cells[:SAMPLE_ROWS, 0]):
        source.warn("if each line has a vertex, a colon and its neighbours, write one edge to a line instead")


def refuse_allele_profiles(records: ListTable) -> None:
    """A profile numbers the alleles at some loci. They are names, so their differences are no distances."""
    names = records.names
    loci = [at for at in range(1, len(names)) if all(map(_ALLELE.fullmatch, records.sample(at)))]
    if len(loci) < max(_FEWEST_LOCI, len(names) // 2) or any(map(columns.is_sure_cost, names)):
        return
    are_named = 2 * sum(bool(_LOCUS.fullmatch(names[column])) for column in loci) >= len(loci)
    lists_isolates = columns.key(names[0]) in _ISOLATE and len(loci) > _FEWEST_LOCI
    if are_named or (lists_isolates and all(map(records.kinds, loci[:_FEWEST_LOCI]))):
        raise InputError(
            f"these look like allele profiles; {ALLELES}. If they are coordinates, use --format points"
        )


def doubt_first_line(
    records: ListTable, labels: Sequence[Hashable], ends: Ints, costs: Floats, source: Source
) -> None:
    """A list without a header may start with its numbers of vertices and edges, which look like an edge."""
    first, m = [str(labels[end]) for end in ends[0]], len(ends) - 1
    if any(records.names) or source.header is not None or m < 2 or str(m) not in first:
        return
    size = first[1 - first.index(str(m))]
    below = [str(labels[vertex]) for vertex in set(ends[1:].ravel().tolist())]
    n = int(size) if size.isdecimal() and len(size) < 10 else 0
    numbers_them = all(label.isdecimal() and len(label) < 10 and int(label) <= n for label in below)
    if n != len(below) and not (numbers_them and n <= 2 * len(below)):
        return
    problem = (
        f"the first line could be an edge, or say that {n} vertices and {m} edges follow; "
        "--header skips it, and --no-header reads it"
    )
    is_likely = n != m and (costs[0] == 0 or str(m) not in below)
    if is_likely and source.format is None:
        raise line_error(records.rows.lines[0], problem)
    source.warn(f"{problem}, as is done here")
