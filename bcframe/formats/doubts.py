"""Input that is well formed, and probably not what its author meant."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bcframe.core.errors import InputError, warn
from bcframe.formats.cells import NO_LABEL
from bcframe.formats.text import quoted
from separators.arrays import Floats, Ints

if TYPE_CHECKING:
    from bcframe.formats.source import Source

_MANY = 0.1  # of the pairs; fewer zeros are likelier to be true costs
_MOST_COMPARED = 200
_FAR = 10  # times the next cost


class Marker(NamedTuple):
    """A number that stands for "no edge" in some people's matrices, and how many pairs have it."""

    value: int
    pairs: int
    is_likely: bool


def marker_in(costs: Floats) -> Marker | None:
    """0 or -1, if a square matrix with no other mark for a missing edge seems to use it as one."""
    n = len(costs)
    entries = costs[~np.eye(n, dtype=np.bool_)]
    if not len(entries) or not np.isfinite(entries).all() or not np.any(entries > 0):
        return None
    if (least := entries.min()) not in (0, -1) or np.any((entries > least) & (entries <= 0)):
        return None
    tails, heads = np.nonzero(np.triu((costs == least) | (least == costs.T), 1))
    if least == 0 and entries.max() != 1 and 2 * np.count_nonzero(entries) > len(entries):
        # Two points in one place have the same costs to all others.
        filled = np.where(np.eye(n), 0, costs)
        some = zip(tails[:_MOST_COMPARED], heads[:_MOST_COMPARED], strict=True)
        if n > 2 and all(np.allclose(filled[u], filled[v]) and filled[u].any() for u, v in some):
            return None
    is_common = len(tails) >= _MANY * n * (n - 1) / 2
    return Marker(int(least), len(tails), len(tails) > 1) if is_common or least == -1 else None


def doubt_matrix(costs: Floats) -> None:
    """Every number in a dense matrix is a cost. Warn where some look meant as missing edges."""
    costs = np.asarray(costs)
    if len(costs) < 3 or np.count_nonzero(costs <= 0) == np.count_nonzero(costs.diagonal() <= 0):
        return
    if np.triu(costs, 1).any() != np.tril(costs, -1).any():
        warn(
            "one triangle of the matrix is all zeros, which are costs; for symmetry, give costs + costs.T, "
            "and for arcs, np.where(costs == 0, np.inf, costs)"
        )
    elif marker := marker_in(costs):
        warn(
            f"the matrix has {marker.value} for {marker.pairs} of its pairs, and that is a cost; if it "
            f"means no edge, give np.where(costs == {marker.value}, np.inf, costs)"
        )


def nines_in(costs: Floats) -> int | None:
    """A number such as -999 or 99999, if it stands far from all other costs as a mark for no value does."""
    costs = costs[costs < np.inf]
    if not len(costs):
        return None
    least, most = costs.min(), costs.max()
    if re.fullmatch(r"-99+", f"{least:.15g}") and most > 0 and np.all(costs[costs != least] >= 0):
        return int(least)
    if re.fullmatch(r"999+", f"{most:.15g}") and 0 < _FAR * costs[costs != most].max(initial=0) < most:
        return int(most)
    return None


def blank_label(labels: Sequence[Hashable]) -> str | None:
    """A warning about a label such as NULL, if there is one. NA may well be Namibia."""
    texts = () if isinstance(labels, range) else (label for label in labels if isinstance(label, str))
    for text in texts:
        if len(text) < 5 and text.casefold() in NO_LABEL:
            return f"{quoted(text)} is read as a vertex; if it marks a missing value, remove its rows"
    return None


def look_alikes(labels: Sequence[Hashable]) -> str | None:
    """A warning about two labels that differ only in case, spacing or Unicode form, if there are such."""
    texts = [] if isinstance(labels, range) else [label for label in labels if isinstance(label, str)]
    joined = unicodedata.normalize("NFKC", "\0".join(texts)).casefold()
    visible = joined.translate(dict.fromkeys(map(ord, "\u200b\u200c\u200d\u2060\xad")))
    keys = "".join(visible.split()).split("\0")
    if len(keys) != len(texts) or len(set(keys)) == len(keys):
        return None
    first: dict[str, str] = {}
    pairs = [
        (first[key], text)
        for key, text in zip(keys, texts, strict=True)
        if first.setdefault(key, text) != text
    ]
    one, other = map(quoted, pairs[0])
    more = f" (as are {len(pairs) - 1} more pairs)" if len(pairs) > 1 else ""
    return f"{one} and {other} are two vertices{more}; if they are one, spell them alike"


def _doubt_nines(costs: Floats, source: Source) -> None:
    if (mark := nines_in(costs)) is not None:
        source.warn(f"{mark} is read as a cost, far from all others; for no edge, use --no-edge {mark}")


def doubt_listed_markers(n: int, ends: Ints, costs: Floats, source: Source) -> None:
    """A list of all ordered pairs is a matrix in another shape. In any other list, 0 is surely a cost."""
    proper = costs[ends[:, 0] != ends[:, 1]]
    _doubt_nines(proper, source)
    if (least := proper.min(initial=1)) not in (0, -1):
        return
    if len(proper) == n * (n - 1) > 2:
        matrix = np.full((n, n), np.inf)
        matrix[ends[:, 0], ends[:, 1]] = costs
        doubt_marker(matrix, source)
    elif least == -1 and np.all((proper > 0) | (proper == -1)) and proper.max() > 0:
        source.warn("-1 is read as a cost, though all others are positive; for no edge, use --no-edge -1")


def doubt_marker(costs: Floats, source: Source) -> None:
    """Refuse a matrix in which 0 or -1 may mean no edge, or warn if only one pair has it."""
    if source.no_edge is not None:
        return
    _doubt_nines(costs, source)
    if marker := marker_in(costs):
        text = (
            f"{marker.pairs} of the pairs {'has' if marker.pairs == 1 else 'have'} the entry {marker.value}"
        )
        if marker.is_likely:
            raise InputError(
                f"{text}; if it means no edge, use --no-edge {marker.value}, and else --no-edge none"
            )
        source.warn(f"{text}, which is read as a cost; if it means no edge, use --no-edge {marker.value}")
