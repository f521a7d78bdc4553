"""A problem as the statement of a certificate."""

import json
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from bcframe.checker.reading import MOST_TEXT, Record, Refusal, parse
from bcframe.checker.statement import FORMAT, FORMAT_VERSION, Statement
from bcframe.core.errors import InputError
from bcframe.core.graph import Graph
from bcframe.core.problem import Problem
from bcframe.core.result import label_to_json
from bcframe.core.roots import root_labels, root_numbers
from bcframe.core.tolerance import whole_limit
from bcframe.problems.crossings.plane import places_of
from separators.arrays import Floats, Ints

_COVERED = (
    "limits on the diameter, hops, degrees and whole distances; terminals, prizes, vertex costs, groups, "
    "vertex counts and arborescences; budgets, conflicts, required and forbidden edges; capacities; listed "
    "prices by load; crossings; and forests"
)


def not_covered(what: str) -> InputError:
    return InputError(f"a certificate cannot cover {what}; it covers {_COVERED}")


class StatementWriter:
    """Vertices and edges keep their numbers. `statement` is the problem as the checker will read it."""

    def __init__(self, problem: Problem) -> None:
        self._graph = graph = problem.graph
        self._labels = [label_to_json(label) for label in graph.labels]
        for written, count in Counter(map(json.dumps, self._labels)).most_common(1):
            if count > 1:
                raise InputError(
                    f"a certificate cannot tell the vertices apart that JSON writes as {written}"
                )
        self._is_forest = problem.shape.is_forest
        self._has_load_costs = "load-costs" in problem.kinds  # which count even beside free edges
        constraints = [record for each in problem.constraints for record in self._records(each)]
        constraints = [each for place, each in enumerate(constraints) if not _repeats(constraints, place)]
        constraints += [{"kind": "maximise"}] if problem.maximise else []
        ends = zip(graph.tails.tolist(), graph.heads.tolist(), _numbers(graph.costs), strict=True)
        self._lines = [
            _line("format", FORMAT),
            _line("format_version", FORMAT_VERSION),
            _line("vertices", self._labels),
            _line("edges", [[self._labels[u], self._labels[v], cost] for u, v, cost in ends]),
            _line("constraints", constraints),
        ]
        text = self.text(None, None)
        if len(text) + len(self._lines[2]) * 3 > MOST_TEXT:  # the tree names a vertex twice on average
            raise not_covered(f"so large an instance, whose statement has more than {MOST_TEXT:,} bytes")
        try:
            self.statement = Statement(parse(text))
        except Refusal as refusal:
            raise InputError(f"this problem cannot be stated in a certificate: {refusal}") from None

    def text(self, tree: list[tuple[int, int]] | None, bound: float | None) -> bytes:
        """The tree's vertices are numbered as in `statement`, where a forest has a hub."""
        first = int(self._is_forest)
        own = [(u - first, v - first) for u, v in tree or () if min(u, v) >= first]
        pairs = None if tree is None else [[self._labels[u], self._labels[v]] for u, v in own]
        lines = [*self._lines, _line("tree", pairs), _line("bound", bound)]
        return ("{" + ",\n ".join(lines) + "}\n").encode()

    def _records(self, part: Any) -> list[Record]:
        if part._kind == "root-degree":
            degrees = _range(part, 0, self._graph.n - 1)
            return [
                {"kind": part._kind, "root": self._label(each), **degrees} for each in root_labels(part.root)
            ]
        if part._kind == "arborescence" and self._is_forest and not self._graph.directed:
            return []
        return [self._constraint(part)]

    def _constraint(self, part: Any) -> Record:
        graph, kind = self._graph, part._kind  # a user's class has no built-in kind
        fields: Record
        match kind:
            case "max-diameter":
                fields = {"limit": part.d}
            case "max-hops":
                fields = {"root": self._top(part.root), "limit": part.h}
            case "max-distance":
                if np.any((lengths := part.by_edge(graph)) % 1 != 0):
                    raise not_covered("MaxDistance with lengths that are not whole numbers")
                limit = whole_limit(part.limit)
                fields = {"root": self._top(part.root), "limit": limit, "lengths": _numbers(lengths)}
            case "terminals":
                fields = {"vertices": [self._label(each) for each in part.terminals]}
            case "prizes":
                fields = {"prizes": _numbers(part.by_vertex(graph))}
            case "vertex-costs":
                counts_edges = part.counts_edges or self._has_load_costs
                fields = {"costs": _numbers(part.by_vertex(graph)), "counts_edges": counts_edges}
            case "groups":
                groups = [[self._labels[vertex] for vertex in each.tolist()] for each in part.members(graph)]
                fields = {"groups": groups, "exactly_one": part.exactly_one}
            case "vertex-count":
                fields = _range(part, 1, graph.n)
            case "arborescence" if graph.directed:
                fields = {"root": self._top(part.root)}
            case "arborescence":  # an undirected tree leads away from any of its vertices
                kind, fields = "terminals", {"vertices": [self._label(part.root)]}
            case "min-degree":
                fields = {"limit": _degrees(graph, part.d, 0)}
            case "max-degree":
                fields = {"limit": _degrees(graph, part.d, graph.n - 1)}
            case "budget":
                fields = {"limit": _number(part.limit), "weights": _numbers(part.by_edge(graph))}
            case "conflicts":
                fields = {"pairs": [self._edges(pair) for pair in part.edge_ids(graph)]}
            case "required" | "forbidden":
                fields = {"edges": self._edges(part.edge_ids(graph))}
            case "capacity":
                demands = _numbers(part.on(graph).demand)
                fields = {"root": self._top(part.root), "limit": _number(part.q), "demands": demands}
            case "load-costs":
                if callable(part.prices):
                    raise not_covered("LoadCosts whose prices are a function")
                types = [list(map(_number, each)) for each in sorted(part.prices.items())]
                demands = _numbers(part._on(graph).demand)
                fields = {"root": self._top(part.root), "types": types, "demands": demands}
            case "no-crossings":
                fields = {"places": list(map(_numbers, places_of(graph)))}
            case "roots":
                fields = {"vertices": [self._labels[root] for root in sorted(root_numbers(part, graph))]}
            case _:
                raise not_covered(type(part).__name__)
        return {"kind": kind, **fields}

    def _label(self, label: Hashable) -> Any:
        return self._labels[self._graph.index(label)]

    def _top(self, root: Hashable) -> Any:
        return None if self._is_forest else self._label(root)

    def _edges(self, ids: Ints) -> list[list[Any]]:
        ends = zip(self._graph.tails[ids].tolist(), self._graph.heads[ids].tolist(), strict=True)
        return [[self._labels[u], self._labels[v]] for u, v in ends]


def _repeats(records: list[Record], place: int) -> bool:
    """Whether it says again what a statement may say only once."""
    record = records[place]
    return record["kind"] in ("roots", "no-crossings", "arborescence") and record in records[:place]


def _line(key: str, value: Any) -> str:
    try:
        return f'"{key}": {json.dumps(value, allow_nan=False)}'
    except ValueError:
        raise InputError(f"the {key} of a certificate cannot have a number that is not finite") from None


def _number(value: float) -> float:
    return int(value) if value % 1 == 0 else value


def _numbers(values: Floats) -> list[float]:
    return list(map(_number, values.tolist()))


def _degrees(graph: Graph, limit: Any, default: int) -> int | Iterable[int]:
    return limit if isinstance(limit, int) else graph.by_vertex(limit, default).tolist()


def _range(part: Any, least: int, most: int) -> Record:
    """Of a constraint that has `k`, or else `at_least` and `at_most`."""
    if part.k is not None:
        return {"at_least": part.k, "at_most": part.k}
    return {"at_least": part.at_least or least, "at_most": most if part.at_most is None else part.at_most}
