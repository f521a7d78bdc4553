"""Results and points as a notebook shows them. Users' text is escaped, and so stays text."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from dataclasses import astuple
from typing import Any

from bcframe.core.display import number, percentage, printable
from bcframe.core.result import Result
from bcframe.plotting.point_pictures import point_picture
from bcframe.plotting.result_pictures import solution_picture
from separators.point import Point

_MOST_DRAWN = 2000  # vertices
_MOST_ROWS = 40


def _escaped(text: object) -> str:
    return html.escape(printable(text)).replace("$", "<span>$</span>")  # or a notebook would see mathematics


def paragraph(text: object) -> str:
    return f"<p>{_escaped(text)}</p>"


def verbatim(text: str) -> str:
    return f"<pre>{html.escape(text)}</pre>"


def table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Nothing if there are no rows."""

    def row(tag: str, cells: Sequence[Any]) -> str:
        texts = (number(cell) if isinstance(cell, float) else cell for cell in cells)
        inside = "".join(f'<{tag} style="text-align:left">{_escaped(text)}</{tag}>' for text in texts)
        return f"<tr>{inside}</tr>"

    body = "".join(row("td", cells) for cells in rows)
    return f"<table>{row('th', headings) if headings else ''}{body}</table>" if body else ""


def html_of(shown: Result | Point) -> str:
    return _of_point(shown) if isinstance(shown, Point) else _of_result(shown)


def _of_point(point: Point) -> str:
    used = zip(*(array.tolist() for array in point.edge.nonzero()), strict=True)
    rows = [(point.labels[u], point.labels[v], x) for u, v, x in used if abs(x - round(x)) > 1e-3]
    parts = [paragraph(repr(point).strip("<>"))]
    if point.n <= _MOST_DRAWN:
        parts.append(point_picture(point).html)
    parts.append(table(("from", "to", "value"), rows[:_MOST_ROWS]))
    if len(rows) > _MOST_ROWS:
        parts.append(paragraph(f"and {len(rows) - _MOST_ROWS} more"))
    return "".join(parts)


def _of_result(result: Result) -> str:
    status: str = result.status
    if result.converged is not None and result.reason is None:
        status = "a bound that converged" if result.converged else "a bound that did not converge"
    facts = {
        "status": status,
        "reason": result.reason,
        "stopped by": result.stopped_by,
        "goal": "the greatest cost" if result.maximise else None,
        "cost": result.cost,
        "bound": result.bound,
        "gap": None if result.gap is None else percentage(result.gap),
        "vertices": None if result.spanning or result.cost is None else len(result.vertices),
        "method": result.method,
        "engine": result.engine,
        "plan": None if result.plan is None else str(result.plan),
        "nodes": result.nodes or None,
        "seconds": round(result.seconds, 3),
    }
    rows = [(name, fact) for name, fact in facts.items() if fact is not None]
    rows += [("note", note) for note in result.notes]
    cuts = [(name, *astuple(counts)) for name, counts in result.cuts.items()]
    heuristics = [(name, *astuple(counts)) for name, counts in result.heuristics.items()]
    parts = [
        table((), rows),
        table(("cuts", "calls", "added", "seconds"), cuts),
        table(("heuristics", "calls", "improved", "rejected", "seconds"), heuristics),
    ]
    if 0 < len(result.edges) <= _MOST_DRAWN:
        parts.append(solution_picture(result).html)
    elif result.point is not None and result.point.n <= _MOST_DRAWN:
        parts.append(point_picture(result.point).html)
    return "".join(parts)
