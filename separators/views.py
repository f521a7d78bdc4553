"""Views: a point's variables under the problem's own names.

Given arrays with a row for each of many sets or pairs, a method returns `Terms` in place of one `Term`.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from separators.arguments import Vertices, checked, chosen, is_masks, mask_of, members, vertex_number
from separators.arrays import Bools, Floats, Ints
from separators.entries import SetSum
from separators.errors import caller, slip
from separators.pairs import Pairs
from separators.terms import Term
from separators.vectors import Terms, ViewEntries

if TYPE_CHECKING:
    from separators.point import Space

ZERO = 1e-9
_WITHIN, _INTO, _OUT_OF, _ACROSS = range(4)  # as in `separators.sparse`, which takes long to import


class ValuesRead(BaseException):
    """A separator looked at the values of a point that has none."""


class View:
    """A row of `size` variables, which begins at `start` in the point's space."""

    __array_ufunc__ = None  # so that `matrix @ view` is left to us

    def __init__(self, space: Space, start: int, size: int, flat: Floats | None) -> None:
        self._space = space
        self._start = start
        self._size = size
        self._flat = flat

    @property
    def flat(self) -> Floats:
        """The variables' values by position."""
        if self._flat is None:
            raise ValuesRead
        return self._flat

    def select(self, positions: Ints | Bools, weights: ArrayLike = 1.0) -> Term:
        """The weighted sum of the variables at these positions of `flat`, or under this mask."""
        given = np.asarray(positions)
        if given.ndim > 1:
            raise TypeError("select() takes a row of positions; for a term from each row, use rows()")
        return self._run(chosen(given, self._size, "positions"), weights)

    def rows(self, matrix: Any) -> Terms:
        """A term for each row of a dense or SciPy sparse matrix, which has a column for each position."""
        from scipy import sparse

        rows = matrix if getattr(matrix, "format", "") == "csr" else sparse.csr_array(matrix)
        if rows.ndim != 2 or rows.shape[1] != self._size:
            raise ValueError(f"rows() takes a matrix with {self._size} columns, not the shape {rows.shape}")
        return self._terms(rows.indptr.copy(), rows.indices, rows.data.astype(np.float64))

    __rmatmul__ = rows

    def _run(self, positions: Ints, weights: ArrayLike) -> Term:
        factors = np.empty(len(positions))
        factors[:] = weights
        return Term(self._space, view=self, what=(positions, factors))

    def _terms(self, start: Any, positions: Any, weights: Floats | None = None) -> Terms:
        distinct = weights is None
        if weights is None:
            weights = np.ones(len(positions))
        part = ViewEntries(self, start, positions + self._start, weights, distinct)
        return Terms(self._space, (part,), np.zeros(len(start) - 1))

    def _each(self, positions: Ints) -> Terms:
        """One term for each position, which is 0 for the position -1."""
        if positions.ndim != 1:
            raise TypeError(f"many terms are named by flat arrays, not by the shape {positions.shape}")
        return self._terms(np.append(0, np.cumsum(positions >= 0)), positions[positions >= 0])

    def _value_of(self, what: Any) -> float:
        return float(self.flat[what] if type(what) is int else what[1] @ self.flat[what[0]])

    def __iter__(self) -> None:
        raise TypeError("a view cannot be iterated over; use its .values, or .sum() for the total")


class VertexView(View):
    """One variable for each vertex: `centre`, `depth` or `internal`."""

    @property
    def values(self) -> Floats:
        """The value at each vertex."""
        return self.flat

    def __getitem__(self, vertex: Any) -> Any:
        if isinstance(vertex, np.ndarray) and vertex.ndim:
            return self._each(checked(vertex, self._size))
        return Term(self._space, view=self, what=vertex_number(vertex, self._size))

    def sum(self, vertices: Vertices | None = None) -> Any:
        """The sum over a set of vertices, or over all."""
        if is_masks(vertices):
            return self._terms(*_lists(vertices, self._size))
        if vertices is None:
            return self._run(np.arange(self._size), 1)
        return self._run(np.unique(members(vertices, self._size)), 1)

    def dot(self, weights: ArrayLike) -> Term:
        """The sum weighted by one number for each vertex."""
        return self._run(np.arange(self._size), weights)


class ConstantView(VertexView):
    """A vertex view that has one value at every vertex of every tree, and so has no variables."""

    def __init__(self, space: Space, size: int, value: float) -> None:
        super().__init__(space, 0, size, np.full(size, value))
        self._value = value

    def __getitem__(self, vertex: Any) -> Any:
        term = super().__getitem__(vertex)
        return term if isinstance(term, Terms) else Term(self._space, self._value)

    def _run(self, positions: Ints, weights: ArrayLike) -> Term:
        return Term(self._space, self._value * float(np.broadcast_to(weights, len(positions)).sum()))

    def _terms(self, start: Any, positions: Any, weights: Floats | None = None) -> Terms:
        rows = np.repeat(np.arange(len(start) - 1), np.diff(start))
        totals = np.bincount(rows, weights, len(start) - 1).astype(np.float64)
        return Terms(self._space, (), self._value * totals)


class PairView(View):
    """One variable for each edge or arc: `edge`, `arc` or `central_edge`. A missing pair reads as 0.

    `tails`, `heads` and `flat` list the pairs that have a variable, and never take more memory than they do.
    """

    def __init__(self, space: Space, start: int, flat: Floats | None, pairs: Pairs) -> None:
        super().__init__(space, start, len(pairs), flat)
        self._pairs = pairs
        self.tails = pairs.tails
        self.heads = pairs.heads

    @cached_property
    def values(self) -> Floats:
        """The n x n matrix of values, symmetric for edges."""
        matrix = np.zeros((self._pairs.n, self._pairs.n))
        matrix[self.tails, self.heads] = self.flat
        return matrix if self._pairs.directed else matrix + matrix.T

    def nonzero(self) -> tuple[Ints, Ints, Floats]:
        """The tails, heads and values of the pairs in use."""
        used = (self.flat > ZERO).nonzero()[0]
        return self.tails[used], self.heads[used], self.flat[used]

    def __getitem__(self, pair: Any) -> Any:
        n = self._pairs.n
        try:
            tail, head = pair
        except (TypeError, ValueError):
            raise TypeError(f"an edge or arc is named by its two ends, as in [i, j], not {pair!r}") from None
        if not (type(tail) is type(head) is int and 0 <= tail < n and 0 <= head < n):
            if any(isinstance(end, np.ndarray) and end.ndim for end in (tail, head)):
                return self._each(
                    self._pairs.find(checked(np.asarray(tail), n), checked(np.asarray(head), n))
                )
            tail, head = vertex_number(tail, n), vertex_number(head, n)
        position = self._pairs.find_one(tail, head)
        return Term(self._space, 0.0, (), self, position) if position >= 0 else Term(self._space)

    def sum(self, pairs: Iterable[tuple[int, int]] | Ints | None = None, weights: ArrayLike = 1.0) -> Term:
        """The weighted sum over these pairs of vertices, or over all."""
        if pairs is None:
            return self._run(np.arange(self._size), weights)
        if isinstance(pairs, Mapping) and np.ndim(weights) == 0 and _has_weights(pairs):
            _warn("sum() reads only the keys of a mapping; to weigh by its values, give list(d.values()) too")
        given = np.asarray(pairs if isinstance(pairs, np.ndarray) else list(pairs))
        if given.size and (given.ndim != 2 or given.shape[1] != 2):
            raise TypeError("sum() takes pairs of vertices; for the edges inside a set, use within()")
        found = self._pairs.find(*checked(given, self._pairs.n).reshape(-1, 2).T)
        return self._run(found[found >= 0], np.broadcast_to(weights, found.shape)[found >= 0])

    def dot(self, matrix: ArrayLike) -> Term:
        """The sum weighted by an n x n matrix. An edge counts once, with its weight above the diagonal."""
        weights, n = np.asarray(matrix), self._pairs.n
        if weights.shape != (n, n):
            raise ValueError(f"dot() takes a {n} x {n} matrix, not one of the shape {weights.shape}")
        above = weights[self.tails, self.heads]
        if not self._pairs.directed:
            _check_triangles(above, weights[self.heads, self.tails])
        return self.sum(None, above)

    def within(self, vertices: Vertices) -> Any:
        """The sum over pairs with both ends in the set."""
        return self._set_sum(_WITHIN, vertices)

    def across(self, vertices: Vertices) -> Any:
        """The sum over pairs with exactly one end in the set."""
        return self._set_sum(_ACROSS, vertices)

    def into(self, vertices: Vertices) -> Any:
        """The sum over arcs that enter the set."""
        return self._set_sum(_INTO if self._pairs.directed else _ACROSS, vertices)

    def out_of(self, vertices: Vertices) -> Any:
        """The sum over arcs that leave the set."""
        return self._set_sum(_OUT_OF if self._pairs.directed else _ACROSS, vertices)

    def between(self, sources: Vertices, targets: Vertices) -> Any:
        """The sum over pairs that lead from one set to the other. An edge leads both ways."""
        n = self._pairs.n
        source, target = (_masks(s, n) if is_masks(s) else mask_of(s, n) for s in (sources, targets))
        leading = source[..., self.tails] & target[..., self.heads]
        if not self._pairs.directed:
            leading |= source[..., self.heads] & target[..., self.tails]
        return self._terms(*_lists(leading, self._size)) if leading.ndim == 2 else self.select(leading)

    def degree(self, vertex: int) -> Term:
        """The sum over pairs that touch the vertex."""
        return self.across([vertex] if isinstance(vertex, Iterable) else vertex)

    def _set_sum(self, form: int, vertices: Vertices) -> Term | Terms:
        if not is_masks(vertices):
            return Term(self._space, 0.0, (), self, SetSum(form, members(vertices, self._pairs.n)))
        start, listed = _lists(vertices, self._pairs.n)
        first, found = self._of_sets(start, listed, np.full(len(start) - 1, form))
        part = ViewEntries(self, first, found, np.ones(len(found)), distinct=True)
        return Terms(self._space, (part,), np.zeros(len(start) - 1))

    def _of_sets(self, start: Ints, listed: Ints, forms: Ints) -> tuple[Any, Any]:
        """The positions, in the point's space, of the pairs of each set."""
        from separators.sparse import pairs_of_sets

        first, found = pairs_of_sets(self._pairs.incidence, start, listed, forms)
        return first, found + self._start

    def _value_of(self, what: Any) -> float:
        if type(what) is not SetSum:
            return super()._value_of(what)
        found = self._of_sets(np.array([0, len(what.members)]), what.members, np.array([what.form]))[1]
        return float(self.flat[found - self._start].sum())


def _masks(masks: Any, size: int) -> Bools:
    if masks.shape[1] != size:
        raise IndexError(f"each row of masks must have {size} flags, not {masks.shape[1]}")
    return masks


def _lists(masks: Any, size: int) -> tuple[Ints, Ints]:
    """Where each row's marks begin, and the marked columns row by row."""
    marked = _masks(masks, size).ravel().nonzero()[0]
    return marked.searchsorted(size * np.arange(len(masks) + 1)), marked % max(size, 1)


def _has_weights(pairs: Mapping[Any, Any]) -> bool:
    return any(isinstance(value, Real) and value != 1 for value in pairs.values())


def _check_triangles(above: Floats, below: Floats) -> None:
    """Weights below the diagonal may be absent or mirror those above. Any others would be lost."""
    given = below.nonzero()[0]
    lost = given[~np.isclose(below[given], above[given], rtol=1e-9, atol=0)]
    if len(lost) and not above[lost].any():
        raise slip(
            "dot() reads an edge's weight above the diagonal, and this matrix has some only below it; "
            "give a symmetric matrix, such as matrix + matrix.T"
        )
    if len(lost):
        _warn("dot() reads an edge's weight above the diagonal, and this matrix has other weights below it")


def _warn(text: str) -> None:
    warnings.warn(f"{caller()}: {text}", stacklevel=3)
