"""Groups of vertices, from their members or from a label on each vertex."""

from __future__ import annotations

from collections.abc import Hashable, ItemsView, Iterable, Iterator, Mapping, Set
from numbers import Number
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from bcframe.core.containers import (
    ByPosition,
    as_members,
    as_values,
    in_a_row,
    is_boolean,
    is_frame,
    is_series,
)
from bcframe.core.errors import InputError, warn

if TYPE_CHECKING:
    from bcframe.core.graph import Graph

Members: TypeAlias = tuple[tuple[Hashable, ...], ...]


class GivenGroups(NamedTuple):
    """The members of each group, and what only a graph can tell of the way that they were read."""

    members: Members
    positions: ByPosition | None = None
    """The labels, if they were given in a row."""
    tuples: tuple[tuple[Any, ...], ...] = ()
    """The labels, if all are tuples. They would be members if they held vertices."""

    def check_fits(self, graph: Graph) -> None:
        if self.positions is not None:
            self.positions.check_fits(graph.labels)
        if self.tuples and all(item in graph._index for each in self.tuples for item in each):
            raise InputError(f"the tuple {self.tuples[0]!r:.60} could be a group's label, or its vertices")


def as_groups(given: Any) -> GivenGroups:
    """Collections are the members of a group, and other values the label of a vertex's group.

    A tuple may be either. It is a label if it repeats in a mapping or a series.
    """
    if isinstance(given, ItemsView | zip | enumerate):
        raise InputError(
            "Groups cannot tell whether pairs are groups of two, or each a vertex and its group; give "
            "list(pairs) for the former, and dict(pairs) for the latter"
        )
    given = list(given) if isinstance(given, tuple) else given  # a tuple of one array is one group
    is_keyed = isinstance(given, Mapping) or is_series(given) or is_frame(given)
    values = as_values(given, "Groups") if is_keyed else ByPosition(enumerate(in_a_row(given, "Groups")))
    filled = {key: value for key, value in values.items() if not is_blank(value)}
    are_tuples = is_keyed and all(type(value) is tuple for value in filled.values())
    if are_tuples and len(set(map(repr, filled.values()))) < len(filled):
        return GivenGroups(by_label(filled.items(), "Groups"), tuples=tuple(filled.values()))
    listing = [key for key, value in values.items() if _is_collection(value)]
    if len(listing) == len(values):
        return GivenGroups(tuple(_members(value, key) for key, value in values.items()))
    if listing:
        other = next(value for value in values.values() if not _is_collection(value))
        raise InputError(
            f"Groups has both the collection {values[listing[0]]!r:.60} and the single value {other!r}; give "
            "a list of members for each group, or else one label for each vertex"
        )
    if isinstance(given, Set):
        raise InputError("Groups takes a list of groups, and this is one set; for one group, give [vertices]")
    members = by_label(filled.items(), "Groups")
    doubt_single_vertices(members, "Groups", "; for groups by their members, give a list for each")
    return GivenGroups(members, values if isinstance(values, ByPosition) else None)


def by_label(labelled: Iterable[tuple[Hashable, Any]], what: str) -> Members:
    """The groups of vertices that share a label. A vertex with a list or a set of labels is in several."""
    groups: dict[Hashable, dict[Hashable, None]] = {}
    for vertex, label in _with_single_labels(labelled):
        if is_boolean(label):
            raise InputError(
                f"{what} has {label} as the group of {vertex!r}; for one group of the marked vertices, give "
                "a list that holds their list"
            )
        try:
            groups.setdefault(label, {})[vertex] = None
        except TypeError:
            raise InputError(f"{what}: {label!r:.60} cannot be the label of a group") from None
    if not groups:
        raise InputError(f"{what} puts no vertex in a group")
    if not groups.keys().isdisjoint((-1, "-1", "-1.0")):
        warn(f"{what} takes -1 for a group like any other; if it marks the vertices of none, leave it blank")
    return tuple(map(tuple, groups.values()))


def doubt_single_vertices(members: Members, what: str, advice: str = "") -> None:
    if len(members) > 1 and all(len(group) == 1 for group in members):
        warn(f"{what} gives each vertex a group of its own, so the tree has them all{advice}")


def is_blank(value: Any) -> bool:
    """None, empty text, and the missing values of NumPy and pandas."""
    if isinstance(value, str):
        return not value.strip()
    if isinstance(value, Number):
        return value != value
    return value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")


def _with_single_labels(labelled: Iterable[tuple[Hashable, Any]]) -> Iterator[tuple[Hashable, Any]]:
    for vertex, value in labelled:
        labels = value if isinstance(value, list | Set) else [value]
        yield from ((vertex, label) for label in labels if not is_blank(label))


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and not is_blank(value)


def _members(group: Any, name: Hashable) -> tuple[Hashable, ...]:
    listed = as_members(group, f"the group {name!r}")
    try:
        members = tuple(dict.fromkeys(listed))
    except TypeError as error:
        raise InputError(f"a member of the group {name!r} must be the label of a vertex: {error}") from None
    if not members:
        raise InputError(f"the group {name!r} has no vertex")
    if len(listed) > 2 and set(members) <= {0, 1}:
        raise InputError(f"the group {name!r} has only 0 and 1, which may be a mask; give each vertex once")
    return members
