"""`check_certificate`, which can also compare a statement with an instance and its constraints."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from bcframe.checker import CertificateCheck, check
from bcframe.checker.reading import require
from bcframe.checker.statement import Statement
from bcframe.core.errors import InputError

if TYPE_CHECKING:
    from bcframe.core.constraints import Constraint


def check_certificate(
    path: str | os.PathLike[str],
    graph: Any = None,
    *constraints: Constraint,
    weight: str | None = None,
    maximise: bool = False,
) -> CertificateCheck:
    """True if the certificate is valid. It has the `status`, `cost` and `bound` proven, or a `reason`.

    Given a graph, constraints and `maximise`, as `solve` takes them, it is valid only if it states that very
    problem.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"check_certificate takes the path of a certificate, not {path!r}")
    if graph is None:
        if constraints or weight is not None or maximise:
            raise InputError("to compare a certificate with constraints, give their graph too")
        return check(path)
    from bcframe.certificates.statements import StatementWriter
    from bcframe.formats.objects import problem_of

    problem = problem_of(graph, constraints, None, weight, maximise=maximise)
    expected = _meaning(StatementWriter(problem).statement)

    def compare(statement: Statement) -> None:
        for aspect, stated in _meaning(statement).items():
            require(
                stated == expected[aspect], f"it states another problem than the one given: {aspect} differ"
            )

    return check(path, compare)


def _meaning(statement: Statement) -> dict[str, Any]:
    """Each aspect of the problem, in a form that does not depend on the order of any list."""
    labels = list(map(repr, statement.labels))
    pairs = ((labels[u], labels[v]) for u, v in statement.ends)
    edges = [pair if statement.directed else tuple(sorted(pair)) for pair in pairs]

    def by(names: list[Any], values: Iterable[Any]) -> frozenset[Any]:
        return frozenset(zip(names, values, strict=True))

    reaches = {(labels[root], by(edges, lengths), limit) for root, lengths, limit, _ in statement.reaches}
    return {
        "the vertices": set(labels),
        "the roots of the forests": {labels[root] for root in statement.roots},
        "the edges": (statement.directed, set(edges)),
        "the costs": by(edges, statement.costs),
        "the aims, to minimise or to maximise,": statement.sign,
        "the rules on whether the edges' costs count": statement.counts_edges,
        "the costs of the vertices": by(labels, statement.vertex_costs),
        "the groups": {
            (frozenset(labels[vertex] for vertex in members), most)
            for members, most in statement.groups
            if len(members) > 1
        },
        "the prices by load": None
        if (priced := statement.priced) is None
        else (labels[priced.root], by(labels, priced.demands), _useful_types(statement)),
        "the rules on crossings": by(labels, map(tuple, statement.places)) if statement.places else None,
        "the required vertices": {labels[vertex] for vertex in statement.required},
        "the prizes": by(labels, statement.prizes),
        "the limits on the number of vertices": (statement.least_count, statement.most_count),
        "the roots of the arborescences": None if statement.source is None else labels[statement.source],
        "the limits on the diameter": statement.diameter,
        "the limits on hops and distances": reaches,
        "the minimum degrees": by(
            labels, zip(statement.least_degree, statement.internal_degree, strict=True)
        ),
        "the minimum degrees of the roots": {
            (labels[root], least) for root, least in statement.root_internal_degree.items()
        },
        "the maximum degrees": by(labels, statement.most_degree),
        "the budgets": {(by(edges, weights), limit) for weights, limit in statement.budgets},
        "the conflicts": {(edges[first], edges[second]) for first, second in statement.conflicts},
        "the required edges": {edges[edge] for edge in statement.required_edges},
        "the forbidden edges": {edges[edge] for edge in statement.forbidden_edges},
        "the capacities": {
            (labels[root], by(labels, each), limit) for root, each, limit in statement.capacities
        },
    }


def _useful_types(statement: Statement) -> dict[Any, Any]:
    """For each price, the most that it carries."""
    return dict(zip(statement.prices, statement.type_limits, strict=True))
