"""What a source has on its edges or vertices besides the costs. Each is read when it is asked for.

A solver asks for an attribute's numbers. A writer asks for its values as they were given, text and all.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bcframe.core.errors import InputError
from separators.arrays import Bools, Floats, Ints

RecordReader: TypeAlias = Callable[[int], dict[Any, Any]]

_NO_FLOAT = re.compile(r"^(?:0[0-9]+|[0-9]{16,})$", re.MULTILINE)


@dataclass(frozen=True)
class Column:
    """A reader of numbers that also has the values as they were given, with None for a blank."""

    numbers: Callable[[], Floats]
    given: Callable[[], Sequence[Any]]

    def __call__(self) -> Floats:
        return self.numbers()


class SourceRows(NamedTuple):
    """Where some edges stand in `data`, and which of them are listed there from their other end."""

    data: Mapping[str, Floats]
    rows: Ints
    is_reversed: Bools

    def traced(self, limited: Sequence[str] = ()) -> SourceRows:
        """The same in the first source. Of equally cheap parallel edges, the `limited` attributes choose."""
        found = self
        while isinstance(found.data, Attributes) and (earlier := found.data.step_back(found, limited)):
            found = earlier
        return found


class Attributes(Mapping[str, Floats]):
    """Arrays by name. A reader gives NaN for a blank, which only `with_blanks` lets pass."""

    def __init__(self, readers: Mapping[str, Callable[[], Floats]]) -> None:
        self._readers = readers

    def __getitem__(self, name: str) -> Floats:
        values = self.with_blanks(name)
        if np.isnan(values).any():
            raise InputError(f"the column {name!r} is blank in some rows, and each needs a number")
        return values

    def with_blanks(self, name: str) -> Floats:
        return self._readers[name]()

    def as_given(self, name: str) -> Sequence[Any]:
        """Without a `Column`, as in a pickle of an earlier release, text is an `InputError`."""
        reader = self._readers[name]
        return reader.given() if isinstance(reader, Column) else _values_of(reader())

    def step_back(self, wanted: SourceRows, limited: Sequence[str]) -> SourceRows | None:
        """The same edges in the attributes that these were made from, if there are such."""
        return None

    def records(self) -> RecordReader:
        """A column has its numbers, unless it is text or has ids that a float would change, such as 007."""
        columns = given_columns(self, self)
        for name, given in columns.items():
            if not _NO_FLOAT.search("\n".join(map(str, given))):
                with suppress(InputError):
                    columns[name] = _values_of(self.with_blanks(name))
        return lambda row: {name: values[row] for name, values in columns.items() if values[row] is not None}

    def __contains__(self, name: object) -> bool:
        return name in self._readers

    def __iter__(self) -> Iterator[str]:
        return iter(self._readers)

    def __len__(self) -> int:
        return len(self._readers)


class Records(Mapping[str, Floats]):
    """The attributes in one dictionary for each edge or vertex, as networkx keeps them."""

    def __init__(self, records: Sequence[Mapping[Any, Any]]) -> None:
        self._records = records

    def __getitem__(self, name: str) -> Floats:
        if name not in self:
            raise KeyError(name)
        if any(name not in record for record in self._records):
            raise InputError(f"some have the attribute {name!r}, and others lack it")
        return self._numbers([record[name] for record in self._records], name)

    def with_blanks(self, name: str) -> Floats:
        return self._numbers([np.nan if value is None else value for value in self.as_given(name)], name)

    def as_given(self, name: str) -> Sequence[Any]:
        return [record.get(name) for record in self._records]

    @staticmethod
    def _numbers(values: list[Any], name: str) -> Floats:
        try:
            return np.array([float(value) for value in values])
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"the attribute {name!r} must hold numbers: {error}") from None

    def __contains__(self, name: object) -> bool:
        return any(name in record for record in self._records)

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(name for record in self._records for name in record))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def records(self) -> RecordReader:
        return lambda row: dict(self._records[row])


@dataclass(frozen=True)
class Merged:
    """An attribute of the edges that are left when listed ones are sorted and parallel ones merged."""

    data: Mapping[str, Floats]
    name: str
    listed: Ints
    """The rows of `data`, so that those of each edge are together."""
    firsts: Ints
    costs: Floats
    """By row of `listed`. They are negated where the heaviest of parallel edges counts."""

    def __call__(self) -> Floats:
        """That of the cheapest of parallel edges, which must be least in the attribute too."""
        values = with_blanks(self.data, self.name)[self.listed]
        if len(self.firsts) == len(values):
            return values
        edge = _edge_of_each_row(self.firsts, len(values))
        kept = values[np.lexsort((values, self.costs, edge))[self.firsts]]
        if np.any(values < kept[edge] - 1e-9 * np.abs(values)):
            raise InputError(
                f"of some parallel edges, the cheapest is not the least in {self.name!r} (or under maximise, "
                "the heaviest); a graph here has one edge between two vertices, so remove those that you "
                "do not want"
            )
        return kept


class MergedAttributes(Attributes):
    """The attributes of the edges that are left when listed ones are sorted and parallel ones merged."""

    _is_turned: Bools | bool = False
    """By row of `listed`, whether its ends were exchanged."""

    def __init__(
        self, data: Mapping[str, Floats], listed: Ints, firsts: Ints, costs: Floats, is_turned: Bools
    ) -> None:
        super().__init__({name: Merged(data, name, listed, firsts, costs) for name in data})
        self._data = data
        self._listed = listed
        self._firsts = firsts
        self._costs = costs
        self._is_turned = is_turned

    def step_back(self, wanted: SourceRows, limited: Sequence[str]) -> SourceRows:
        """Each edge has the row that solvers read. Of two that are as good, one runs the wanted way."""
        listed, firsts = self._listed, self._firsts
        edges = _edge_of_each_row(firsts, len(listed))
        is_wanted_reversed = np.zeros(len(firsts), np.bool_)
        is_wanted_reversed[wanted.rows] = wanted.is_reversed
        is_reversed = is_wanted_reversed[edges] ^ self._is_turned
        values = [with_blanks(self._data, name)[listed] for name in limited]
        best = np.lexsort((is_reversed, *values, self._costs, edges))[firsts[wanted.rows]]
        return SourceRows(self._data, listed[best], is_reversed[best])

    def records(self) -> RecordReader:
        """Each edge has the record of the cheapest that was listed, with the numbers that solvers read."""
        listed = self._listed
        firsts = self._firsts
        record = record_reader(self._data)
        if len(firsts) == len(listed):
            return lambda edge: record(listed[edge])
        edges = _edge_of_each_row(firsts, len(listed))
        cheapest, numbers = listed[np.lexsort((self._costs, edges))[firsts]], numeric_attributes(self)

        def merged(edge: int) -> dict[Any, Any]:
            found = record(cheapest[edge])
            chosen = {name: float(values[edge]) for name, values in numbers.items()}
            return found | {name: value for name, value in chosen.items() if value != found.get(name)}

        return merged


def _edge_of_each_row(firsts: Ints, rows: int) -> Ints:
    """The rows of an edge are together, from its first on."""
    return np.repeat(np.arange(len(firsts)), np.diff(firsts, append=rows))


def record_reader(data: Mapping[str, Floats]) -> RecordReader:
    """From the number of an edge or a vertex to a new dictionary of its attributes, numbers or not."""
    if isinstance(data, Attributes | Records):
        return data.records()
    numbers = numeric_attributes(data)
    return lambda row: {name: float(values[row]) for name, values in numbers.items()}


def source_of(data: Mapping[str, Floats]) -> Mapping[str, Floats]:
    """The attributes as the first source lists them, before edges were sorted, merged or doubled."""
    while isinstance(earlier := getattr(data, "_data", None), Mapping):
        data = earlier
    return data


def as_given(data: Mapping[str, Floats], name: str) -> Sequence[Any]:
    """An attribute's values as its source has them, with None where one is lacking."""
    if isinstance(data, Attributes | Records):
        return data.as_given(name)
    return _values_of(np.asarray(data[name]))


def given_columns(data: Mapping[str, Floats], names: Iterable[str]) -> dict[str, Sequence[Any]]:
    """`as_given` for each of these attributes that has its values."""
    columns = {}
    for name in names:
        with suppress(InputError):
            columns[name] = as_given(data, name)
    return columns


def _values_of(values: Floats) -> list[Any]:
    return [None if isinstance(value, float) and math.isnan(value) else value for value in values.tolist()]


def numeric_attributes(data: Mapping[str, Floats]) -> dict[str, Floats]:
    """The attributes that are a number in every row."""
    found = {}
    for name in data:
        with suppress(InputError):  # such as a column of text
            found[name] = data[name]
    return found


def with_blanks(data: Mapping[str, Floats], name: str) -> Floats:
    """An attribute, with NaN where an edge or a vertex lacks it."""
    if isinstance(data, Attributes | Records):
        return data.with_blanks(name)
    return np.asarray(data[name], np.float64)


def matching_names(names: Iterable[str], wanted: str) -> list[str]:
    """The names that `wanted` means: itself, or else those alike but for case, or else but for a unit."""
    names = list(names)
    if wanted in names:
        return [wanted]
    alike = [name for name in names if _in_any_case(name) == _in_any_case(wanted)]
    return alike or [name for name in names if _without_unit(name) == _in_any_case(wanted)]


def all_matching_names(names: Collection[str], wanted: Iterable[str]) -> list[str]:
    """The `matching_names` of each wanted name in turn."""
    return [name for each in wanted for name in matching_names(names, each)]


def _in_any_case(name: str) -> str:
    return str(name).casefold()


def _without_unit(name: str) -> str:
    return re.sub(r"[(\[].*", "", _in_any_case(name)).strip() or _in_any_case(name)


def known_name(data: Mapping[str, Floats], name: str, owners: str) -> str:
    """The name under which `data` has an attribute: `time` finds `Time (h)`."""
    matches = [name] if name in data else matching_names(data, name)
    if len(matches) > 1:
        raise InputError(f"{name!r} could be {' or '.join(map(repr, matches[:6]))}; give the name in full")
    if not matches:
        known = ", ".join(map(repr, list(data)[:12])) or "none"
        raise InputError(f"the {owners} have no attribute or column {name!r}; they have {known}")
    return matches[0]


def named(data: Mapping[str, Floats], name: str, owners: str) -> Floats:
    """An attribute by its name, in any case, and with or without its unit."""
    return data[known_name(data, name, owners)]
