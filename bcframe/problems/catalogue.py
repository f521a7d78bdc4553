"""The built-in methods, cut families and heuristics by name. Each is imported only when it is asked for."""

from collections.abc import Callable, Collection, Mapping
from difflib import get_close_matches
from pkgutil import resolve_name
from typing import Any

from bcframe.core.errors import InputError
from bcframe.core.problem import Problem
from bcframe.core.run import Heuristic, Run
from bcframe.engines.method import Method
from bcframe.problems import problem_modules
from separators.point import Separator

_METHODS = {
    "auto": "auto:AUTO",
    "heuristic": "auto:HEURISTIC",
    "states": "auto:STATES",
    "dicut": "general.method:DICUT",
    "lagrangian": "general.method:LAGRANGIAN",
    **{
        name: f"{folder}.{place}"
        for folder, module in problem_modules().items()
        for name, place in module.METHODS.items()
    },
}
_CUTS = {
    "blossom": "blossom:blossom",
    "connection": "connection:connection",
    "cycle": "cycle:cycle",
    "lifted-bounds": "lifted_bounds:lifted_bounds",
    "quadric": "quadric:quadric",
    "subtour": "subtour:subtour",
}
_SPANNING_CUTS = ("blossom", "lifted-bounds")
_HEURISTICS = {"glover-klingman": "general.glover_klingman_heuristic:glover_klingman"}

CUT_NAMES = tuple(_CUTS)
HEURISTIC_NAMES = tuple(_HEURISTICS)


def methods() -> tuple[Method, ...]:
    """Every built-in method."""
    return tuple(map(method_named, _METHODS))


def method_named(name: str) -> Method:
    return _look_up("method", name, "bcframe.problems", _METHODS)


def cuts_named(name: str) -> Separator:
    return _look_up("cut family", name, "separators", _CUTS)


def check_cuts_hold(separators: Collection[Separator], problem: Problem) -> None:
    """Refuse the built-in families that are not true for the problem's shape."""
    for name in _CUTS if problem.shape.is_forest else ():
        if cuts_named(name) in separators:
            raise InputError(f"the cuts {name} are for a single tree, and do not combine with Roots")
    if problem.shape.spans:
        return
    for name in _SPANNING_CUTS:
        if cuts_named(name) in separators:
            raise InputError(f"the cuts {name} hold for spanning trees, and this tree may leave vertices out")


def heuristic_named(name: str) -> Callable[[Run], Heuristic]:
    """A built-in heuristic is made for one run, since it reads the problem and the random generator."""
    return _look_up("heuristic", name, "bcframe.problems", _HEURISTICS)


def _look_up(kind: str, name: str, package: str, table: Mapping[str, str]) -> Any:
    if name not in table:
        hint = "".join(f" (did you mean {close}?)" for close in get_close_matches(name, table, 1))
        raise InputError(f"there is no {kind} {name!r}{hint}; the choices are {', '.join(table)}")
    return resolve_name(f"{package}.{table[name]}")
