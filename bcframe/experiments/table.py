"""A table of a report: exact values, and how each column shows them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from bcframe.core.display import printable

Cell: TypeAlias = str | float | None
Style: TypeAlias = Callable[[Any], str]


@dataclass(frozen=True)
class Table:
    """Rows of exact values by column name. Gaps are in percent, times in seconds and memory in megabytes."""

    title: str
    legend: str
    columns: Mapping[str, Style]
    rows: Sequence[Mapping[str, Cell]]
    headnotes: Sequence[str] = ()
    """Sentences that stand above the rows."""

    def shown(self) -> tuple[list[str], list[bool], list[list[str]]]:
        """For people: the headings, which columns hold text, and the rounded cells. Empty columns go."""
        names = [name for name in self.columns if any(row[name] is not None for row in self.rows)]
        cells = [
            ["-" if row[name] is None else printable(self.columns[name](row[name])) for name in names]
            for row in self.rows
        ]
        return list(map(printable, names)), [self.columns[name] is str for name in names], cells


def three_digits(value: float) -> str:
    """At least three significant digits, and no exponent."""
    places = 2 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:.{min(max(places, 0), 6)}f}"


def whole(value: float) -> str:
    return f"{value:.0f}"


def percent(value: float) -> str:
    """Two decimals, but only a gap that is closed reads 0."""
    if abs(value) < 1e-9:
        return "0"
    if 0 < value < 0.005:
        return "<0.01"
    return f"{value:.2f}"
