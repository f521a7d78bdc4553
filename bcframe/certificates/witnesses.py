"""Cuts as the checker is told of them."""

from __future__ import annotations

from itertools import chain
from typing import NamedTuple

import numpy as np

from bcframe.algorithms.compressed_rows import CompressedRows
from bcframe.certificates.kernels import rounded_rows
from bcframe.checker.columns import ARC, matches
from bcframe.checker.inequalities import Inequalities
from bcframe.checker.reading import Record
from bcframe.checker.subproblem import TreeSubset
from bcframe.problems.capacity.cuts import LoadedArcs, write_cuts
from separators.arrays import Floats, Ints
from separators.rows import Rows


class Connections(NamedTuple):
    """Directed cuts, each around the copies of a terminal and the nodes `members[start[k]:start[k + 1]]`.

    If the terminal is a group, those nodes include the copies of its vertices.
    """

    terminal: Ints
    start: Ints
    members: Ints


class Witness(NamedTuple):
    """One row of a rule, with its entry for each of the step's lists. A rounding also adds up its `parts`."""

    rule: str
    entries: Record
    parts: tuple[Witness, ...] = ()


def rounding(rows: list[int], multipliers: list[int], divisor: int, *parts: Witness) -> Witness:
    return Witness("roundings", {"rows": rows, "multipliers": multipliers, "divisors": divisor}, parts)


def steps_for(witnesses: list[Witness], first_row: int) -> tuple[list[Record], Ints]:
    """The steps that write these cuts after so many rows, and the number that each cut then has."""
    every = [*witnesses, *(part for witness in witnesses for part in witness.parts)]
    numbers: dict[int, int] = {}
    steps: dict[str, Record] = {}
    for witness in sorted(
        every, key=lambda each: (each.rule in _ROUNDED, each.rule != "roundings", each.rule)
    ):
        numbers[id(witness)] = first_row + len(numbers)
        entries = witness.entries
        if parts := [numbers[id(part)] for part in witness.parts]:
            rows, multipliers = entries["rows"] + parts, entries["multipliers"] + [1] * len(parts)
            entries = entries | {"rows": rows, "multipliers": multipliers}
        step = steps.setdefault(witness.rule, {"rule": witness.rule})
        for key, entry in entries.items():
            step.setdefault(key, []).append(entry)
    return list(steps.values()), np.array([numbers[id(each)] for each in witnesses], np.int64)


def rows_of(subproblem: TreeSubset, witnesses: list[Witness]) -> Rows:
    """The rows that the checker would write. Most are never used, so the slow rules have compiled twins."""
    first, width = len(subproblem.rows.sides), len(subproblem.model.columns.kind)
    steps, numbers = steps_for(witnesses, first)
    blocks = []
    for step in steps:
        if step["rule"] in _ROUNDED:
            blocks.append(_ROUNDED[step["rule"]](subproblem, step))
        else:
            before, subproblem = subproblem, subproblem.after(step)
            new = np.arange(len(before.rows.sides), len(subproblem.rows.sides))
            blocks.append(as_rows(subproblem.rows, new, width))
    return Rows.stack(blocks, width)[numbers - first]


def _roundings(subproblem: TreeSubset, step: Record) -> Rows:
    known, width = subproblem.rows, len(subproblem.model.columns.kind)
    starts = known.row.searchsorted(np.arange(len(known.sides) + 1))
    every = CompressedRows(starts, known.column, known.value.astype(np.float64))
    sums = CompressedRows(
        np.cumsum([0, *map(len, step["rows"])]),
        np.fromiter(chain.from_iterable(step["rows"]), np.int64),
        np.fromiter(chain.from_iterable(step["multipliers"]), np.float64),
    )
    divisors = np.array(step["divisors"], np.float64)
    start, column, value, lower = rounded_rows(every, as_floats(known.sides), sums, divisors, width)
    return Rows.from_arrays(start, column, value, lower, lower + np.inf, width)


def _extended_capacities(subproblem: TreeSubset, step: Record) -> Rows:
    """An absence is as an arc from the root that brings its vertex's demand."""
    model = subproblem.model
    kind, tail, head, _, low, high, _ = model.columns
    most = np.where(kind == ARC, high, model.demand[model.vertex[head]])
    arcs = LoadedArcs(np.where(kind == ARC, model.vertex[tail], model.depot), model.vertex[head], low, most)
    sets = np.zeros((len(step["vertices"]), model.statement.n), np.bool_)
    for inside, members in zip(sets, step["vertices"], strict=True):
        inside[members] = True
    totals, numerators, divisors = (
        sets @ model.demand,
        np.array(step["numerators"]),
        np.array(step["divisors"]),
    )
    lower = np.ceil(totals * numerators / divisors)
    rows = Rows.from_arrays(
        *write_cuts(arcs, sets, totals, numerators, divisors), lower, lower + np.inf, len(kind)
    )
    return rows.times((totals * numerators - 1) % divisors + 1.0)


_ROUNDED = {"roundings": _roundings, "extended-capacities": _extended_capacities}


def as_rows(rows: Inequalities, numbers: Ints, width: int) -> Rows:
    """Some of the checker's rows, in floating point."""
    row, entry = matches(numbers, rows.row, len(rows.sides))
    start = row.searchsorted(np.arange(len(numbers) + 1))
    lower = as_floats([rows.sides[each] for each in numbers.tolist()])
    return Rows.from_arrays(start, rows.column[entry], rows.value[entry], lower, lower + np.inf, width)


def as_floats(sides: list[int]) -> Floats:
    """A side beyond what any sum of coefficients reaches may be any other such."""
    return np.array(sides, object).clip(-(2**62), 2**62).astype(np.float64)
