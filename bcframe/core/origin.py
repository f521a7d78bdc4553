"""What a result came from, as plain data, and its stored form. `bcframe.origins` works it out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bcframe.core.errors import InputError


class FrozenMapping(Mapping[str, Any]):
    """JSON's object, frozen at every depth. Its lists become tuples."""

    def __init__(self, items: Mapping[str, Any]) -> None:
        self._items = {name: _frozen(value) for name, value in items.items()}

    def __getitem__(self, name: str) -> Any:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


class Outline(NamedTuple):
    """Enough of a graph to say how another differs from it."""

    vertices: int
    edges: int
    directed: bool
    label_digest: str
    edge_digest: str


class Aspect(NamedTuple):
    """One thing that constraints decide, such as the degrees, in a form that is the same however stated."""

    name: str
    parts: tuple[str, ...]
    """The constraints that decide it, as text."""
    meaning: str
    """A digest begins with #."""


@dataclass(frozen=True, kw_only=True)
class ResultOrigin:
    """What was solved, by which release, and how."""

    version: str
    fingerprint: str
    """Of the graph's labels, edges, costs and direction."""
    constraints: tuple[str, ...]
    """The parts of the problem with their arguments, sorted."""
    seed: int
    options: Mapping[str, Any]
    """The other arguments of `solve`. Functions go by their names."""
    _outline: Outline = field(repr=False)
    _aspects: tuple[Aspect, ...] = field(repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", FrozenMapping(self.options))

    def to_dict(self) -> dict[str, Any]:
        """The value of the key `origin` in a stored result."""
        return {
            "version": self.version,
            "fingerprint": self.fingerprint,
            "constraints": list(self.constraints),
            "seed": self.seed,
            "options": _thawed(self.options),
            "instance": self._outline._asdict(),
            "problem": [_thawed(aspect._asdict()) for aspect in self._aspects],
        }

    @classmethod
    def from_dict(cls, data: Any) -> ResultOrigin:
        """The inverse of `to_dict`. Keys that it does not know are passed over."""
        instance = _entry(data, "instance", dict)
        try:
            return cls(
                version=_entry(data, "version", str),
                fingerprint=_entry(data, "fingerprint", str),
                constraints=_texts(data, "constraints"),
                seed=_entry(data, "seed", int),
                options=_entry(data, "options", dict),
                _outline=Outline(
                    _entry(instance, "vertices", int),
                    _entry(instance, "edges", int),
                    _entry(instance, "directed", bool),
                    _entry(instance, "label_digest", str),
                    _entry(instance, "edge_digest", str),
                ),
                _aspects=tuple(
                    Aspect(_entry(each, "name", str), _texts(each, "parts"), _entry(each, "meaning", str))
                    for each in _entry(data, "problem", list)
                ),
            )
        except RecursionError:
            raise _damaged("its options are nested too deeply") from None


_KINDS = {str: "text", int: "a whole number", bool: "true or false", dict: "an object", list: "a list"}


def _entry(data: Any, name: str, kind: type) -> Any:
    if not isinstance(data, Mapping):
        raise _damaged(f"it has {data!r:.40} in the place of an object")
    if name not in data:
        raise _damaged(f"it lacks {name!r}")
    if type(data[name]) is not kind:
        raise _damaged(f"{name!r} must be {_KINDS[kind]}, not {data[name]!r:.40}")
    return data[name]


def _texts(data: Any, name: str) -> tuple[str, ...]:
    texts = tuple(_entry(data, name, list))
    if not all(isinstance(text, str) for text in texts):
        raise _damaged(f"{name!r} must be a list of texts")
    return texts


def _damaged(cause: str) -> InputError:
    return InputError(f"the result's origin is damaged: {cause}")


def _frozen(value: Any) -> Any:
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else FrozenMapping(value)


def _thawed(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _thawed(each) for name, each in value.items()}
    return list(map(_thawed, value)) if isinstance(value, tuple) else value
