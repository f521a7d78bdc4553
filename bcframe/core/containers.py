"""The one gate for the containers in which users give vertices, edges and numbers to a constraint.

Iterating is no way to read them: a mask yields True and False, a mapping its keys whatever their values, and
a frame the names of its columns. Neither NumPy nor pandas is imported to tell theirs.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

from bcframe.core.errors import InputError, warn

TICK_WORDS = {"true": 1, "yes": 1, "y": 1, "x": 1, "wahr": 1, "false": 0, "no": 0, "n": 0, "falsch": 0}
"""How people tick a row, or do not."""
_BOOLEANS = {"bool", "bool_"}


class ByPosition(dict[Any, Any]):
    """Values that were given in a row, under 0, 1, 2, ... They fit a graph with just those labels."""

    def check_fits(self, labels: Sequence[Any]) -> None:
        if len(self) != len(labels):
            raise InputError(
                f"an array or a mask has one value for each vertex, and this has {len(self):,} for "
                f"{len(labels):,}; a mapping by vertex may have fewer"
            )
        if any(label != position for position, label in enumerate(labels)):
            raise InputError(
                "an array or a mask follows the vertices 0, 1, 2, ..., as the rows of a matrix do, and this "
                "graph has others or another order; give a mapping, such as dict(zip(vertices, values))"
            )


def as_members(given: Any, what: str, *, width: int = 1) -> list[Any]:
    """The items that a container lists, or that it ticks. A row of a frame has `width` cells for one item."""
    members, mask = members_and_mask(given, what, width=width)
    if mask is not None:
        raise InputError(f"{what} takes no mask of True and False; give the items that it marks")
    return members


def members_and_mask(given: Any, what: str, *, width: int = 1) -> tuple[list[Any], ByPosition | None]:
    """`as_members`, and the mask if they were ticked in one, for a graph to check."""
    if is_frame(given):
        if given.shape[1] == width > 1:
            return list(given.itertuples(index=False, name=None)), None
        given = _only_column(given, what, width)
    if isinstance(given, Mapping):
        return _of_mapping(given, what)
    if width == 2 and _is_tuple_of_arrays(given, 2):
        raise InputError(f"{what} takes no two arrays, which may be tails and heads; zip them")
    items = in_a_row(given, what) if width == 1 else _listed(given, what)
    is_mask = not _BOOLEANS.isdisjoint(kind.__name__ for kind in set(map(type, items)))
    if is_series(given) and not counts_rows(given.index):
        if is_mask or _are_ticks_of_index(items, what):
            return _of_mapping(_by_index(given, what), what)
    elif is_mask:
        return _of_mapping(ByPosition(enumerate(items)), what)
    return items, None


def _are_ticks_of_index(values: list[Any], what: str) -> bool:
    """Whether a series' numbers are all 0 and 1, and repeat as vertices would not."""
    if len(values) < 2 or not all(isinstance(value, Real) and value in (0, 1) for value in values):
        return False
    if len(set(values)) < len(values):
        return True
    warn(f"{what} takes the series' values 0 and 1 for vertices; for ticks, give True and False")
    return False


def as_values(
    given: Any, what: str, *, by_position: bool = False, may_repeat: bool = False
) -> dict[Any, Any]:
    """The values in a mapping, a series or a frame of one column; with `by_position`, in an array too.

    With `may_repeat`, a series may have a label twice if its value is the same.
    """
    if is_frame(given):
        given = _only_column(given, what, 1)
    if is_series(given):
        return _by_index(given, what, may_repeat=may_repeat)
    if isinstance(given, ByPosition):
        return ByPosition(given)
    if hasattr(given, "items"):
        return dict(given.items())
    if by_position and (isinstance(given, Sequence) or hasattr(given, "shape")):
        values = in_a_row(given, what)
        if not any(isinstance(value, Iterable) for value in values):
            return ByPosition(enumerate(values))
    kinds = "a mapping, a series or a flat array" if by_position else "a mapping or a series"
    raise InputError(f"{what} must be {kinds}, not this {type(given).__name__}; dict() makes one of pairs")


def _of_mapping(given: Mapping[Any, Any], what: str) -> tuple[list[Any], ByPosition | None]:
    """The keys with a tick. If the values are no ticks, as those of a graph's nodes are not, all keys."""
    ticks = {key: _tick_in(value) for key, value in given.items()}
    unread = [key for key, tick in ticks.items() if tick is None]
    if unread:
        _doubt_values(given, unread[0], what)
        return list(given), None
    values = list(given.values())
    are_numbers = not any(isinstance(value, str) or is_boolean(value) for value in values)
    if are_numbers and not all(values):
        if not any(values) or values == [0, 1]:  # as dict.fromkeys and enumerate give them
            warn(f"{what} takes every key of the mapping; for ticks, give True and False")
            return list(given), None
        warn(f"{what} takes only the keys that the mapping maps to 1; True and False say so for certain")
    ticked = [key for key, tick in ticks.items() if tick]
    return ticked, ByPosition(ticks) if isinstance(given, ByPosition) else None


def _doubt_values(given: Mapping[Any, Any], unread: Any, what: str) -> None:
    """Refuse ticks beside a value that is none. Warn of other values that seem to tell the keys apart."""
    words = [value for value in given.values() if isinstance(value, str) and len(value) > 1]
    if any(map(is_boolean, given.values())) or any(_tick_in(word) is not None for word in words):
        raise InputError(f"{what}: a mask or mapping of True and False has {given[unread]!r} for {unread!r}")
    plain = [value for value in given.values() if value is None or isinstance(value, str | Real)]
    has_kinds = len(set(plain)) < len(plain) and all(isinstance(value, str) for value in plain)
    has_blanks = any(not value or (isinstance(value, float) and math.isnan(value)) for value in plain)
    if len(set(plain)) > 1 and (has_kinds or has_blanks):
        warn(f"{what} takes every key of the mapping, whatever its value; to choose, give a list")


def _tick_in(value: Any) -> bool | None:
    if isinstance(value, str):
        word = value.casefold()
        return bool(TICK_WORDS[word]) if word in TICK_WORDS else None
    return bool(value) if is_boolean(value) or (isinstance(value, Real) and value in (0, 1)) else None


def _by_index(series: Any, what: str, *, may_repeat: bool = False) -> dict[Any, Any]:
    pairs = list(zip(series.index.tolist(), series.tolist(), strict=True))
    labels = [label for label, _ in (dict.fromkeys(pairs) if may_repeat else pairs)]
    if len(set(labels)) < len(labels):
        raise InputError(
            f"{what}: the series has {Counter(labels).most_common(1)[0][0]!r} twice; give each label one "
            "value, as groupby(level=0).sum() does"
        )
    return dict(pairs)


def _only_column(frame: Any, what: str, width: int) -> Any:
    if not hasattr(frame, "iloc"):
        raise InputError(f"{what} takes no {type(frame).__name__}; give a pandas frame, or a list")
    if frame.shape[1] != 1:
        names = ", ".join(map(repr, list(frame.columns)[:6]))
        example = "frame[['from', 'to']]" if width > 1 else "frame[NAME] or frame.set_index(KEYS)[NAME]"
        raise InputError(
            f"{what}: cannot tell which of the frame's columns {names} to read; choose, as in {example}, or "
            "give a list or a mapping"
        )
    return frame.iloc[:, 0]


def _listed(given: Any, what: str) -> list[Any]:
    items = given.tolist() if hasattr(given, "tolist") else given
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise InputError(f"{what} takes a list, not {given!r}")
    return list(items)


def in_a_row(given: Any, what: str) -> list[Any]:
    """An array of one column is a row too, and so is what `np.nonzero` makes of a mask."""
    if _is_tuple_of_arrays(given, 1):
        given = given[0]
    is_column = len(getattr(given, "shape", ())) == 2 and given.shape[1] == 1 and hasattr(given, "tolist")
    return [row[0] for row in given.tolist()] if is_column else _listed(given, what)


def _is_tuple_of_arrays(given: Any, count: int) -> bool:
    return (
        isinstance(given, tuple) and [getattr(part, "ndim", 0) for part in given[: count + 1]] == [1] * count
    )


def counts_rows(index: Any) -> bool:
    """Whether a pandas index only numbers the rows from 0."""
    return index.name is None and index.tolist() == list(range(len(index)))


def is_boolean(value: Any) -> bool:
    return type(value).__name__ in _BOOLEANS


def is_frame(given: Any) -> bool:
    return hasattr(type(given), "columns") and hasattr(given, "shape")


def is_series(given: Any) -> bool:
    return hasattr(given, "iloc") and hasattr(given, "index")
