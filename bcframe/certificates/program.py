"""The linear program of a subproblem, and how its dual solutions become steps of the proof."""

from __future__ import annotations

import copy
import math
from typing import Any, NamedTuple

import numpy as np

from bcframe.algorithms.compressed_rows import CompressedRows
from bcframe.certificates.kernels import NodeColumns, connection_rows, shortened
from bcframe.certificates.proof import ProofCursor
from bcframe.certificates.proof_run import ProofRun
from bcframe.certificates.rounding import NO_LEVELS, NodeLevels, bound_step
from bcframe.certificates.witnesses import Connections, Witness, as_rows, rows_of, steps_for
from bcframe.checker.columns import CENTRE, TreeModel
from bcframe.checker.pricing import affordable
from bcframe.engines.first_order.program import BRANCHED, LISTED, Program
from bcframe.engines.first_order.settings import FirstOrderSettings
from separators.arrays import Bools, Floats, Ints
from separators.rows import Rows

_CONNECTION, _OTHER_CUT = 0, 1


class _Sources(NamedTuple):
    """What each row of the program is to the checker."""

    number: Ints
    """Its place among the checker's rows, or -1. An equation has none, nor a cut until a step uses it."""
    scale: Floats
    """The program has the checker's row times this."""
    witness: Any
    """An array of objects: a cut's `Witness`, or a connection's terminal and members."""


class Prospect(NamedTuple):
    """What the present dual solution would show as a step: a bound, and the share of the columns that go."""

    bound: float
    removed: float


class ProofProgram:
    """Its variables are the columns that the checker has left, and then one for each node that they fill."""

    def __init__(
        self,
        run: ProofRun,
        cursor: ProofCursor,
        listed: list[int],
        settings: FirstOrderSettings,
        typical: float,
    ) -> None:
        self.run = run
        self.cursor = cursor
        self._lay_out()
        cost = np.append(cursor.subproblem.costs.astype(np.float64), np.zeros(len(self.nodes)))
        equations = self._equations(len(cost))
        box = np.zeros(len(cost)), np.ones(len(cost))
        self.program = Program.start(cost, 0.0, *box, equations, settings.scale * typical)
        self.program.weights = settings.weights
        count = len(equations)
        self._sources = _Sources(np.full(count, -1), np.ones(count), np.full(count, None))
        self._is_cut = np.zeros(len(cursor.subproblem.rows.sides), np.bool_)  # by the checker's rows
        self._add_known(np.array(listed, np.int64), LISTED)

    @property
    def model(self) -> TreeModel:
        return self.cursor.subproblem.model

    @property
    def nbytes(self) -> int:
        return self.program.nbytes + 24 * len(self.cursor.subproblem.rows.row) + 48 * len(self.program.x)

    def _lay_out(self) -> None:
        model = self.model
        kind, tail, head, *_ = model.columns
        self._central = np.flatnonzero((kind == CENTRE) & (tail != head))
        is_central_tail = np.zeros(len(model.vertex), np.bool_)
        is_central_tail[tail[self._central]] = True
        start = head.searchsorted(np.arange(len(model.vertex) + 1))
        self.nodes = np.flatnonzero((start[1:] > start[:-1]) | is_central_tail)
        """Those that some column fills."""
        variable = np.full(len(model.vertex), -1)
        variable[self.nodes] = len(head) + np.arange(len(self.nodes))
        copies = self.nodes[np.argsort(model.vertex[self.nodes], kind="stable")]
        terminals = model.statement.n + len(model.statement.groups)
        copy_start = model.vertex[copies].searchsorted(np.arange(terminals + 1))
        self.layout = NodeColumns(start, tail, head, variable, is_central_tail, copy_start, copies)

    def _equations(self, width: int) -> Rows:
        """There is one centre; each vertex is at one node; and a node's variable is the sum that fills it."""
        model, variable = self.model, self.layout.variable
        kind, tail, head, *_ = model.columns
        n, centres = model.statement.n, np.flatnonzero(kind == CENTRE)
        row_of = variable - len(head) + n + 1
        terms = [
            (0 * centres, centres),
            (1 + model.vertex[self.nodes], variable[self.nodes]),
            (row_of[head], np.arange(len(head))),
            (row_of[tail[self._central]], self._central),
            (row_of[self.nodes], variable[self.nodes]),
        ]
        row, column = map(np.concatenate, zip(*terms, strict=True))
        value = np.where(np.arange(len(row)) < len(row) - len(self.nodes), 1.0, -1.0)
        order, sides = np.argsort(row, kind="stable"), np.append(np.ones(n + 1), np.zeros(len(self.nodes)))
        start = row[order].searchsorted(np.arange(len(sides) + 1))
        return Rows.from_arrays(start, column[order], value[order], sides, sides, width)

    def by_node(self, values: Floats) -> Floats:
        """The part of an array by variable that is for the nodes, with 0 for those that have no variable."""
        return np.append(values, 0.0)[self.layout.variable]

    def start_multipliers(self, multipliers: Floats) -> None:
        """Give the listed rows the duals that the first of the checker's rows have here."""
        sources = self._sources
        is_given = (sources.number >= 0) & (sources.number < len(multipliers))
        duals = np.append(multipliers, 0)[np.where(is_given, sources.number, -1)] / sources.scale
        self.program._set_duals(slice(len(duals)), duals)

    def start_duals(self, surcharge: float) -> None:
        """Give the equations their best duals beside the cuts', or those with more for each vertex."""
        model, program = self.model, self.program
        program.price()
        kind, tail, head, *_ = model.columns
        prices, least = self._prices(), np.full(model.statement.n, np.inf)
        np.minimum.at(least, model.vertex[head[kind != CENTRE]], prices[kind != CENTRE])
        least = np.where(least < np.inf, least + surcharge, 0)
        extra = prices - least[model.vertex[head]] - (tail != head) * least[model.vertex[tail]]
        of_nodes = least[model.vertex[self.nodes]] - program.reduced[len(head) :]
        duals = np.concatenate([[extra[kind == CENTRE].min()], least, of_nodes])
        program._set_duals(slice(len(duals)), duals)
        program.price()

    def _prices(self) -> Floats:
        """Each column's reduced cost, with those of the nodes that it fills."""
        _, tail, head, *_ = self.model.columns
        of_nodes = self.by_node(self.program.reduced)
        prices = self.program.reduced[: len(head)] + of_nodes[head]
        prices[self._central] += of_nodes[tail[self._central]]
        return prices

    # Rows come and go.

    def add_connections(self, found: Connections, duals: Floats | None = None) -> int:
        """Returns how many are new."""
        if not len(found.terminal):
            return 0
        start, place, value, lower = connection_rows(self.layout, *found)
        lower[found.terminal >= self.model.statement.n] = 1  # a group has no copies to cancel its side
        rows = Rows.from_arrays(start, place, value, lower, np.full(len(lower), np.inf), len(self.program.x))
        new = rows.not_in(self.program.rows)
        spans = zip(
            found.terminal[new].tolist(),
            found.start[new].tolist(),
            found.start[new + 1].tolist(),
            strict=True,
        )
        witnesses = [(terminal, found.members[first:end]) for terminal, first, end in spans]
        self.program.add(rows[new], _CONNECTION, 0.0 if duals is None else duals[new])
        self._note_sources(np.full(len(new), -1), np.ones(len(new)), witnesses)
        return len(new)

    def add_cuts(self, witnesses: list[Witness]) -> int:
        """They enter the proof only with a step that uses them."""
        if not witnesses:
            return 0
        rows, scales = self._shortened(rows_of(self.cursor.subproblem, witnesses))
        new = rows.not_in(self.program.rows)
        self.program.add(rows[new], _OTHER_CUT)
        self._note_sources(np.full(len(new), -1), scales[new], [witnesses[each] for each in new.tolist()])
        return len(new)

    def _add_known(self, numbers: Ints, family: int) -> None:
        rows, scales = self._shortened(as_rows(self.cursor.subproblem.rows, numbers, len(self.program.x)))
        self.program.add(rows, family)
        self._note_sources(numbers, scales, [None] * len(numbers))

    def _shortened(self, long: Rows) -> tuple[Rows, Floats]:
        arrays = shortened(self.layout, CompressedRows.view_of(long))
        rows = Rows.from_arrays(*arrays, long.lower, long.upper, len(self.program.x))
        scales = rows.scales()
        return rows.times(scales), scales

    def _note_sources(self, numbers: Ints, scales: Floats, witnesses: list[Any]) -> None:
        old, objects = self._sources, np.fromiter(witnesses, object, len(witnesses))
        self._sources = _Sources(
            np.append(old.number, numbers), np.append(old.scale, scales), np.append(old.witness, objects)
        )

    def shrink(self, kept: Bools | None = None) -> None:
        """Drop the slack cuts. If the checker has just `kept` only some columns, drop the others too."""
        program = self.program
        variables = np.ones(len(program.x), np.bool_)
        if kept is not None and not kept.all():
            before = self.nodes
            self._lay_out()
            variables = np.append(kept, self.layout.variable[before] >= 0)
        rows = program.rows
        is_empty = (rows.start[1:] == rows.start[:-1]) & (rows.lower <= 0) & (rows.upper >= 0)
        needed = ~(program.slack_cuts | is_empty)
        program.shrink(variables, needed)
        self._sources = _Sources(*(array[needed] for array in self._sources))

    def at(self, cursor: ProofCursor) -> ProofProgram:
        """The program of a child, which shares all arrays until it begins."""
        child = copy.copy(self)
        child.program, child.cursor = copy.copy(self.program), cursor
        return child

    def add_last_row(self) -> None:
        """It is that of a branching."""
        self._add_known(np.array([len(self._is_cut)]), BRANCHED)
        self._is_cut = np.append(self._is_cut, False)

    # Dual solutions become steps.

    def prospect(self) -> Prospect:
        program, prices = self.program, self._prices()
        side = float(program.y @ program.rows.lower)
        factor = 2.0**55 / (float(np.abs(prices).max(initial=0)) + 1)
        most = math.floor((self.run.cutoff - side) * factor)
        lowest, kept = affordable(self.model, (prices * factor).astype(np.int64), most)
        bound = math.inf if lowest is None else side + lowest / factor
        return Prospect(bound, 1 - np.count_nonzero(kept) / len(kept))

    def write_down(self, bound: float) -> Bools:
        """Make a step of the dual solution, whose prospect has this bound. Returns the columns that stay."""
        self._write_cuts()
        run, subproblem, sources = self.run, self.cursor.subproblem, self._sources
        duals, is_known = self.program.y.clip(0), sources.number >= 0
        multipliers = np.zeros(len(subproblem.rows.sides))
        multipliers[sources.number[is_known]] = (duals * sources.scale)[is_known]
        return self.cursor.price(bound_step(run, subproblem, multipliers, self._levels(duals), bound))

    def _write_cuts(self) -> None:
        """Have the checker forget the cuts that have left, and write the new ones that have a dual."""
        number = self._sources.number.copy()
        is_gone = self._is_cut.copy()
        is_gone[number[number >= 0]] = False
        if is_gone.any():
            self.cursor.take({"rule": "forget", "rows": np.flatnonzero(is_gone).tolist()})
            number[number >= 0] -= np.cumsum(is_gone)[number[number >= 0]]
        is_cut = self._is_cut[~is_gone]
        new = np.flatnonzero((self.program.family == _OTHER_CUT) & (number < 0) & (self.program.y > 0))
        steps, number[new] = steps_for(self._sources.witness[new].tolist(), len(is_cut))
        for step in steps:
            self.cursor.take(step)
        self._is_cut = np.append(
            is_cut, np.ones(len(self.cursor.subproblem.rows.sides) - len(is_cut), np.bool_)
        )
        self._sources = self._sources._replace(number=number)

    def _levels(self, duals: Floats) -> NodeLevels:
        """The cuts around one terminal add up to levels, which give a row at least as strong as their sum."""
        used = np.flatnonzero((self.program.family == _CONNECTION) & (duals > 0))
        if not len(used):
            return NO_LEVELS
        terminals, members = zip(*self._sources.witness[used].tolist(), strict=True)
        sizes, size = list(map(len, members)), len(self.model.vertex)
        nodes = np.concatenate(members)
        is_left = self.layout.variable[nodes] >= 0
        keys, places = np.unique((np.repeat(terminals, sizes) * size + nodes)[is_left], return_inverse=True)
        heights = np.bincount(places, np.repeat(duals[used], sizes)[is_left]).astype(np.float64)
        return NodeLevels(keys // size, keys % size, heights)
