"""A solver's answer as findings. No solver scores itself: its tree is checked and priced here."""

import hashlib
import json
import math
from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from bcframe.core.costs import TOLERANCE
from bcframe.core.errors import InputError
from bcframe.core.problem import Problem
from bcframe.core.result import Status, label_to_json
from bcframe.core.shape import DIRECTED, SUBTREE
from bcframe.core.verification import check_labelled
from bcframe.experiments.record import Outcome
from bcframe.experiments.task import Findings

Edges = Sequence[tuple[Hashable, Hashable]]

_FIELDS = ("status", "cost", "bound", "root_bound", "nodes", "seconds", "stopped_by", "history", "cuts")
_LONGEST_LIST = 20_000  # longer trees and traces are verified, but not stored


def fingerprint(problem: Problem) -> str:
    """A digest of the graph, the sense, the shape and the limits on depths and degrees, however stated."""
    graph, limits = problem.graph, problem.limits
    plain = (graph.directed, limits.max_diameter, sorted(limits.max_hops.items()), limits.tour, problem.path)
    hashed = hashlib.sha256(repr(plain).encode())
    degrees = (limits.min_degree, limits.max_degree, limits.required_degree)
    for array in (graph.tails, graph.heads, graph.costs, *degrees):
        hashed.update(np.ascontiguousarray(array).data)
    shape = problem.shape
    if shape.traits & {DIRECTED, SUBTREE}:
        hashed.update(repr((sorted(shape.traits), shape.root, shape.least, shape.most)).encode())
        hashed.update(shape.required.tobytes() + (shape.prizes + 0.0).tobytes())
    if shape.vertex_costs is not None:
        hashed.update((shape.vertex_costs + 0.0).tobytes() + repr(shape.counts_edges).encode())
    if problem.maximise:
        hashed.update(b"maximise")
    if shape.is_forest:
        hashed.update(repr(shape.roots).encode())
    return hashed.hexdigest()


def from_bcframe(result: Any, problem: Problem, command: str) -> Findings:
    """The findings in a `Result` or a `HamiltonResult`."""
    stored = json.loads(json.dumps(result.to_dict(), default=lambda number: number.item()))
    findings = {name: stored.pop(name) for name in _FIELDS if name in stored}
    findings["details"] = _short(stored)
    has_tree = result.status in (Status.OPTIMAL, Status.FEASIBLE)
    edges = result.edges
    if has_tree and not edges and not problem.shape.spans:
        edges = [(vertex, vertex) for vertex in result.vertices]
    return _verified(findings, edges if has_tree else None, problem, command)


def from_peer(answer: Any, problem: Problem, command: str, seconds: float) -> Findings:
    """The findings in a peer's dictionary."""
    if not isinstance(answer, Mapping) or answer.get("status") not in list(Status):
        raise InputError(
            f"a peer returns a dict whose status is one of {', '.join(Status)}, not {answer!r:.200}"
        )
    edges = None if answer.get("edges") is None else _labelled(answer["edges"], problem)
    bound, nodes, first = (_number(answer, name) for name in ("bound", "nodes", "first_tree_seconds"))
    findings: Findings = {
        "status": str(answer["status"]),
        "bound": bound,
        "nodes": None if nodes is None else int(nodes),
        "seconds": seconds,
        "details": _short({"edges": [label_to_json(edge) for edge in edges or ()]}),
    }
    may_have_no_edge = not problem.shape.spans or not problem.size
    claims_a_tree = findings["status"] in (Status.OPTIMAL, Status.FEASIBLE)
    if not edges and problem.n > 1 and not (may_have_no_edge and claims_a_tree):
        edges = None
    findings = _verified(findings, edges, problem, command)
    if findings["status"] == Status.OPTIMAL and bound is None:
        findings["bound"] = findings.get("cost")
    if first is not None:
        findings["history"] = [[first, findings.get("cost"), None]]
    return findings


def _verified(findings: Findings, edges: Edges | None, problem: Problem, command: str) -> Findings:
    status = findings["status"]
    claimed = findings.get("cost")
    bound = findings.get("bound")
    claims_a_tree = status in (Status.OPTIMAL, Status.FEASIBLE)
    if claims_a_tree and edges is None:
        return _invalid(findings, f"the status is {status}, but there is no tree")
    if not claims_a_tree and edges is not None:
        return _invalid(findings, f"the status is {status}, but there is a tree")
    if edges is None:
        return findings
    verdict = check_labelled(problem, edges)[0]
    if not verdict or verdict.cost is None:
        return _invalid(findings, f"its tree is not feasible: {verdict.faults[0]}")
    if command == "hamilton":
        return findings | {"status": Status.FEASIBLE.value, "cost": None, "bound": None}
    if claimed is not None and not math.isclose(claimed, verdict.cost, rel_tol=1e-12):
        return _invalid(findings, f"its tree costs {verdict.cost}, not {claimed}")
    if bound is not None and problem._signed(bound - verdict.cost) > TOLERANCE * abs(verdict.cost) + 1e-9:
        side = "below" if problem.maximise else "above"
        return _invalid(findings, f"its bound {bound} is {side} its own tree's cost {verdict.cost}")
    return findings | {"cost": verdict.cost}


def _invalid(findings: Findings, cause: str) -> Findings:
    return findings | {"outcome": Outcome.INVALID, "cause": cause}


def _labelled(edges: Any, problem: Problem) -> Edges:
    try:
        pairs = [(u, v) for u, v in edges]
    except (TypeError, ValueError):
        raise InputError(f"a peer's edges are pairs of vertex numbers, not {edges!r:.200}") from None
    for pair in pairs:
        if not all(isinstance(end, Integral) and 0 <= int(end) < problem.n for end in pair):
            raise InputError(f"a peer's edges are pairs of numbers from 0 to {problem.n - 1}, not {pair!r}")
    return [(problem.graph.labels[u], problem.graph.labels[v]) for u, v in pairs]


def _number(answer: Mapping[str, Any], name: str) -> float | None:
    if (value := answer.get(name)) is not None and not isinstance(value, Real):
        raise InputError(f"a peer's {name} is a number or None, not {value!r:.200}")
    return float(value) if value is not None and math.isfinite(value) else None


def _short(details: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value
        for name, value in details.items()
        if not isinstance(value, list) or len(value) <= _LONGEST_LIST
    }
