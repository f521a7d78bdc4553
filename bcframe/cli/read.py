"""`bcframe read`."""

from typing import TYPE_CHECKING, Annotated, Any

from bcframe.cli.arguments import FileArgument, output_flag
from bcframe.cli.output_files import check_outputs
from bcframe.cli.summary import Row, print_rows, size_of
from bcframe.cli.terminal import JsonFlag, print_json
from bcframe.core.display import counted, number
from bcframe.options import ReadFlags, with_flag_groups

if TYPE_CHECKING:
    from bcframe.core.graph import Graph

LABELS_SHOWN = 8


@with_flag_groups
def read(
    file: FileArgument,
    *,
    as_json: JsonFlag = False,
    out: Annotated[str | None, output_flag("--out", "Convert it: .csv, .tsv or .graphml.")] = None,
    reading: ReadFlags,
) -> None:
    """Show how a file is understood, or convert it."""
    from bcframe.formats import write_graph

    check_outputs({"--out": out}, [file], as_json, writes_instance=True)
    graph = reading.read(file)
    if out is not None:
        write_graph(graph, out)
    facts = _facts(graph)
    if as_json:
        print_json({"format": "bcframe-instance", "format_version": 1, **facts, "labels": list(graph.labels)})
    else:
        print_rows(_rows(graph, facts))


def _facts(graph: "Graph") -> dict[str, Any]:
    import numpy as np
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    from bcframe.formats.standard.steiner_kinds import posed_by

    kind = int if graph.has_integer_costs else float
    links = sparse.coo_array((np.ones(graph.m, bool), (graph.tails, graph.heads)), shape=(graph.n, graph.n))
    return {
        "name": graph.name,
        "vertices": graph.n,
        "edges": graph.m,
        "directed": graph.directed,
        "components": int(connected_components(links, directed=False)[0]),
        "integer_costs": graph.has_integer_costs,
        "min_cost": kind(graph.costs.min()) if graph.m else None,
        "max_cost": kind(graph.costs.max()) if graph.m else None,
        "dimensions": 0 if graph.coordinates is None else graph.coordinates.shape[1],
        "degree_limits": graph.degree_limits is not None,
        "conflicts": len(graph.conflicts or ()),
        "capacity": graph.capacity,
        "terminals": None if graph.terminals is None else len(graph.terminals),
        "pair_costs": len(graph.pair_costs or ()),
        "problem": None if (posed := posed_by(graph)) is None else str(posed),
        "notes": list(graph.notes),
    }


def _rows(graph: "Graph", facts: dict[str, Any]) -> list[Row]:
    shape = "connected" if facts["components"] == 1 else counted(facts["components"], "component")
    if graph.m == graph.n * (graph.n - 1) // (1 if graph.directed else 2):
        shape = "complete"
    labels = ", ".join(map(repr, graph.labels[:LABELS_SHOWN]))
    if graph.n > LABELS_SHOWN:
        labels += ", ..."
    rows: list[Row] = [("instance", f"{graph.name}: {size_of(graph)}, {shape}"), ("labels", labels)]
    if graph.m:
        kind = "integers" if graph.has_integer_costs else "reals"
        rows.append(("costs", f"{kind} from {number(facts['min_cost'])} to {number(facts['max_cost'])}"))
    if facts["dimensions"]:
        rows.append(("coordinates", counted(facts["dimensions"], "dimension")))
    if limits := graph.degree_limits:
        span = f"from {min(limits.values())} to {max(limits.values())}"
        rows.append(("degrees", f"limits {span}, for --max-degree file"))
    if graph.conflicts:
        rows.append(("conflicts", f"{counted(len(graph.conflicts), 'pair')} of edges, for --conflicts file"))
    if graph.pair_costs:
        rows.append(
            ("pair costs", f"{counted(len(graph.pair_costs), 'pair')} of edges, for --pair-costs file")
        )
    if graph.terminals is not None:
        rows.append(("terminals", f"{len(graph.terminals):,}, for --terminals file"))
    if graph.groups is not None:
        rows.append(("groups", f"{len(graph.groups):,}, for --groups file"))
    if graph.root is not None:
        rows.append(("root", repr(graph.root)))
    if graph.vertex_data:
        rows.append(("on vertices", ", ".join(map(repr, graph.vertex_data))))
    if graph.capacity is not None:
        rows.append(("capacity", f"{number(graph.capacity)} at {graph.depot!r}, for --capacity file"))
    if facts["problem"]:
        rows.append(("problem", facts["problem"]))
    return [*rows, *(("note", note) for note in graph.notes)]
