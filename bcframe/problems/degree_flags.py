"""The value of a flag that limits degrees: one number for all vertices, or a table."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

from bcframe.core.errors import InputError
from bcframe.core.flags import Typed, whole_number


def typed_degrees(typed: Typed, flag: str, text: str) -> int | Mapping[Hashable, int]:
    if (number := whole_number(text)) is not None:
        return number
    from bcframe.core.attributes import matching_names
    from bcframe.formats.tables.side_tables import read_degrees

    if (path := typed.path(text)) is not None:
        return read_degrees(path, typed.graph, flag.lstrip("-").replace("-", "_"))
    if typed.graph is not None and matching_names(typed.graph.vertex_data, text):
        degrees = typed.graph.vertex_values(text)
        if not all(degree >= 0 and degree.is_integer() for degree in degrees.values()):
            raise InputError(f"{flag} {text}: each degree must be a whole number, 0 or more")
        return {vertex: int(degree) for vertex, degree in degrees.items()}
    raise InputError(
        f"{flag} takes a whole number, 0 or more, or the path of a table of vertices and degrees; "
        f"{text!r} is neither, and no column of the instance"
    )
