"""What a problem's constraints mean, whether they came from flags or from Python, in one part or in several.

A built-in constraint is read as the solvers read it, so a column and a mapping with its numbers are the same.
A kind that `_MEANINGS` lacks is told by its arguments, as a user's class is.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import MISSING, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from bcframe.core.attributes import all_matching_names, with_blanks
from bcframe.core.constraints import Constraint, hook
from bcframe.core.errors import InputError
from bcframe.core.origin import Aspect
from bcframe.core.problem import Problem
from bcframe.core.roots import Roots, root_labels, root_numbers
from bcframe.core.shape import CYCLE
from bcframe.origins.arguments import MOST_SHOWN, arguments_of, described, words_in
from bcframe.origins.digests import GraphDigests, digest_of, label_key
from bcframe.origins.texts import label_text, number_text

if TYPE_CHECKING:
    import bcframe

SHAPE = "shape"
"""The aspect that the other constraints have a say in too, since a tree must hold their roots."""
COLUMN = "column "
"""How the name of an aspect begins that is a column which a user's constraint reads."""

_SHAPE_KINDS = (
    *("arborescence", "tour", "path", "roots"),
    *("terminals", "prizes", "vertex-costs", "vertex-count", "groups"),
)


def constraints_and_aspects(
    problem: Problem, digests: GraphDigests
) -> tuple[tuple[str, ...], tuple[Aspect, ...]]:
    """The constraints as text, and what they mean."""
    groups: dict[str, list[Any]] = defaultdict(list)
    for part in problem.constraints:
        if _has_meaning(part):
            groups[_SAME_ASPECT.get(part._kind, part._kind)].append(part)
    aspects, shapes = [], []
    for name, parts in groups.items():
        meaning = _meaning(name, parts, digests)
        texts = [_text(part, digests, meaning if len(parts) == 1 else None) for part in parts]
        shapes += texts if name in _SHAPE_KINDS else []
        aspects += [Aspect(name, tuple(sorted(texts)), meaning)] if name not in ("terminals", "roots") else []
    others = [part for part in problem.constraints if not _has_meaning(part)]
    shapes += [_text(part, digests, None) for part in others if _is_shape(part)]
    if problem.shape.root is not None and not problem.shape.traits:  # the problem has dropped the part
        shapes.append(f"Arborescence({label_text(problem.graph.labels[problem.shape.root], True)})")
    if shapes:
        aspects.append(Aspect(SHAPE, tuple(sorted(shapes)), _shape(problem, digests)))
    others = [part for part in others if not _is_shape(part)]
    aspects += _by_arguments(others, digests)
    stated = sorted({text for aspect in aspects for text in aspect.parts})
    return tuple(stated), tuple(sorted(aspects))


def _has_meaning(part: Constraint) -> bool:
    """Prices that are a user's function are told by their code."""
    return part._built_in and part._kind in _MEANINGS and not callable(getattr(part, "prices", None))


def _is_shape(part: Constraint) -> bool:
    return part._built_in and part._kind in _SHAPE_KINDS


def _meaning(name: str, parts: Sequence[Any], digests: GraphDigests) -> str:
    try:
        return "; ".join(sorted(set(_MEANINGS[name](parts, digests))))
    except InputError:  # it is for the solve to refuse a constraint that does not fit the graph
        return "#unfit"


def _text(part: Any, digests: GraphDigests, meaning: str | None) -> str:
    """A built-in constraint as it would be typed. `meaning` is its own, if that is known already."""
    texts = []
    for each in fields(next(base for base in type(part).__mro__ if base.__module__.startswith("bcframe."))):
        value = getattr(part, each.name)
        if value is None or (isinstance(value, bool) and value is each.default):
            continue
        if isinstance(value, Roots):
            text = _text(value, digests, None)
        elif each.name in ("root", "source", "target") or not isinstance(value, Mapping | tuple):
            text = label_text(value, True)
        elif (count := sum(map(len, value)) if each.name == "groups" else len(value)) > MOST_SHOWN:
            meaning = meaning or _meaning(_SAME_ASPECT.get(part._kind, part._kind), [part], digests)
            text = f"<{count:,} values #{digest_of([meaning])}>"
        elif isinstance(value, Mapping):
            entries = (f"{label_text(key, True)}: {number_text(number)}" for key, number in value.items())
            text = f"{{{', '.join(sorted(entries))}}}"
        elif each.name == "groups":
            text = f"[{', '.join(sorted(map(_labels_text, value)))}]"
        else:
            text = _labels_text(value)
        texts.append(text if each.default is MISSING or each.name == "k" else f"{each.name}={text}")
    return f"{type(part).__name__}({', '.join(texts)})"


def _labels_text(labels: Iterable[Any]) -> str:
    return f"[{', '.join(sorted(label_text(label, True) for label in labels))}]"


def _by_arguments(parts: Iterable[Constraint], digests: GraphDigests) -> Iterator[Aspect]:
    """An aspect for each class, and one for each column that such constraints read."""
    classes, readers = defaultdict(list), defaultdict(list)
    for part in parts:
        stated = described(part)
        classes[type(part).__name__].append(stated)
        for column in _columns_of(part, digests):
            readers[column].append(stated.text)
    for name, each in classes.items():
        meaning = digest_of(sorted({stated.identity for stated in each}))
        yield Aspect(name, tuple(sorted(stated.text for stated in each)), meaning)
    for (name, owners), texts in readers.items():
        is_of_edges, graph = owners == "edges", digests.graph
        with suppress(InputError):  # such as a column of text
            values = with_blanks(graph.edge_data if is_of_edges else graph.vertex_data, name)
            values = np.where(np.isnan(values), np.inf, values)
            digest = digests.of_edge_values(values) if is_of_edges else digests.of_vertex_values(values)
            yield Aspect(f"{COLUMN}{name!r} of the {owners}", tuple(sorted(texts)), f"#{digest}")


def _columns_of(part: Constraint, digests: GraphDigests) -> set[tuple[str, str]]:
    """The columns that it declares, or that its arguments or its code name. A tree's `weight` is its cost."""
    graph, declared = digests.graph, hook(part, "edge_columns")
    named = {value for value in arguments_of(part).values() if isinstance(value, str)} | words_in(part)
    of_edges = (named - {"weight"}).intersection(graph.edge_data)
    of_edges.update(all_matching_names(graph.edge_data, declared()) if declared else ())
    of_vertices = named.intersection(graph.vertex_data)
    return {(str(name), "edges") for name in of_edges} | {(str(name), "vertices") for name in of_vertices}


def _shape(problem: Problem, digests: GraphDigests) -> str:
    shape, graph = problem.shape, problem.graph
    facts = [CYCLE] if CYCLE in shape.traits else []
    if shape.ends is not None:
        ends = [label_key(graph.labels[end]) for end in shape.ends]
        facts.append(f"path {ends if digests.outline.directed else sorted(ends)}")
    if shape.root is not None and graph.directed:  # an undirected tree can be directed from any root
        facts.append(f"from {label_key(graph.labels[shape.root])}")
    if shape.is_forest:
        facts.append(f"forest {sorted(label_key(graph.labels[root]) for root in shape.roots)}")
    if not shape.required.all():
        facts.append(f"subtree #{digests.of_vertex_values(shape.required)}")
    if shape.least > max(shape.required.sum(), 1):
        facts.append(f"at least {shape.least}")
    if shape.most < graph.n:
        facts.append(f"at most {shape.most}")
    return "; ".join(facts)


def _root_key(root: Any) -> str:
    return " ".join(map(str, sorted(map(label_key, root_labels(root)))))


def _by_vertex(what: str, values: Any, default: float, digests: GraphDigests) -> Iterator[str]:
    """Nothing if each vertex has the default, and no digest if all have the same."""
    if (values != values[0]).any():
        yield f"{what} #{digests.of_vertex_values(values)}"
    elif values[0] != default:
        yield f"{what} {number_text(values[0])}"


def _diameter(parts: Sequence[bcframe.MaxDiameter], digests: GraphDigests) -> Iterator[str]:
    yield str(min(part.d for part in parts))


def _hops(parts: Sequence[bcframe.MaxHops], digests: GraphDigests) -> Iterator[str]:
    tightest = {_root_key(part.root): part.h for part in sorted(parts, key=lambda part: -part.h)}
    return (f"{hops} from {root}" for root, hops in tightest.items())


def _degrees(parts: Sequence[Any], digests: GraphDigests) -> Iterator[str]:
    graph = digests.graph
    least, most = np.zeros(graph.n), np.full(graph.n, np.inf)
    for part in parts:
        if part._kind == "max-degree":
            most = np.minimum(most, graph.by_vertex(part.d, np.inf))
            continue
        for root in root_numbers(part.root, graph):
            least[root] = max(each for each in (least[root], part.k, part.at_least) if each is not None)
            most[root] = min(each for each in (most[root], part.k, part.at_most) if each is not None)
    yield from _by_vertex("at least", least, 0, digests)
    yield from _by_vertex("at most", np.minimum(most, graph.n - 1), graph.n - 1, digests)


def _inner_degrees(parts: Sequence[bcframe.MinDegree], digests: GraphDigests) -> Iterator[str]:
    least = np.maximum.reduce([digests.graph.by_vertex(part.d, 2) for part in parts])
    return _by_vertex("at least", np.maximum(least, 2), 2, digests)  # whatever is no leaf has two edges


def _capacities(parts: Sequence[bcframe.Capacity], digests: GraphDigests) -> Iterator[str]:
    for part in parts:
        demands = digests.of_vertex_values(part.on(digests.graph).demand)
        yield f"{number_text(part.q)} at {_root_key(part.root)} #{demands}"


def _load_costs(parts: Sequence[Any], digests: GraphDigests) -> Iterator[str]:
    for part in parts:
        loading = part._on(digests.graph)
        types = zip(loading.prices.capacities.tolist(), loading.prices.prices.tolist(), strict=True)
        listed = ",".join(f"{number_text(capacity)}={number_text(price)}" for capacity, price in types)
        yield f"{listed} at {_root_key(part.root)} #{digests.of_vertex_values(loading.demand)}"


def _crossings(parts: Sequence[bcframe.NoCrossings], digests: GraphDigests) -> Iterator[str]:
    assert digests.graph.coordinates is not None
    yield " ".join(f"#{digests.of_vertex_values(axis)}" for axis in np.transpose(digests.graph.coordinates))


def _roots(parts: Sequence[Roots], digests: GraphDigests) -> Iterator[str]:
    return map(_root_key, parts)


def _budgets(parts: Sequence[bcframe.Budget], digests: GraphDigests) -> Iterator[str]:
    for part in parts:
        yield f"{number_text(part.limit)} #{digests.of_edge_values(part.by_edge(digests.graph))}"


def _distances(parts: Sequence[bcframe.MaxDistance], digests: GraphDigests) -> Iterator[str]:
    for part in parts:
        lengths = digests.of_edge_values(part.by_edge(digests.graph))
        yield f"{number_text(part.limit)} from {_root_key(part.root)} #{lengths}"


def _edges(parts: Sequence[bcframe.Required | bcframe.Forbidden], digests: GraphDigests) -> Iterator[str]:
    if len(edges := np.concatenate([part.edge_ids(digests.graph) for part in parts])):
        yield f"#{digests.of_edges(edges)}"


def _conflicts(parts: Sequence[bcframe.Conflicts], digests: GraphDigests) -> Iterator[str]:
    if len(pairs := np.concatenate([part.edge_ids(digests.graph) for part in parts])):
        yield f"#{digests.of_pairs(pairs[:, 0], pairs[:, 1])}"


def _pair_costs(parts: Sequence[bcframe.PairCosts], digests: GraphDigests) -> Iterator[str]:
    return (f"#{digests.of_pairs(*part.on(digests.graph))}" for part in parts if part.costs)


def _prizes(parts: Sequence[bcframe.Prizes], digests: GraphDigests) -> Iterator[str]:
    return _by_vertex("prizes", sum(part.by_vertex(digests.graph) for part in parts), 0, digests)


def _vertex_costs(parts: Sequence[bcframe.VertexCosts], digests: GraphDigests) -> Iterator[str]:
    yield from _by_vertex("costs", sum(part.by_vertex(digests.graph) for part in parts), 0, digests)
    if not all(part.counts_edges for part in parts):
        yield "free edges"


def _groups(parts: Sequence[bcframe.Groups], digests: GraphDigests) -> Iterator[str]:
    """A group of one vertex is in the shape, as a terminal is."""
    groups = {
        f"{part.exactly_one} {digests.of_vertices(members)}"
        for part in parts
        for members in part.members(digests.graph)
        if len(members) > 1
    }
    if groups:
        yield f"#{digest_of(sorted(groups))}"


def _terminals(parts: Sequence[bcframe.Terminals], digests: GraphDigests) -> Iterator[str]:
    marks = {label: 1 for part in parts for label in part.terminals}
    yield f"#{digests.of_vertex_values(digests.graph.by_vertex(marks, 0))}"


_SAME_ASPECT = {"root-degree": "max-degree"}
_MEANINGS: dict[str, Callable[[Sequence[Any], GraphDigests], Iterable[str]]] = {
    "max-diameter": _diameter,
    "max-hops": _hops,
    "max-degree": _degrees,
    "root-degree": _degrees,
    "min-degree": _inner_degrees,
    "capacity": _capacities,
    "load-costs": _load_costs,
    "no-crossings": _crossings,
    "roots": _roots,
    "budget": _budgets,
    "max-distance": _distances,
    "required": _edges,
    "forbidden": _edges,
    "conflicts": _conflicts,
    "pair-costs": _pair_costs,
    "prizes": _prizes,
    "vertex-costs": _vertex_costs,
    "groups": _groups,
    "terminals": _terminals,
}
"""By the kind of constraint, the facts that all those of the kind state together."""
