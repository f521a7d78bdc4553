"""How to solve, as opposed to what."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from bcframe.core.errors import InputError
from bcframe.core.plan import Reduction
from bcframe.core.result import Progress
from separators.point import Point, Separator
from separators.terms import Term

ENGINES = ("scip", "first-order")

_KINDS: tuple[tuple[str, Any, str], ...] = (
    ("branch", Callable, "a function"),
    ("progress", Callable, "a function"),
    ("scip_hook", Callable, "a function"),
    ("scip_log", str | os.PathLike, "a path"),
    ("scip_parameters", Mapping, "a mapping from names to values"),
)


def _check_count(what: str, value: Any, least: int) -> None:
    if not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {value!r}")


@dataclass(frozen=True)
class Schedule:
    """An entry of `cuts=` that says when to call a separator, or a built-in family by name.

    It is called down to the depth `max_depth` of the search, at one node in `every`, and adds at `most` so
    many cuts a round. A family that the model needs is still called wherever it is needed.
    """

    separator: str | Separator
    max_depth: int | None = None
    every: int = 1
    most: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.separator, str) and not callable(self.separator):
            raise InputError(f"a schedule takes a separator or the name of one, not {self.separator!r}")
        for name, least in (("max_depth", 0), ("every", 1), ("most", 1)):
            if name == "every" or getattr(self, name) is not None:
                _check_count(f"a schedule's {name}", getattr(self, name), least)

    def is_due(self, depth: int, node: int) -> bool:
        """Whether to call the separator at the node with this depth and this number. The root is 0."""
        return depth == 0 or ((self.max_depth is None or depth <= self.max_depth) and node % self.every == 0)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `solve`, checked."""

    cuts: Mapping[str, Separator] = field(default_factory=dict)
    schedules: Mapping[str, Schedule] = field(default_factory=dict)
    """By the names in `cuts`."""
    engine: str | None = None
    branch: Callable[[Point], Term | None] | None = None
    time_limit: float | None = None
    seed: int = 0
    threads: int = 1
    progress: Callable[[Progress], None] | None = None
    scip_parameters: Mapping[str, Any] = field(default_factory=dict)
    scip_log: str | os.PathLike[str] | None = None
    scip_hook: Callable[[Any], None] | None = None
    without: frozenset[str] = frozenset()
    """The reductions that no plan may use."""
    primal_heuristics: bool = True
    """Without the built-in heuristics, the search must find its trees itself. Tests reach it that way."""

    def __post_init__(self) -> None:
        limit: Any = self.time_limit
        is_number = isinstance(self.time_limit, Real)
        if limit is not None and not (is_number and limit >= 0):
            raise InputError(f"the time limit must be a number of seconds, 0 or more, not {limit!r}")
        _check_count("the seed", self.seed, 0)
        _check_count("the number of threads", self.threads, 1)
        if self.engine is not None and self.engine not in ENGINES:
            raise InputError(f"there is no engine {self.engine!r}; the choices are {', '.join(ENGINES)}")
        for name in sorted(self.without - set(Reduction)):
            raise InputError(f"there is no reduction {name!r}; the choices are {', '.join(Reduction)}")
        for name, kind, wanted in _KINDS:
            if (given := getattr(self, name)) is not None and not isinstance(given, kind):
                raise InputError(f"{name} must be {wanted}, not {given!r}")

    @property
    def shortcuts(self) -> bool:
        """Whether a method may finish before its search. A named engine is wanted for its own sake."""
        return self.engine is None and self.primal_heuristics
