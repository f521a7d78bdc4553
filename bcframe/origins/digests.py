"""Digests of a graph, and of numbers on its vertices and edges, that depend on no order.

Each label has two 64-bit keys, an arc is its tail's first key times its head's second, and an edge is its two
arcs. A digest is a sum of such terms, each times its scrambled number, so nothing is sorted. It tells apart
what differs by accident, and is no defence against forgery.
"""

import hashlib
import re
import zlib
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bcframe.core.graph import Graph
from bcframe.core.origin import Outline
from bcframe.origins.texts import label_text
from separators.arrays import Floats, Ints

Words: TypeAlias = NDArray[np.uint64]

_BLOCK = 2**14  # edges at a time, so that the work stays in the processor's cache
_HALF, _ONE = np.uint64(32), np.uint64(1)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_SIDES = np.array([[0x9E3779B97F4A7C15], [0xD1B54A32D192ED03]], np.uint64)
_WHOLE = re.compile(r"(?<=\d)\.0\b")


def digest_of(texts: Iterable[str]) -> str:
    """The digest of texts, in this order."""
    return hashlib.sha256("\n".join(texts).encode(errors="replace")).hexdigest()[:16]


def digest_of_numbers(values: ArrayLike) -> str:
    """The digest of numbers, in any order."""
    return _hex(_of_numbers(values).sum())


class GraphDigests:
    """The digests on one graph. A directed graph whose arcs all have their equal opposite is undirected."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._as_tail, self._as_head = _scrambled(_label_keys(graph.labels) + _SIDES)

    @cached_property
    def _sums(self) -> tuple[int, int, bool]:
        """Of the arcs, and of their costs; and whether turning every arc round would change the latter."""
        arcs = costs = turned = 0
        for block in self._blocks():
            terms, scrambled = self._terms(block), _of_numbers(self.graph.costs[block])
            arcs += int(terms.sum())
            costs += int(terms.dot(scrambled))
            if self.graph.directed:
                turned += int(self._arcs(self.graph.heads[block], self.graph.tails[block]).dot(scrambled))
        return arcs, costs, self.graph.directed and _hex(turned) != _hex(costs)

    @cached_property
    def outline(self) -> Outline:
        graph, (arcs, _, is_directed) = self.graph, self._sums
        edges = graph.m // 2 if graph.directed and not is_directed else graph.m
        return Outline(graph.n, edges, is_directed, _hex(self._as_tail.sum()), _hex(arcs))

    @property
    def fingerprint(self) -> str:
        return digest_of([*map(str, self.outline), _hex(self._sums[1])])

    def of_vertex_values(self, values: ArrayLike) -> str:
        """`values` is by vertex number."""
        return _hex(self._as_tail.dot(_of_numbers(values)))

    def of_edge_values(self, values: Floats) -> str:
        """`values` is by edge id."""
        return _hex(sum(int(self._terms(block).dot(_of_numbers(values[block]))) for block in self._blocks()))

    def of_edges(self, edges: Ints) -> str:
        """Of a set of edges."""
        return _hex(self._terms(np.unique(edges)).sum())

    def of_pairs(self, first: Ints, second: Ints, values: Floats | None = None) -> str:
        """Of a set of unordered pairs of edges. The `values` of a pair that is repeated add up."""
        keys = np.minimum(first, second) * self.graph.m + np.maximum(first, second)
        pairs, place = np.unique(keys, return_inverse=True)
        totals = np.ones(len(pairs)) if values is None else np.bincount(place, values, len(pairs))
        one, other = (_scrambled(self._terms(ids)) for ids in np.divmod(pairs[totals != 0], self.graph.m))
        return _hex((one * other).dot(_of_numbers(totals[totals != 0])))

    def _blocks(self) -> Iterator[slice]:
        return (slice(start, start + _BLOCK) for start in range(0, self.graph.m, _BLOCK))

    def _terms(self, edges: slice | Ints) -> Words:
        tails, heads = self.graph.tails[edges], self.graph.heads[edges]
        terms = self._arcs(tails, heads)
        return terms if self.graph.directed else terms + self._arcs(heads, tails)

    def _arcs(self, tails: Ints, heads: Ints) -> Words:
        return self._as_tail[tails] * self._as_head[heads]


def label_key(label: Hashable) -> int:
    """A number for a label, which is the same for 7, 7.0 and "7", and for a tuple and its text."""
    text = label if type(label) is str and label.isascii() else label_text(label)
    if ".0" in text:
        text = _WHOLE.sub("", text)
    if text.isdecimal() and len(text) < 19:
        return int(text)
    return 2**62 + zlib.crc32(text.encode(errors="replace"))


def _label_keys(labels: Sequence[Any]) -> Words:
    if isinstance(labels, range):
        if min(labels[0], labels[-1]) >= 0 and max(labels[0], labels[-1]) < 10**18:
            return np.arange(labels.start, labels.stop, labels.step).astype(np.uint64)
    elif set(map(type, labels)) <= {int, np.int64} and min(labels) >= 0 and max(labels) < 10**18:
        return np.array(labels, np.uint64)
    return np.fromiter(map(label_key, labels), np.uint64, len(labels))


def _of_numbers(values: ArrayLike) -> Words:
    return _scrambled(np.add(values, 0.0, dtype=np.float64).view(np.uint64))  # the sum has no -0.0


def _scrambled(words: Words) -> Words:
    """Odd numbers, each of whose bits depends on every bit of the word. It overwrites `words`."""
    words ^= words >> _HALF
    words *= _FIRST
    words ^= words >> _HALF
    words *= _SECOND
    words ^= words >> _HALF
    words |= _ONE
    return words


def _hex(total: Any) -> str:
    return f"{int(total) % 2**64:016x}"
