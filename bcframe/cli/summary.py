"""Results as text for people."""

import math
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from bcframe.cli.terminal import console
from bcframe.core.display import counted, number, percentage, printable

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from bcframe.core.result import Result
    from bcframe.problems.tours.hamiltonian import HamiltonResult

MOST_LISTED = 120
_MARGIN = 12
_STYLES = {"optimal": "bold green", "valid": "bold green", "infeasible": "bold red", "invalid": "bold red"}

Row = tuple[str, str | list[str]]
"""A heading, and a sentence or a list of items. A line is never broken inside an item."""


def print_rows(rows: Iterable[Row]) -> None:
    from rich.text import Text

    screen = console()
    for heading, content in rows:
        is_sentence = isinstance(content, str)
        items = content.split(" ") if isinstance(content, str) else content
        width = screen.width if is_sentence or sys.stdout.isatty() else 100
        body = ("\n" + " " * _MARGIN).join(_filled(map(printable, items), width - _MARGIN))
        style = _STYLES.get(items[0], "bold") if heading == "status" else ""
        screen.print(Text.assemble((heading.ljust(_MARGIN), "dim"), (body, style)), soft_wrap=True)


def _filled(items: Iterable[str], width: int) -> list[str]:
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + len(item) < width:
            lines[-1] += " " + item
        else:
            lines.append(item)
    return lines


def size_of(graph: "Graph") -> str:
    edges = counted(graph.m, "arc" if graph.directed else "edge")
    return f"{counted(graph.n, 'vertex', 'vertices')}, {edges}"


def print_solution(result: "Result", graph: "Graph", walk: bool, in_full: bool) -> None:
    """The answer of `solve`. `walk` says that it is a tour or a path."""
    rows: list[Row] = [_instance(graph), *_goal(result), ("status", result.status.value + _stop(result))]
    if result.reason:
        rows.append(("reason", result.reason))
    rows += _figures(cost=result.cost, bound=result.bound)
    if result.gap is not None:
        rows.append(("gap", percentage(result.gap)))
    rows.append(("method", f"{_method(result)}, {counted(result.nodes, 'node')}, {result.seconds:.2f} s"))
    if result.plan is not None and result.plan.steps:
        rows.append(("plan", str(result.plan)))
    if (written := result.certificate) is not None:
        shown = (
            written.status
            if written.status in ("optimal", "infeasible")
            else f"the bound {number(written.bound)}"
        )
        rows.append(
            ("certificate", f"{written.path} shows {shown}; {written.size:,} bytes, {written.seconds:.2f} s")
        )
    if result.roots:
        rows.append(("roots", between_commas(result.roots)))
    elif result.centre and result.cost is not None and (result.edges or result.spanning):
        rows.append(
            ("root" if result.directed or result.edge_prices else "centre", between_commas(result.centre))
        )
    if result.cost is not None and not result.spanning:
        rows.append(("vertices", _vertices(result, graph)))
    if result.edge_types:
        rows.append(("types", between_commas(_types(result, result.edge_types))))
    if result.edges and walk:
        rows.append(("order", between_commas([result.edges[0][0], *(v for _, v in result.edges)], in_full)))
    elif result.edges:
        rows.append(("edges", _shortened([f"({u}, {v})" for u, v in result.edges], in_full)))
    _print_with_statistics(rows, result)


def _types(result: "Result", types: list[float]) -> list[str]:
    """For each type in use, its edges and their own costs, which are often lengths."""
    costs = defaultdict(list)
    for capacity, cost in sorted(zip(types, result.edge_costs, strict=True)):
        costs[capacity].append(cost)
    return [
        f"{number(capacity)}: {counted(len(own), 'edge')} ({number(math.fsum(own))})"
        for capacity, own in costs.items()
    ]


def _vertices(result: "Result", graph: "Graph") -> str:
    """How many vertices a tree has that may leave some out."""
    text = f"{len(result.vertices):,} of {graph.n:,}"
    if len(result.vertices) == 1:
        text += f" ({result.vertices[0]} alone)"
    if result.required_vertices:
        text += f", with {counted(len(result.required_vertices), 'terminal')}"
    if result._parts is not None:
        of_edges, of_vertices = result._parts
        text += f"; they add {number(of_vertices)} to the cost"
        text += "" if of_edges is None else f", and the edges {number(of_edges)}"
    if result._prizes:
        held = set(result.vertices)
        forgone = math.fsum(prize for label, prize in result._prizes.items() if label not in held)
        text += f"; the prizes of the others add {number(forgone)} to the cost"
    return text


def print_bound(result: "Result", graph: "Graph") -> None:
    rows: list[Row] = [_instance(graph), *_goal(result)]
    if result.reason:
        rows += [("status", result.status.value), ("reason", result.reason)]
    else:
        rows.append(("status", "converged" if result.converged else "not converged"))
        rows.append(("bound", number(result.bound) + _stop(result)))
        if result.cost is not None:
            rows.append(("best cost", number(result.cost)))
    steps = f", {counted(len(result.convergence), 'step')}" if result.convergence else ""
    rows.append(("method", f"{_method(result)}{steps}, {result.seconds:.2f} s"))
    _print_with_statistics(rows, result)


def print_order(result: "HamiltonResult", graph: "Graph") -> None:
    rows: list[Row] = [_instance(graph), ("status", result.status.value), ("reason", result.reason)]
    rows.append(("time", f"{result.seconds:.2f} s"))
    if trace := result.trace:
        rows.append(("index", f"from {trace[0]} to {trace[-1]} in {counted(len(trace) - 1, 'pivot')}"))
    if result.order:
        rows.append(("cycle" if result.closed else "path", between_commas(result.order)))
    print_rows(rows)


def between_commas(labels: Sequence[object], in_full: bool = False) -> list[str]:
    return _shortened([*(f"{label}," for label in labels[:-1]), str(labels[-1])], in_full)


def _shortened(items: list[str], in_full: bool) -> list[str]:
    if in_full or len(items) <= MOST_LISTED:
        return items
    return [*items[:20], f"... and {len(items) - 20:,} more;", "--out and --json give them all"]


def _instance(graph: "Graph") -> Row:
    return "instance", f"{graph.name}: {size_of(graph)}"


def _goal(result: "Result") -> list[Row]:
    return [("goal", "the greatest cost")] if result.maximise else []


def _method(result: "Result") -> str:
    return result.method if result.engine is None else f"{result.method} ({result.engine})"


def _stop(result: "Result") -> str:
    return f" (stopped by the {result.stopped_by})" if result.stopped_by else ""


def _figures(**values: float | None) -> list[Row]:
    return [(heading, number(value)) for heading, value in values.items() if value is not None]


def _print_with_statistics(rows: list[Row], result: "Result") -> None:
    print_rows([*rows, *(("note", note) for note in result.notes)])
    _print_statistics("cuts", result.cuts)
    _print_statistics("heuristics", result.heuristics)


def _print_statistics(title: str, statistics: Mapping[str, Any]) -> None:
    from rich.table import Table

    if not statistics:
        return
    table = Table(title, box=None, pad_edge=False, header_style="dim")
    for column in asdict(next(iter(statistics.values()))):
        table.add_column(column, justify="right")
    for name, each in statistics.items():
        cells = (f"{value:.2f}" if key == "seconds" else f"{value:,}" for key, value in asdict(each).items())
        table.add_row(printable(name), *cells)
    console().print("", table)
