"""What is wanted of a side table, and the columns that the user names after its path."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bcframe.core.attributes import matching_names
from bcframe.core.errors import InputError
from bcframe.formats.tables import columns
from bcframe.formats.text import quoted


class ChosenColumns(NamedTuple):
    """The columns that the user has named. Each part is empty if it is left to the reader."""

    vertices: list[int]
    numbers: list[int]
    ticks: list[int]
    values: list[str]
    """The values that tick a row, if the user has listed them."""


@dataclass(frozen=True)
class Wanted:
    """What each row of a side table is to hold."""

    fields: tuple[str, ...]
    """Each is "vertex", "edge", "number" or "group". The last takes the place of a number."""
    kind: str
    """What the table is about, such as "demand". Columns and sheets may be named after it."""
    column: str | None = None
    """What the user has written after the `#`, to name columns."""

    @property
    def vertex_count(self) -> int:
        return self.fields.count("vertex") + 2 * self.fields.count("edge")

    @property
    def number_count(self) -> int:
        return self.fields.count("number") + self.fields.count("group")

    @property
    def width(self) -> int:
        return self.vertex_count + self.number_count

    @property
    def expectation(self) -> str:
        meanings = ("the two ends of an edge" if field == "edge" else f"a {field}" for field in self.fields)
        return f"expected {self.width} {'cell' if self.width == 1 else 'cells'}: {' and '.join(meanings)}"

    @property
    def cell_kinds(self) -> list[str]:
        """For each cell of a row, "vertex" or "number"."""
        return " ".join(self.fields).replace("edge", "vertex vertex").split()

    def is_named_in(self, cells: Sequence[str]) -> bool:
        """Whether a row has a name that the user has given."""
        choices = (self.column or "").partition("=")[0].split(",")
        return any(choice in cells for choice in (self.column, *choices) if choice and not choice.isdigit())

    def chosen(self, names: Sequence[str]) -> ChosenColumns:
        """The column of the numbers or ticks, those of the vertices, or both. `=A,B` lists the ticks."""
        if self.column is None:
            return ChosenColumns([], [], [], [])
        choices, values = [self.column], []
        if not matching_names(names, self.column):
            listed, equals, rest = self.column.partition("=")
            choices = [choice.strip() for choice in listed.split(",")]
            values = [value.strip() for value in rest.split(",")] if equals else []
        found = columns.chosen_columns(choices, names, "#")
        if len(found) == self.width and not values:
            kinds = list(zip(found, self.cell_kinds, strict=True))
            vertices = [column for column, kind in kinds if kind == "vertex"]
            return ChosenColumns(vertices, [column for column in found if column not in vertices], [], [])
        if len(found) == self.number_count and not values:
            return ChosenColumns([], found, [], [])
        if not self.number_count and len(found) in (1, self.width + 1):
            return ChosenColumns(found[:-1], [], found[-1:], values)
        raise InputError(f"cannot use {quoted('#' + self.column)}; name the columns as in {self.example}")

    @property
    def example(self) -> str:
        """How all columns are named, for a message."""
        vertices = {1: ["VERTEX"], 2: ["FROM", "TO"]}.get(self.vertex_count, ["FROM1", "TO1", "FROM2", "TO2"])
        values = [field.upper() for field in self.fields if field not in ("vertex", "edge")]
        return "FILE#" + ",".join(vertices + values)
