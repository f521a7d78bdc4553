"""Cuts as the checker is told of them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcframe.checker.reading import Record
from separators.arrays import Ints


class Connections(NamedTuple):
    """Directed cuts, each around the copies of a terminal and the nodes `members[start[k]:start[k + 1]]`."""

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
    for witness in sorted(every, key=lambda each: (each.rule == "roundings", each.rule)):
        numbers[id(witness)] = first_row + len(numbers)
        entries = witness.entries
        if parts := [numbers[id(part)] for part in witness.parts]:
            rows, multipliers = entries["rows"] + parts, entries["multipliers"] + [1] * len(parts)
            entries = entries | {"rows": rows, "multipliers": multipliers}
        step = steps.setdefault(witness.rule, {"rule": witness.rule})
        for key, entry in entries.items():
            step.setdefault(key, []).append(entry)
    return list(steps.values()), np.array([numbers[id(each)] for each in witnesses], np.int64)
