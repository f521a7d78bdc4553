"""What is kept of one run, and its stored form."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from enum import StrEnum
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from bcframe.core.errors import InputError
from bcframe.core.result import relative_gap

FORMAT, FORMAT_VERSION = "bcframe-run", 1
_OPTIONAL = ("instance_class", "short_name", "cpu_seconds", "certified")
"""The fields that earlier releases did not store. A file has them only if they have a value."""


def is_maximised(options: Iterable[str]) -> bool:
    return not {"--maximise", "--maximize"}.isdisjoint(options)


class Outcome(StrEnum):
    """How a run's process ended."""

    FINISHED = "finished"
    """It gave an answer, whose tree (if any) passed verification."""
    INVALID = "invalid"
    """It gave an answer that failed verification."""
    ERROR = "error"
    """It raised an exception."""
    CRASHED = "crashed"
    """It died without an answer."""
    KILLED = "killed"
    """It passed the hard time limit."""
    OUT_OF_MEMORY = "out of memory"
    """It passed the memory limit."""


@dataclass(frozen=True, kw_only=True)
class Record:
    """One run of one config on one instance with one seed. Memory is in megabytes and times in seconds."""

    key: str
    instance: str
    config: str
    seed: int
    command: str = "solve"
    time_limit: float
    file: str | None = None
    """The last parts of the instance's path; None if it was generated."""
    options: list[str] = field(default_factory=list)
    """The instance's options and then the config's."""
    solver: str | None = None
    instance_digest: str = ""
    config_digest: str = ""
    position: list[int] = field(default_factory=lambda: [0, 0])
    """Where the instance and the config stand in the suite."""
    instance_class: str | None = None
    short_name: str | None = None
    """The `class` and the `short_name` that the suite gives the instance."""
    known_cost: float | None = None
    known_status: str | None = None
    """What the file of optima says: "optimal", "best known" or "infeasible"."""
    stored_at: float = 0.0
    """In seconds since 1970. Of two records for one instance, config and seed, the later counts."""

    outcome: Outcome = Outcome.FINISHED
    cause: str | None = None
    log: str = field(default="", repr=False)
    """The end of what the run printed."""
    problem: str | None = None
    """A digest of the graph and constraints. Runs that share it must agree."""
    status: str = "unknown"
    cost: float | None = None
    bound: float | None = None
    root_bound: float | None = None
    nodes: int | None = None
    seconds: float | None = None
    cpu_seconds: float | None = None
    """The CPU time of all threads and finished subprocesses during `seconds`. Older records have none."""
    stopped_by: str | None = None
    history: list[list[float | None]] = field(default_factory=list, repr=False)
    """Triples of seconds, cost and bound."""
    cuts: dict[str, dict[str, float]] = field(default_factory=dict, repr=False)
    details: dict[str, Any] = field(default_factory=dict, repr=False)
    """The rest of the solver's result: its edges, method, notes and so on."""
    certified: dict[str, Any] | None = field(default=None, repr=False)
    """Under `certify`: the `status`, `cost` and `bound` that the checker confirms, and its `seconds`."""
    peak_memory: float | None = None
    machine: dict[str, Any] = field(default_factory=dict, repr=False)
    versions: dict[str, str] = field(default_factory=dict, repr=False)

    @property
    def maximise(self) -> bool:
        """Whether the heaviest tree was wanted, so that its bounds are above its cost."""
        return is_maximised(self.options)

    @property
    def _sign(self) -> int:
        """What turns its costs into those of which less is better."""
        return -1 if self.maximise else 1

    @property
    def failed(self) -> bool:
        """Whether the run gave no answer that passed verification."""
        return self.outcome is not Outcome.FINISHED

    @property
    def solved(self) -> bool:
        """Whether the run did what its command asks, within the time limit."""
        if self.failed or self.seconds is None or self.seconds > self.time_limit:
            return False
        if self.status in ("optimal", "infeasible"):
            return True
        if self.command == "bound":
            return self.bound is not None and self.stopped_by is None
        return self.command == "hamilton" and self.status == "feasible"

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.bound, self.maximise)

    @property
    def first_tree_seconds(self) -> float | None:
        """When the first tree was found, if the solver tells."""
        return next((seconds for seconds, cost, _ in self.history if cost is not None), None)

    def to_json(self) -> str:
        kept = {name: each for name, each in vars(self).items() if each is not None or name not in _OPTIONAL}
        lines = {"format": FORMAT, "format_version": FORMAT_VERSION, **kept}.items()
        return "{\n" + ",\n".join(f' "{name}": {json.dumps(value)}' for name, value in lines) + "\n}\n"

    @classmethod
    def from_json(cls, text: str | bytes) -> Record:
        """The inverse of `to_json`."""
        try:
            data = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"it is not JSON ({error})") from None
        if not isinstance(data, dict) or data.get("format") != FORMAT:
            raise InputError("it is not the record of a run")
        if data.get("format_version") != FORMAT_VERSION:
            raise InputError(
                f"it has format version {data.get('format_version')!r}, and this release reads version "
                f"{FORMAT_VERSION}; a newer bcframe may open it"
            )
        for name in _OPTIONAL:
            data.setdefault(name, None)
        for name, kind in _TYPES.items():
            if name not in data or not _is_a(data[name], kind):
                raise InputError(f"its {name!r} is missing or damaged")
        if any(len(step) != 3 or step[0] is None for step in data["history"]):
            raise InputError("its 'history' is damaged")
        data["outcome"] = Outcome(data["outcome"])
        return cls(**{each.name: data[each.name] for each in fields(cls)})


_TYPES = get_type_hints(Record)


def _is_a(value: Any, kind: Any) -> bool:
    origin, parts = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return any(_is_a(value, part) for part in parts)
    if origin in (list, dict):
        items = value.values() if isinstance(value, dict) else value
        return isinstance(value, origin) and all(_is_a(item, parts[-1]) for item in items)
    if kind is Outcome:
        return value in list(Outcome)
    return kind is Any or isinstance(value, int | float if kind is float else kind)
