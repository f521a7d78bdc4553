"""Calling a separator, and checking what it gives."""

from __future__ import annotations

import ast
import linecache
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from types import CodeType
from typing import Any

import numpy as np

from separators.errors import SeparatorError
from separators.point import Point, Separator
from separators.terms import Cut, Term, unused_cuts
from separators.vectors import Cuts
from separators.views import PairView, ValuesRead, View

_NUMBERS = {"value", "values", "flat", "violation"}  # the attributes that are numbers and not terms


def name_of(function: object) -> str:
    """What to call a separator or heuristic in statistics and messages."""
    function = getattr(function, "func", function)  # see through functools.partial
    return str(getattr(function, "__name__", type(function).__name__))


def blocks_of(
    separator: Separator, point: Point, on_kept: Callable[[], None] | None = None
) -> Iterator[Cut | Cuts]:
    """What a separator gives at a point: single cuts, and arrays of them.

    A cut that it has kept from another model's point may lack terms here. That is an error, unless there is
    an `on_kept` to be told that the cut was left out.
    """
    found = separator(point)
    if found is None:
        return
    space, refuted = point._space, False
    for cut in _items(found):
        if type(cut) is Cut and cut.left._space is space:
            yield cut
        elif isinstance(cut, bool | np.bool_):
            _refuse_compared_numbers(separator, found, point)
            if cut:
                yield Term(space) <= 0
            elif not refuted:
                refuted = True
                yield from _refutation(separator, point)
        elif not isinstance(cut, Cut | Cuts):
            raise SeparatorError(
                f"{_place(separator, found)}{name_of(separator)} gave {type(cut).__name__} where a cut "
                "belongs; yield inequalities such as point.edge[i, j] <= 1"
            )
        elif (cut.left if isinstance(cut, Cut) else cut._excess)._space is space:
            yield cut
        elif on_kept is not None:
            on_kept()
        else:
            raise SeparatorError(
                f"{_place(separator, found)}{name_of(separator)} gave a cut that it kept from another "
                "model's point"
            )


def cuts_of(separator: Separator, point: Point) -> Iterator[Cut]:
    """A separator's cuts, one by one."""
    for block in blocks_of(separator, point):
        if isinstance(block, Cut):
            yield block
        else:
            yield from block


def watched_blocks(separator: Separator, point: Point) -> list[Cut | Cuts]:
    """`blocks_of`, with a warning if the separator builds a cut that the point breaks, and gives none."""
    unused: dict[int, Cut] = {}
    token = unused_cuts.set(unused)
    try:
        blocks = list(blocks_of(separator, point))
    finally:
        unused_cuts.reset(token)
    if not blocks and any(np.any(cut.violation > 1e-9) for cut in unused.values()):
        text = f"{name_of(separator)} built a cut that a tree breaks, and gave none; is a yield missing?"
        warnings.warn(_place(separator, None) + text, stacklevel=2)
    return blocks


def _items(found: Any) -> Any:
    return found if hasattr(found, "__iter__") and not isinstance(found, Cuts) else [found]


def _refutation(separator: Separator, point: Point) -> Iterator[Cut]:
    """What `False` says, which is all that an empty `sum()` leaves of a broken inequality.

    From a separator that never looks at the point's values, it says that there is no tree. From any other it
    may have come from those values, and so it removes an integer point and nothing else.
    """
    try:
        blind = Point(point._space, None, point.views)
        blind.root = point.root
        if any(isinstance(cut, bool | np.bool_) and not cut for cut in _items(separator(blind))):
            yield Term(point._space) <= -1
            return
    except ValuesRead:
        pass
    views = [view for name in sorted(point.views) if isinstance(view := point.view(name), PairView)]
    is_binary = all(np.all(np.minimum(np.abs(view.flat), np.abs(view.flat - 1)) < 1e-6) for view in views)
    if is_binary:  # the no-good cut: some variable must change
        signed = [view.sum(None, np.where(view.flat > 0.5, 1, -1)) for view in views]
        ones = sum(int(np.sum(view.flat > 0.5)) for view in views)
        yield sum(signed[1:], signed[0]) <= ones - 1


def _code_of(separator: object) -> CodeType | None:
    function = getattr(separator, "func", separator)
    return getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)


def _place(separator: Separator, found: Any) -> str:
    """The line that a generator has reached, or else the first line of the separator."""
    if (frame := getattr(found, "gi_frame", None)) is not None:
        return f"{frame.f_code.co_filename}, line {frame.f_lineno}: "
    code = _code_of(separator)
    return "" if code is None else f"{code.co_filename}, line {code.co_firstlineno}: "


def _refuse_compared_numbers(separator: Separator, found: Any, point: Point) -> None:
    """Raise an error if the source shows that a bool came from comparing a point's values."""
    while getattr(getattr(found, "gi_yieldfrom", None), "gi_frame", None) is not None:
        found = found.gi_yieldfrom
    frame = getattr(found, "gi_frame", None)
    if (code := frame.f_code if frame else _code_of(separator)) is None:
        return
    spans = list(code.co_positions())
    if frame:  # only the instruction that the generator has reached
        spans = [spans[frame.f_lasti // 2]]
    lines = [line for span in spans for line in span[:2] if line] or [0]
    for comparison in _comparisons_given(code, min(lines), max(lines)):
        if _compares_numbers(comparison, frame.f_locals if frame else None, point):
            raise SeparatorError(
                f"{code.co_filename}, line {comparison.lineno}: {name_of(separator)} gave True or False "
                "where a cut belongs, because it compared numbers; compare terms, without .value or .values"
            )


@lru_cache(maxsize=256)
def _comparisons_given(code: CodeType, first: int, last: int) -> list[ast.Compare]:
    """The comparisons on these lines that are yielded, returned or put in a list."""
    try:
        nodes = list(ast.walk(ast.parse("".join(linecache.getlines(code.co_filename)))))
    except SyntaxError:
        return []
    given: list[Any] = []
    for node in nodes:
        if isinstance(node, ast.Yield | ast.YieldFrom | ast.Return | ast.Lambda):
            value = node.body if isinstance(node, ast.Lambda) else node.value
            given += [value, getattr(value, "elt", None), *getattr(value, "elts", ())]
        elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "append":
            given += node.args
    lines = range(first, last + 1)
    return [node for node in given if isinstance(node, ast.Compare) and node.lineno in lines]


def _compares_numbers(comparison: ast.Compare, names: Mapping[str, Any] | None, point: Point) -> bool:
    """An empty sum is the int 0, so it takes a call, or a name with that value."""
    nodes = list(_operands(comparison))
    if any(isinstance(node, ast.Attribute) and node.attr in _NUMBERS for node in nodes):
        return True
    if names is None:
        return False
    values = [names.get(node.id, 0) for node in nodes if isinstance(node, ast.Name)]
    for view in vars(point).values():
        if isinstance(view, View):
            matrix = vars(view).get("values", view)
            if any(value is view._flat or value is matrix for value in values):
                return True
    plain = all(isinstance(node, ast.Name | ast.Constant | ast.BinOp) for node in nodes[1:])
    return plain and bool(values) and not any(type(value) is int and value == 0 for value in values)


def _operands(node: ast.AST) -> Iterator[ast.AST]:
    """A node and those that its value is computed from, without indices, filters and the names of methods."""
    yield node
    children: Any = [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)]
    if isinstance(node, ast.Subscript):
        children = [node.value]
    elif isinstance(node, ast.Call):
        summed = getattr(node.func, "id", "") in ("sum", "float", "round", "int")
        children = node.args[:1] if summed else [getattr(node.func, "value", ast.Constant(0))]
    for child in children:
        yield from _operands(child)
