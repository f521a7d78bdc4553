"""Digests of a graph, and of numbers on its vertices and edges, that depend on no order.

Each label has two 64-bit keys, and an edge or an arc is a product of its ends' keys. A digest is a sum of
such terms, each times the bits of its number, so nothing is sorted. It tells apart what differs by accident,
and is no defence against forgery.
"""

import hashlib
import re
import zlib
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import lru_cache
from itertools import chain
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
_DIGITS = 18  # a label of no more is its own key
_TEXT_KEYS = 2**62  # where the other keys begin
_FEW_VERTICES = 100


def digest_of(texts: Iterable[str]) -> str:
    """The digest of texts, in this order."""
    return hashlib.sha256("\n".join(texts).encode(errors="replace")).hexdigest()[:16]


def digest_of_numbers(values: ArrayLike) -> str:
    """The digest of numbers, in any order."""
    return _hex(_scrambled(_bits(values)).sum())


class GraphDigests:
    """The digests on one graph. A directed graph whose arcs all have their equal opposite is undirected."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        is_common = isinstance(graph.labels, range) and graph.n <= _FEW_VERTICES
        self._first, self._second, labels = (_remembered_keys if is_common else _keys)(graph.labels)
        directed, copies = False, 2 if graph.directed else 1
        if graph.directed:
            edges, costs = self._sums(self._arcs, graph.costs)
            turned = self._sums(lambda tails, heads: self._arcs(heads, tails), graph.costs)
            directed = (edges, costs) != turned
        if not directed:
            edges, costs = (total * 2 // copies for total in self._sums(self._edges, graph.costs))
        count = graph.m if directed else graph.m // copies
        self.outline = Outline(graph.n, count, directed, labels, _hex(edges))
        self.fingerprint = digest_of([*map(str, self.outline), _hex(costs)])

    def of_vertex_values(self, values: ArrayLike) -> str:
        """`values` is by vertex number."""
        return _hex(self._first.dot(_bits(values)))

    def of_vertices(self, vertices: Ints) -> str:
        """Of a set of vertices, each listed once."""
        return _hex(self._first[vertices].sum())

    def of_edge_values(self, values: Floats) -> str:
        """`values` is by edge id."""
        return _hex(self._sums(self._as_arcs, values)[1])

    def of_edges(self, edges: Ints) -> str:
        """Of a set of edges."""
        return _hex(self._by_id(np.unique(edges)).sum())

    def of_pairs(self, first: Ints, second: Ints, values: Floats | None = None) -> str:
        """Of a set of unordered pairs of edges. The `values` of a pair that is repeated add up."""
        keys = np.minimum(first, second) * self.graph.m + np.maximum(first, second)
        pairs, place = np.unique(keys, return_inverse=True)
        totals = np.ones(len(pairs)) if values is None else np.bincount(place, values, len(pairs))
        one, other = (_scrambled(self._by_id(ids)) for ids in np.divmod(pairs, self.graph.m))
        return _hex((one * other).dot(_bits(totals)))

    def _sums(self, terms_of: Callable[[Ints, Ints], Words], values: Floats) -> tuple[int, int]:
        """The sum of the edges' terms, and of those times their values."""
        graph = self.graph
        plain = 0
        weighted = 0
        for start in range(0, graph.m, _BLOCK):
            block = slice(start, start + _BLOCK)
            terms = terms_of(graph.tails[block], graph.heads[block])
            plain += int(np.add.reduce(terms))
            weighted += int(terms.dot(_bits(values[block])))
        return plain % 2**64, weighted % 2**64

    def _edges(self, tails: Ints, heads: Ints) -> Words:
        return self._first.take(tails) * self._first.take(heads)

    def _arcs(self, tails: Ints, heads: Ints) -> Words:
        return self._first.take(tails) * self._second.take(heads)

    def _as_arcs(self, tails: Ints, heads: Ints) -> Words:
        """An edge is its two arcs."""
        terms = self._arcs(tails, heads)
        return terms if self.graph.directed else terms + self._arcs(heads, tails)

    def _by_id(self, edges: Ints) -> Words:
        return self._as_arcs(self.graph.tails[edges], self.graph.heads[edges])


def label_key(label: Hashable) -> int:
    """A number for a label, which is the same for 7, 7.0 and "7", and for a tuple and its text."""
    text = label_text(label)
    if ".0" in text:
        text = _WHOLE.sub("", text)
    if text.isdecimal() and len(text) <= _DIGITS:
        return int(text)
    return _TEXT_KEYS + zlib.crc32(text.encode(errors="replace"))


def _keys(labels: Sequence[Hashable]) -> tuple[Words, Words, str]:
    """The two keys of each label, and the digest of all."""
    first, second = _scrambled(_label_keys(labels) + _SIDES)
    return first, second, _hex(np.add.reduce(first))


_remembered_keys: Callable[[Any], tuple[Words, Words, str]] = lru_cache(_FEW_VERTICES)(_keys)


def _label_keys(labels: Sequence[Any]) -> Words:
    """`label_key` of each. The usual kinds of label take a faster way."""
    if isinstance(labels, range) and labels.step > 0 and labels.start >= 0 and labels.stop <= 10**_DIGITS:
        return np.arange(labels.start, labels.stop, labels.step, dtype=np.int64).view(np.uint64)
    kinds, count = set(map(type, labels)), len(labels)
    if kinds <= {int, np.int64} and min(labels) >= 0 and max(labels) < 10**_DIGITS:
        return np.array(labels, np.uint64)
    if kinds == {str} and (whole := "".join(labels)).isascii() and ".0" not in whole:
        if not any(map(str.isdecimal, labels)):
            return _text_keys(map(str.encode, labels), count)
        if whole.isdecimal() and all(labels) and max(map(len, labels)) <= _DIGITS:
            return np.fromiter(map(int, labels), np.uint64, count)
    is_even = kinds == {tuple} and len(labels[0]) > 1 and len(set(map(len, labels))) == 1
    if is_even and set(map(type, chain.from_iterable(labels))) <= {int, np.int64}:
        form = b"(" + b", ".join([b"%d"] * len(labels[0])) + b")"
        return _text_keys(map(form.__mod__, labels), count)
    return np.fromiter(map(label_key, labels), np.uint64, count)


def _text_keys(texts: Iterable[bytes], count: int) -> Words:
    return np.fromiter(map(zlib.crc32, texts), np.uint64, count) + np.uint64(_TEXT_KEYS)


def _bits(values: ArrayLike) -> Words:
    """Numbers as words. Whole numbers differ in their high bits, which a product would lose."""
    words = np.add(values, 0.0, dtype=np.float64).view(np.uint64)  # the sum has no -0.0
    words ^= words >> _HALF
    return words


def _scrambled(words: Words) -> Words:
    """Odd numbers, each of whose bits depends on every bit of the word. It overwrites `words`."""
    for factor in (_FIRST, _SECOND):
        words ^= words >> _HALF
        words *= factor
    words ^= words >> _HALF
    words |= _ONE
    return words


def _hex(total: Any) -> str:
    return f"{int(total) % 2**64:016x}"
