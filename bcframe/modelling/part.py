"""A part of a model: the columns that a node of a search has left, and what was added to them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from bcframe.core.run import Run
from bcframe.modelling.structure import Effort, Prices, Structure
from separators.arrays import Bools, Floats, Ints
from separators.point import Point
from separators.rows import Rows

if TYPE_CHECKING:
    from bcframe.modelling.model import Model


@dataclass(frozen=True, eq=False)
class Part:
    """The model's columns with the ascending numbers `ids`. All others are zero."""

    model: Model
    ids: Ints
    structures: tuple[tuple[slice, Structure], ...]
    """Each with its span in `ids`."""

    @classmethod
    def of(cls, model: Model) -> Part:
        return cls(model, np.arange(model.width), tuple(model.structures))

    @cached_property
    def integer(self) -> Bools:
        return self.model.integer[self.ids]

    def widened(self, values: Floats) -> Floats:
        """Values of the part's columns as values of all the model's."""
        if len(values) == self.model.width:
            return values
        columns = np.zeros(self.model.width)
        columns[self.ids] = values
        return columns

    def point(self, values: Floats, depth: int = 0) -> Point:
        return self.model.point(self.widened(values), depth)

    def over_columns(self, cuts: Rows) -> Rows:
        """Rows over the model's `space`, restated over the part's columns."""
        return self.model.over_columns(cuts).on_columns(self.ids)

    def with_anchors(self, kept: Bools) -> Bools:
        """These columns, and those that the structures cannot do without."""
        kept = kept.copy()
        for span, structure in self.structures:
            if (anchors := structure.anchors()) is not None:
                kept[span] |= anchors
        return kept

    def keep(self, kept: Bools) -> Part:
        """The part with only these columns, which must include the anchors."""
        chosen = kept.nonzero()[0]
        structures = tuple(
            (slice(*chosen.searchsorted([span.start, span.stop]).tolist()), structure.keep(kept[span]))
            for span, structure in self.structures
        )
        return Part(self.model, self.ids[chosen], structures)

    def cuts(self, run: Run, values: Floats, effort: Effort) -> Iterator[tuple[str, Rows]]:
        """The cuts of the structures."""
        for span, structure in self.structures:
            for name, rows in structure.cuts(run, values[span], effort):
                yield name, rows.shifted(span.start, len(self.ids))

    def prune(self, run: Run, prices: Prices) -> tuple[Part, float, Bools]:
        """`Structure.prune` for all structures together."""
        bound = prices.bound
        possible = np.ones(len(self.ids), np.bool_)
        structures = []
        for span, structure in self.structures:
            structure, own, left = structure.prune(run, prices.of(span))
            structures.append((span, structure))
            bound = max(bound, own)
            if left is not None:
                possible[span] = left
        return replace(self, structures=tuple(structures)), bound, possible

    def columns_within(self, edges: Ints) -> Bools:
        """Marks the columns that can be positive while no edge but those with these ids is used."""
        known, used = self.model.usage
        others = used[~np.isin(known, edges)]
        rows = Rows(others.matrix, others.offset, others.offset)
        lower = self.model.bounds[0]
        may_cancel = (rows.value < 0) | (lower[rows.column] != 0)
        # Such an edge is unused only if each of its columns is zero.
        is_plain_sum = (others.offset == 0) & (np.bincount(rows.row, may_cancel, len(rows)) == 0)
        kept = np.ones(self.model.width, np.bool_)
        kept[rows.column[is_plain_sum[rows.row] & (rows.value > 0)]] = False
        return kept[self.ids]


@dataclass(frozen=True, eq=False)
class Task:
    """A part with its own bounds and rows, for an engine to search."""

    part: Part
    lower: Floats
    upper: Floats
    rows: Rows
    """Those that hold in this part alone, besides the model's."""
    first_cuts: Rows
    depth: int = 0

    @classmethod
    def of(cls, model: Model) -> Task:
        return cls(Part.of(model), *model.bounds, Rows.empty(model.width), model.stacked(model.first_cuts))

    def keep(self, kept: Bools) -> Task:
        """The task with all other columns at zero."""
        upper = np.where(kept, self.upper, 0)  # an anchor that is not asked for stays, fixed at zero
        kept = self.part.with_anchors(kept)
        rows = self.rows.on_columns(np.flatnonzero(kept))
        cuts = self.first_cuts.on_columns(np.flatnonzero(kept))
        return Task(self.part.keep(kept), self.lower[kept], upper[kept], rows, cuts, self.depth)
