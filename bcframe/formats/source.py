"""What every reader is given: the content of a file, the user's options, and what the problem needs of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from bcframe.core.errors import InputError
from bcframe.core.graph import Graph
from bcframe.formats.doubts import blank_label, look_alikes
from bcframe.formats.geometry import METRICS
from bcframe.formats.text import FilePath, read_bytes, text_of
from bcframe.formats.workbooks import Sheet, Workbook, is_zip_archive

SIDES = ("upper", "lower", "min", "max")
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class Needs:
    """What the problem to be solved says about how to read its graph."""

    not_costs: tuple[str, ...] = ()
    """The columns that constraints name."""
    arcs: bool = False
    """Whether rows and entries are arcs unless the file says otherwise."""
    several_files: bool = False
    """Whether the options serve several files, so that one which cannot be meant for this file is skipped."""
    heaviest: bool = False
    """Whether heavy edges are wanted: a score is then a likely cost, and of parallel edges the heaviest."""


@dataclass
class Remarks:
    """What a reader has to say besides the graph."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    guessed_cost: str | None = None
    cost_name: str | None = None
    guessed_undirected: bool = False
    is_measured: bool = False
    """Whether the reader has applied `--metric`."""

    def extend(self, other: Remarks) -> None:
        """Add what was found in a part of the file."""
        self.notes += other.notes
        self.warnings += other.warnings
        self.guessed_cost, self.cost_name = other.guessed_cost, other.cost_name


@dataclass(frozen=True)
class Source:
    """The text of a file or the cells of a sheet, and the options of `read` that say how to take them."""

    text: str = ""
    sheet: Sheet | None = None
    format: str | None = None
    """The one that the user has named."""
    suffix: str = ""
    index: int | None = None
    directed: bool = False
    symmetrise: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    columns: tuple[str, ...] = ()
    metric: str | None = None
    ignore_fixed_edges: bool = False
    skip_unknown: bool = False
    no_edge: float | None = None
    """The number that marks a missing edge. Infinity says that every other number is a cost."""
    may_be_directed: bool = False
    """Whether costs that differ by direction make a directed graph, and not an error."""
    needs: Needs = field(default_factory=Needs)
    remarks: Remarks = field(default_factory=Remarks, compare=False)
    """Copies of a source share it."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "delimiter", _DELIMITER_NAMES.get(self.delimiter or "", self.delimiter))
        if self.symmetrise not in (None, *SIDES):
            raise InputError(f"--symmetrise must be one of {', '.join(SIDES)}, not {self.symmetrise!r}")
        if self.symmetrise and self.directed:
            raise InputError("--symmetrise makes the graph undirected, so it cannot go with --directed")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal must be '.' or ',', not {self.decimal!r}")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise InputError(f"--delimiter must be one character, 'tab' or 'space', not {self.delimiter!r}")
        if self.metric not in (None, *METRICS):
            raise InputError(f"--metric must be one of {', '.join(METRICS)}, not {self.metric!r}")

    @classmethod
    def of(
        cls, path: FilePath, encoding: str | None = None, sheet: str | int | None = None, **options: Any
    ) -> Source:
        """A file's text or, for a workbook, one sheet."""
        source, data = cls(**options), read_bytes(path)
        is_shared = source.needs.several_files
        if not is_zip_archive(data):
            if sheet is not None and not is_shared:
                raise InputError("--sheet is for an .xlsx workbook, and this is none")
            return replace(source, text=text_of(data, encoding, is_firm=not is_shared))
        book = Workbook(data)
        if is_shared and book.find(sheet) is None and len(book.filled_titles) == 1:
            sheet = None
        return replace(source, sheet=book.sheet(book.chosen_title(sheet)))

    @property
    def wants_arcs(self) -> bool:
        """Whether the problem is directed, and the user has not asked for an undirected graph."""
        return self.needs.arcs and not self.symmetrise

    @property
    def reads_arcs(self) -> bool:
        """Whether the rows of a list that does not say are arcs."""
        return self.directed or self.wants_arcs

    def note(self, text: str) -> None:
        """State a guess, or name something that was not used."""
        self.remarks.notes.append(text)

    def warn(self, text: str) -> None:
        """Say that the file is probably not read as its author meant."""
        self.remarks.warnings.append(text)

    def finished(self, graph: Graph, warn: Callable[[str], None], **changes: Any) -> Graph:
        """The graph with the notes, once the warnings are issued."""
        found = self.remarks
        found.warnings += filter(None, (look_alikes(graph.labels), blank_label(graph.labels)))
        for text in dict.fromkeys(found.warnings):
            warn(text)
        origin = changes.pop("origin", graph.origin)._replace(
            guessed_cost=found.guessed_cost,
            guessed_undirected=found.guessed_undirected,
            cost_name=found.cost_name,
        )
        return replace(graph, notes=tuple(dict.fromkeys(found.notes)), origin=origin, **changes)

    def chosen_problem(self, count: int) -> int:
        """The position, from 0, of the wanted problem among the `count` that the file holds."""
        if self.index is None and count > 1:
            raise InputError(f"the file holds {count} problems; choose one with --index, from 1 to {count}")
        if self.index is not None and not 1 <= self.index <= count:
            held = f"problems 1 to {count}" if count > 1 else "one problem"
            raise InputError(f"there is no problem with --index {self.index}: the file holds {held}")
        return (self.index or 1) - 1


def ambiguous(readings: dict[str, str]) -> InputError:
    """The refusal of a file that fits each of these formats, with what it would mean in each."""
    choices = " or ".join(f"{meaning} (--format {name})" for name, meaning in readings.items())
    return InputError(f"cannot tell the format from the contents: it could be {choices}")
