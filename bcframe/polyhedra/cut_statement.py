"""A `Statement` that shows a wrong cut as it was written: over views, and not over the model's columns."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from bcframe.engines.soundness.statement import Finding, Statement, _Block, _broken
from bcframe.modelling.structure import Effort
from bcframe.modelling.view_names import ViewNames
from separators.arrays import Floats, Ints
from separators.calling import blocks_of
from separators.rows import Rows
from separators.terms import inequality_text

_SECONDS = 2.0  # for each program that narrows down which cuts are to blame
_MOST_PARTNERS = 3  # other cuts that are named with the one shown
_MOST_TERMS = 40


@dataclass(frozen=True)
class CutFinding(Finding):
    """A finding whose row is a cut."""

    values: Mapping[str, float] = field(default_factory=dict)
    """The cut's variables at the tree."""


class CutStatement(Statement):
    """It keeps each cut over the views too, and blames a cut that no values for the tree can meet."""

    _written: list[tuple[Rows, Rows]]
    """Each batch of cuts that had a new one, over the views and over the columns."""

    @classmethod
    def of(cls, plain: Statement) -> Statement:
        """The same statement, which must have learnt no cut yet."""
        if not plain.has_separators:
            return plain
        statement = cls.__new__(cls)
        vars(statement).update(vars(plain), _written=[])
        return statement

    def _separated(self, columns: Floats) -> Iterator[tuple[str, Rows]]:
        model = self.model
        if model.structures:
            yield from self._task.part.cuts(self._run, columns, Effort(1e-4))
        if families := model.required + model.optional:
            point = model.point(columns)
            for family in families:
                cuts = Rows.from_cuts(blocks_of(family.separator, point), model.space)
                rows, known = model.over_columns(cuts), len(self._seen)
                yield family.name, rows
                if len(self._seen) > known:
                    self._written.append((cuts, rows))

    def _blame(self, tree: Ints) -> Finding:
        """The first cut that some values break may be valid, so the guilty ones are sought by bisection."""
        found = super()._blame(tree)
        if not found.text.startswith("removes a feasible tree by a cut"):
            return found
        cuts, free = self._cuts[found.row], np.zeros(self.model.width)
        others = [each for name, each in self._cuts.items() if name != found.row]
        given = self.model.stacked([self._all_listed, *others])
        if self._solve(tree, given, free, _SECONDS).columns is None:
            given = self._all_listed
        guilty = self._guilty(tree, given, cuts)
        if not guilty:
            return found
        shown, partners = cuts[np.array(guilty[:1])], cuts[np.array(guilty[1:], np.int64)]
        is_complete = len(partners) <= _MOST_PARTNERS
        rest = partners if is_complete else cuts[np.arange(guilty[0])]
        columns = self._nearest(tree, self.model.stacked([given, rest]), shown)
        better = None if columns is None else self._broken_row([_Block(found.row, shown, True)], columns)
        if better is None:
            return found
        texts = [self._text(partners[np.array([k])]) for k in range(len(partners))]
        if not texts:
            return replace(better, text=found.text)
        named = " and ".join(filter(None, texts)) if is_complete and all(texts) else "others of its cuts"
        return replace(better, text=f"{found.text}, given {named}")

    def _guilty(self, tree: Ints, given: Rows, cuts: Rows) -> list[int]:
        """Cuts that remove the tree together, each of them needed. It stops once they are too many."""
        guilty: list[int] = []

        def removes(count: int) -> bool:
            chosen = cuts[np.array([*range(count), *guilty], np.int64)]
            rows = self.model.stacked([given, chosen])
            return self._solve(tree, rows, np.zeros(self.model.width), _SECONDS).is_infeasible

        left = len(cuts)
        while len(guilty) <= _MOST_PARTNERS + 1 and not removes(0):
            left = bisect_left(range(left + 1), True, lo=1, key=removes) - 1
            if left == len(cuts) or left in guilty:  # a program ran out of time
                return []
            guilty.append(left)
        return guilty

    def _nearest(self, tree: Ints, rows: Rows, cut: Rows) -> Floats | None:
        """The values for the tree that meet `rows`, and come nearest to meeting the cut."""
        some = self._solve(tree, rows, np.zeros(self.model.width), _SECONDS).columns
        if some is None:
            return None
        sign = 1 if cut.activity(some)[0] > cut.upper[0] else -1
        best = self._solve(tree, rows, sign * cut.matrix.toarray()[0], _SECONDS).columns
        return some if best is None else best.round(9)

    def _broken_row(self, blocks: list[_Block], columns: Floats) -> Finding | None:
        found = super()._broken_row(blocks, columns)
        block = next((each for each in blocks if len(_broken(each.rows, columns))), None)
        if found is None or block is None or not block.is_cut:
            return found
        if (cut := self._over_views(block.rows[_broken(block.rows, columns)[:1]])) is None:
            return found
        values, names = self.model.point(columns)._values, ViewNames(self.model)
        right = float(cut.lower[0] if found.sense == ">=" else cut.upper[0]) + 0.0
        positions = np.sort(cut.column[cut.value != 0])[:_MOST_TERMS].tolist()
        return CutFinding(
            found.text,
            found.row,
            formula=inequality_text(cut.column, cut.value, found.sense, right, names, _MOST_TERMS),
            left=float(cut.activity(values)[0]) + 0.0,
            sense=found.sense,
            right=right,
            edges=found.edges,
            values={names(position): float(values[position]) + 0.0 for position in positions},
        )

    def _text(self, row: Rows) -> str:
        cut = self._over_views(row)
        return "" if cut is None else cut._text(ViewNames(self.model), _MOST_TERMS)

    def _over_views(self, row: Rows) -> Rows | None:
        """The cut that a row over the columns came from. That of a compiled structure has no other form."""
        for cuts, rows in self._written:
            for place in np.flatnonzero((rows.lower == row.lower[0]) & (rows.upper == row.upper[0])):
                span = slice(rows.start[place], rows.start[place + 1])
                if np.array_equal(rows.column[span], row.column) and np.array_equal(
                    rows.value[span], row.value
                ):
                    return cuts[np.array([place])]
        return None
