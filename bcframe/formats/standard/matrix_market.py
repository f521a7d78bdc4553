"""Matrix Market's coordinate format, in which SuiteSparse and the Network Repository keep their graphs."""

from __future__ import annotations

import re

import numpy as np

from bcframe.core.graph import Graph, check_size
from bcframe.formats.direction import listed_graph, unstated_arcs
from bcframe.formats.geometry import numbered
from bcframe.formats.numbers import NumberStream
from bcframe.formats.source import Source
from bcframe.formats.text import line_error

_BANNER = re.compile(
    r"\s*%+MatrixMarket\s+matrix\s+coordinate\s+"
    r"(pattern|real|(?:unsigned-)?integer|double)\s+(general|symmetric)",
    re.IGNORECASE,
)


def read_matrix_market(source: Source) -> Graph:
    """Each stored entry is an edge. In a pattern, each costs 1."""
    banner = _BANNER.match(source.text)
    if banner is None:
        raise line_error(
            1,
            "of Matrix Market files, only real coordinate matrices that are general or symmetric are read; "
            "load others with scipy.io.mmread, and save them as CSV",
        )
    stream = NumberStream(re.sub(r"(?m)^[ \t]*%.*", "", source.text))
    n = stream.count("the number of rows", least=1)
    width = stream.take(1, "the number of columns")
    width.require(width.values == n, f"a square Matrix Market matrix, with {n} columns")
    m = stream.count("the number of entries")
    check_size(n, m)
    is_pattern = banner[1].lower() == "pattern"
    entries = stream.records(m, "row column" if is_pattern else "row column value")
    stream.finish(f"the {m} entries")
    costs = np.ones(m) if is_pattern else entries[:, 2].costs()
    is_arc = np.zeros(m, np.bool_) if banner[2].lower() == "symmetric" else unstated_arcs(m, source)
    return listed_graph(numbered(n), entries[:, :2].vertices(n), costs, is_arc, source)
