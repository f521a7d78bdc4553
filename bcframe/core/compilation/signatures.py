"""The types of a kernel's arguments as JSON, and back.

A number is its type's name, and an array is written like "readonly float64 2C", with dimensions and layout.
A tuple is a list, and a named tuple an object with one key, its class. A flat array of records is an
object with the key "records", which lists its fields as NumPy takes them.
"""

import pkgutil
from typing import Any

import numba
import numpy as np
from numba import types

_GENERATOR, _RECORDS = "generator", "records"


def encode(kind: Any) -> Any:
    """The JSON for a numba type. Raises `ValueError` for one that has none."""
    if isinstance(kind, types.Array) and isinstance(kind.dtype, types.Record):
        if not kind.dtype.aligned:
            raise ValueError(f"the type {kind} cannot be recorded: make its records with align=True")
        return {_RECORDS: [_encode_field(name, field) for name, field in kind.dtype.members]}
    if isinstance(kind, types.Array):
        text = f"{encode(kind.dtype)} {kind.ndim}{kind.layout}"
        return text if kind.mutable else f"readonly {text}"
    if isinstance(kind, types.BaseNamedTuple):
        name = f"{kind.instance_class.__module__}:{kind.instance_class.__qualname__}"
        return {name: [encode(field) for field in kind]}
    if isinstance(kind, types.BaseTuple):
        return [encode(item) for item in kind]
    if isinstance(kind, types.NumPyRandomGeneratorType):
        return _GENERATOR
    if kind == types.boolean:
        return "boolean"
    if getattr(types, str(kind), None) == kind:
        return str(kind)
    raise ValueError(f"the type {kind} cannot be recorded")


def _encode_field(name: str, kind: Any) -> list[Any]:
    if isinstance(kind, types.NestedArray):
        return [name, str(kind.dtype), list(kind.shape)]
    return [name, str(kind)]


def decode(stored: Any) -> Any:
    """The inverse of `encode`. Raises `ValueError` if a named tuple has changed or gone."""
    if isinstance(stored, list):
        return types.BaseTuple.from_types([decode(item) for item in stored])
    if isinstance(stored, dict):
        ((name, fields),) = stored.items()
        if name == _RECORDS:
            return numba.typeof(np.zeros(0, np.dtype(list(map(tuple, fields)), align=True)))
        try:
            named_tuple = pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            raise ValueError(f"there is no {name}") from None
        if len(fields) != len(named_tuple._fields):
            raise ValueError(f"the fields of {name} have changed")
        return types.BaseTuple.from_types([decode(field) for field in fields], named_tuple)
    if stored == _GENERATOR:
        return numba.typeof(np.random.default_rng(0))
    words = stored.split()
    if len(words) == 1:
        return getattr(types, stored)
    dtype, shape = words[-2:]
    return types.Array(decode(dtype), int(shape[:-1]), shape[-1], readonly=words[0] == "readonly")
