"""What an instance's file states and a solve does not use, with the flag that would use it."""

from __future__ import annotations

import shlex
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from bcframe.core.attributes import all_matching_names, given_columns, source_of, with_blanks
from bcframe.core.errors import InputError, warn
from bcframe.core.roots import root_labels
from bcframe.formats.standard.steiner_kinds import MAXIMISED, Posed, SteinerKind, kind_of, posed_by
from bcframe.formats.tables import columns
from bcframe.problems.capacity.constraints import Capacity
from bcframe.problems.loads.constraints import LoadCosts
from bcframe.problems.max_degree.constraints import MaxDegree
from bcframe.problems.min_degree.constraints import MinDegree
from bcframe.problems.steiner.constraints import Prizes, Terminals, VertexCosts

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from bcframe.core.problem import Problem
    from bcframe.toolkit import Floats

_LABELS_SHOWN = 5
_NAMING_FIELDS = ("costs", "prizes", "demands", "groups")


def unapplied(problem: Problem) -> list[str]:
    """A note for each. Where the input likely poses another problem than is solved, it is a warning too."""
    posed = posed_by(problem.graph)
    other_problem = [*_unused_choice_of_vertices(problem), *_unused_choice_of_edges(problem)]
    notes = []
    if posed is not None and not _is_posed(problem, posed):
        if not other_problem or len(posed.flags) > 1 or not posed.has_flags:  # or else they have said it
            other_problem.append(f"this is not the file's own problem. That is {posed}")
    elif posed is not None and posed.kind is SteinerKind.HEAVIEST_SUBGRAPH and _pays_prizes(problem):
        total = problem.shape.prizes.sum()
        notes.append(
            f"the file's problem is {posed}; here the cost is the weight left out, so the subgraph weighs "
            f"{total:.15g} less the cost"
        )
    other_problem += _unused_demands(problem)
    for text in other_problem:
        warn(text)
    notes += _unused_columns(problem)
    return [*other_problem, *notes, *problem.graph.unapplied(problem.kinds), *_gaps_in_tables(problem)]


def _is_posed(problem: Problem, posed: Posed) -> bool:
    """Whether the problem has all that its file states. It may have more."""
    graph, shape = problem.graph, problem.shape
    named = [*(graph.terminals or ()), *(() if graph.root is None else (graph.root,))]
    lacking = posed.flags.keys() - problem.kinds - {"terminals"}
    if "maximise" in posed.flags:  # the least weight left out is the most weight in the tree
        lacking -= {"vertex-costs", "free-edges", "maximise"}
        has_weights = bool((problem._net_prizes == graph.vertex_data["prize"]).all())
        has_aim = has_weights and not shape.spans and not problem.charged_costs.any()
    else:
        has_aim = not problem.maximise and shape.counts_edges
    if lacking or not has_aim or not _requires_all(problem, named):
        return False
    if shape.spans and len(graph.terminals or graph.labels) < graph.n:
        return False
    if "vertex-count" in posed.flags and shape.most > graph.stated["hop_limit"] + 1:
        return False
    return posed.has_flags


def _pays_prizes(problem: Problem) -> bool:
    return "prizes" in problem.kinds and "vertex-costs" not in problem.kinds and not problem.maximise


def _requires_all(problem: Problem, labels: Iterable[Hashable]) -> bool:
    return bool(problem.shape.required[[problem.graph.index(label) for label in labels]].all())


def _unused_choice_of_vertices(problem: Problem) -> Iterator[str]:
    graph, kinds = problem.graph, problem.kinds
    if graph.terminals is not None and len(graph.terminals) < graph.n:
        has_all = _requires_all(problem, graph.terminals)
        if problem.shape.spans or not has_all:
            yield "the instance's Steiner terminals are ignored; --terminals file applies them"
    if graph.origin.path is None:
        return
    if not any(isinstance(each, Terminals) and len(each.terminals) > 1 for each in problem.constraints):
        for name in _columns_named(graph.vertex_data, "terminal"):
            if not _are_required(problem, name):
                yield f"the instance's column {name!r} is ignored; --terminals file applies it"
    if problem.shape.spans:
        for name, value in _kinds_named(graph.vertex_data, "terminal"):
            yield f"the instance's column {name!r} is ignored; --terminals {name}={value} applies it"
    has_prizes = kind_of(graph) not in MAXIMISED and _unread_columns(problem, "prize")
    if "prizes" not in kinds and has_prizes:
        yield "the instance's prizes are ignored; --prizes file applies them"


def _unused_columns(problem: Problem) -> Iterator[str]:
    """Columns called `group` or `weight` often mean something else, so they get no warning."""
    graph = problem.graph
    if graph.origin.path is None or kind_of(graph) is not None:
        return
    for flag, kind in (("groups", "group"), ("vertex-costs", "vertex_cost")):
        for name in _unread_columns(problem, kind) if flag not in problem.kinds else ():
            yield f"the vertices' column {name!r} is not applied; --{flag} {shlex.quote(name)} applies it"


def _unread_columns(problem: Problem, kind: str) -> list[str]:
    """The columns of the vertices that are named for a kind, and that no part names."""
    data = problem.graph.vertex_data
    given = (getattr(part, name, None) for part in problem.constraints for name in _NAMING_FIELDS)
    read = all_matching_names(data, [each for each in given if isinstance(each, str)])
    return [name for name in _columns_named(data, kind) if name not in read]


def _are_required(problem: Problem, name: str) -> bool:
    with suppress(InputError):  # a column of text
        is_ticked = with_blanks(problem.graph.vertex_data, name) > 0
        return bool(is_ticked.all() if problem.shape.spans else problem.shape.required[is_ticked].all())
    return not problem.shape.spans


def _unused_choice_of_edges(problem: Problem) -> Iterator[str]:
    graph = problem.graph
    if graph.origin.path is None:
        return
    for kind in sorted({"required", "forbidden"} - problem.kinds):
        sorting = [name for name, _ in _kinds_named(graph.edge_data, kind)]
        for name in _columns_named(graph.edge_data, kind) + sorting:
            yield f"the instance's column {name!r} is ignored; --{kind} with the instance's path applies it"


def _columns_named(data: Mapping[str, Floats], kind: str) -> list[str]:
    return [
        name for name in data if isinstance(name, str) and columns.is_named_only_for(name, kind, surely=True)
    ]


def _kinds_named(data: Mapping[str, Floats], kind: str) -> Iterator[tuple[str, str]]:
    """Each column such as `type` that has this kind among its values, with the value as it is spelt there."""
    names = [name for name in data if isinstance(name, str) and columns.names_kinds(name)]
    for name, values in given_columns(source_of(data), names).items():
        yield from ((name, value) for value in dict.fromkeys(map(str, values)) if value.casefold() == kind)


def _unused_demands(problem: Problem) -> Iterator[str]:
    """Unit demands beside numbers that could be the demands."""
    if not any(
        isinstance(each, Capacity | LoadCosts) and each.demands is None for each in problem.constraints
    ):
        return
    on_vertices = _possible_demands(problem.graph.vertex_data)
    on_edges = _possible_demands(problem.graph.edge_data, only_named=True)
    if on_vertices:
        yield (
            f"each demand is 1, though the vertices have {', '.join(map(repr, on_vertices[:6]))}; "
            f"--demands NAME applies a column (in Python, demands={on_vertices[0]!r})"
        )
    elif on_edges:
        yield (
            f"each demand is 1, since {on_edges[0]!r} is on the edges and a demand belongs to a vertex; "
            "give a table of vertices and demands with --demands"
        )


def _possible_demands(data: Mapping[str, Floats], only_named: bool = False) -> list[str]:
    """The columns of numbers that are named like demands, or else those that are named like nothing else."""
    names = [name for name in data if isinstance(name, str) and not columns.is_id(name)]
    candidates = [names[column] for column in columns.value_columns(names, "demand")]
    if not candidates and not only_named:
        candidates = [name for name in names if columns.could_be_demand(name)]
    found = []
    for name in candidates:
        with suppress(InputError):  # a column of text
            values = with_blanks(data, name)
            if ((values > 0) & (values != 1)).any():
                found.append(name)
    return found


def _gaps_in_tables(problem: Problem) -> Iterator[str]:
    """The vertices without a value. Limits and prizes for only a few vertices are surely meant so."""
    graph = problem.graph
    for part in problem.constraints:
        if isinstance(part, Capacity | LoadCosts) and isinstance(part.demands, Mapping):
            if lacking := _lacking(graph, {*part.demands, *root_labels(part.root)}):
                yield f"no demand is given for {lacking}, so it is 1; add rows to the table of --demands"
        elif isinstance(part, Capacity | LoadCosts) and isinstance(part.demands, str):
            if columns.key(part.demands) != "demand":
                yield f"the demands are those of {part.demands!r}"
        elif isinstance(part, MaxDegree | MinDegree) and isinstance(part.d, Mapping):
            if 2 * len(part.d) > graph.n and (lacking := _lacking(graph, set(part.d))):
                yield f"--{part.kind} sets no limit for {lacking}"
        elif isinstance(part, Prizes) and isinstance(part.prizes, Mapping):
            lacking = _lacking(graph, set(part.prizes))
            if lacking and 2 * len(part.prizes) > graph.n:
                yield f"--prizes gives no prize for {lacking}, so it is 0"
        elif isinstance(part, VertexCosts) and isinstance(part.costs, Mapping):
            lacking = _lacking(graph, set(part.costs))
            if lacking and 2 * len(part.costs) > graph.n:
                yield f"--vertex-costs gives no cost for {lacking}, so it is 0"


def _lacking(graph: Graph, given: set[Hashable]) -> str:
    lacking = [label for label in graph.labels if label not in given]
    shown = ", ".join(map(repr, lacking[:_LABELS_SHOWN]))
    return shown if len(lacking) <= _LABELS_SHOWN else f"{shown} and {len(lacking) - _LABELS_SHOWN:,} more"
