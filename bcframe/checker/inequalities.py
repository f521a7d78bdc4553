"""Rows of whole numbers over the columns of a model: each says that a sum is at least its side."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .columns import MOST_COEFFICIENT, TreeModel, matches
from .reading import Ints, Marks, require


class Inequalities(NamedTuple):
    """Row `row[k]` has `value[k]` at `column[k]`. Entries are sorted by row, and none is there twice."""

    row: Ints
    column: Ints
    value: Ints
    sides: list[int]

    @classmethod
    def of(cls, sides: list[int], *terms: tuple[Ints, Ints, Ints | int]) -> Inequalities:
        """Add up terms, each of which has rows, columns and values. The sums must fit into 64 bits."""
        keys = np.concatenate([row * 2**32 + column for row, column, _ in terms])
        values = np.concatenate([np.zeros_like(row) + value for row, _, value in terms])
        order = np.argsort(keys, kind="stable")
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        keys, sums = keys[order[firsts]], np.add.reduceat(values[order], firsts)
        require(np.all(np.abs(sums) <= MOST_COEFFICIENT), "a coefficient is too large")
        keys, sums = keys[sums != 0], sums[sums != 0]
        return cls(keys >> 32, keys & (2**32 - 1), sums, sides)

    @classmethod
    def on_elements(
        cls, model: TreeModel, sides: list[int], row: Ints, element: Ints, value: Ints | int
    ) -> Inequalities:
        """Rows over edges and absences. Each column counts as its element does."""
        order = np.argsort(model.columns.element, kind="stable")
        term, place = matches(element, model.columns.element[order], model.statement.m + model.statement.n)
        return cls.of(sides, (row[term], order[place], (np.zeros_like(row) + value)[term]))

    def followed_by(self, more: Inequalities) -> Inequalities:
        row = np.append(self.row, more.row + len(self.sides))
        column, value = np.append(self.column, more.column), np.append(self.value, more.value)
        return Inequalities(row, column, value, self.sides + more.sides)

    def on_columns(self, kept: Marks) -> Inequalities:
        """The same rows for trees that have no other columns."""
        stays, number = np.flatnonzero(kept[self.column]), np.cumsum(kept) - 1
        return Inequalities(self.row[stays], number[self.column[stays]], self.value[stays], self.sides)

    def without(self, rows: Ints) -> Inequalities:
        """The other rows, numbered anew."""
        kept = np.ones(len(self.sides), np.bool_)
        kept[rows] = False
        stays, number = np.flatnonzero(kept[self.row]), np.cumsum(kept) - 1
        sides = [self.sides[row] for row in np.flatnonzero(kept).tolist()]
        return Inequalities(number[self.row[stays]], self.column[stays], self.value[stays], sides)


NO_ROWS = Inequalities(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, np.int64), [])
