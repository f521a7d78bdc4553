"""A vertex as it is typed."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bcframe.core.graph import Graph


def label_of(text: str, graph: Graph | None) -> Hashable:
    from bcframe.formats.tables import side_tables

    return side_tables.label_of(text, graph)
