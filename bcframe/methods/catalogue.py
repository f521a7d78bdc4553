"""The built-in methods, cut families and heuristics by name. Each is imported only when it is asked for."""

from collections.abc import Callable, Mapping
from difflib import get_close_matches
from pkgutil import resolve_name
from typing import Any

from bcframe.errors import InputError
from bcframe.methods.method import Method
from bcframe.run import Heuristic, Run
from separators.point import Separator

_METHODS = {
    "auto": "auto:AUTO",
    "heuristic": "auto:HEURISTIC",
    "layered": "layered:LAYERED",
    "mtz": "diameter:MTZ",
    "mtz-lifted": "diameter:MTZ_LIFTED",
    "mtz-root": "diameter:MTZ_ROOT",
    "mtz-quadric": "diameter:MTZ_QUADRIC",
    "levels": "diameter:LEVELS",
    "cp": "cp:CP",
    "two-layer": "two_layer:TWO_LAYER",
    "scf": "min_degree:SCF",
    "scf1": "min_degree:SCF1",
    "scf2": "min_degree:SCF2",
    "scf3": "min_degree:SCF3",
    "mcf": "min_degree:MCF",
    "mcf1": "min_degree:MCF1",
    "mcf2": "min_degree:MCF2",
    "packing": "min_degree:PACKING",
    "dicut": "degree:DICUT",
    "lagrangian": "degree:LAGRANGIAN",
    "glover-klingman": "degree:GLOVER_KLINGMAN",
    "tour": "tours:TOUR",
}
_CUTS = {
    "blossom": "blossom:blossom",
    "connection": "connection:connection",
    "cycle": "cycle:cycle",
    "lifted-bounds": "lifted_bounds:lifted_bounds",
    "quadric": "quadric:quadric",
    "subtour": "subtour:subtour",
}
_HEURISTICS = {"glover-klingman": "glover_klingman:glover_klingman"}

CUT_NAMES = tuple(_CUTS)
HEURISTIC_NAMES = tuple(_HEURISTICS)


def methods() -> tuple[Method, ...]:
    """Every built-in method."""
    return tuple(map(method_named, _METHODS))


def method_named(name: str) -> Method:
    return _look_up("method", name, "bcframe.methods", _METHODS)


def cuts_named(name: str) -> Separator:
    return _look_up("cut family", name, "separators", _CUTS)


def heuristic_named(name: str) -> Callable[[Run], Heuristic]:
    """A built-in heuristic is made for one run, since it reads the problem and the random generator."""
    return _look_up("heuristic", name, "bcframe.heuristics", _HEURISTICS)


def _look_up(kind: str, name: str, package: str, table: Mapping[str, str]) -> Any:
    if name not in table:
        hint = "".join(f" (did you mean {close}?)" for close in get_close_matches(name, table, 1))
        raise InputError(f"there is no {kind} {name!r}{hint}; the choices are {', '.join(table)}")
    return resolve_name(f"{package}.{table[name]}")
