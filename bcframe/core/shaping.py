"""From the parts that a user passes to the shape of their problem, and which parts go together."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from bcframe.core.attributes import all_matching_names
from bcframe.core.constraints import Constraint, ShapePart, hook
from bcframe.core.errors import InputError
from bcframe.core.graph import Graph
from bcframe.core.opposite_arcs import as_edges, direction_errors
from bcframe.core.roots import Roots, root_numbers
from bcframe.core.shape import CYCLE, DIRECTED, Shape


def is_in_limits(constraint: Constraint) -> bool:
    """Whether the problem's limits and shape say all that the constraint does."""
    if isinstance(constraint, ShapePart) and constraint._built_in:
        return constraint._is_all_in_shape
    return hook(constraint, "_tighten") is not None


def settle_shape(graph: Graph, given: tuple[Constraint, ...]) -> tuple[Graph, tuple[Constraint, ...], Shape]:
    """The graph as it is to be solved, the constraints, and the shape."""
    constraints = (*_inherited_shapes(graph, given), *_named_roots(given), *given)
    shape = Shape.spanning(graph.n)
    for part in sorted(constraints, key=lambda part: not isinstance(part, Roots)):
        if isinstance(part, ShapePart) and part._built_in:
            shape = part._reshape(shape, graph)
    if shape.is_forest:
        _check_forest(graph, constraints, shape)
    if not shape.spans:
        shape = shape.requiring(_named_vertices(graph, constraints))
    if shape.is_route:
        graph = _graph_for_route(graph, constraints, shape)
    elif graph.directed and DIRECTED not in shape.traits:
        graph = _undirected(graph)
    elif not shape.traits:  # an undirected spanning tree can be directed from any root, so that says nothing
        constraints = tuple(each for each in constraints if not _is_shape(each))
    _check_directions(graph, constraints)
    return graph, constraints, shape


def _check_directions(graph: Graph, constraints: tuple[Constraint, ...]) -> None:
    """Refuse a column that a constraint declares, if it differs by direction in an undirected graph."""
    declared = [name for each in constraints if (names := hook(each, "edge_columns")) for name in names()]
    for error in direction_errors(graph, all_matching_names(graph.edge_data, declared)).values():
        raise error


def _is_shape(constraint: Constraint) -> bool:
    return isinstance(constraint, ShapePart) and constraint._built_in


def _inherited_shapes(graph: Graph, given: tuple[Constraint, ...]) -> Iterator[Constraint]:
    """A user's subclass of a shape is that shape, and a constraint besides."""
    for part in given:
        if isinstance(part, ShapePart) and not part._built_in and (graph.directed or not part._only_narrows):
            built_in = part._as_built_in()
            if built_in not in given:
                yield built_in


def _named_roots(given: tuple[Constraint, ...]) -> Iterator[Constraint]:
    """`Roots` in the place of a root make the solution a forest too."""
    named = (getattr(part, "root", None) for part in given)
    yield from dict.fromkeys(root for root in named if isinstance(root, Roots) and root not in given)


def _check_forest(graph: Graph, constraints: tuple[Constraint, ...], shape: Shape) -> None:
    """Refuse the parts that have no meaning for a forest, or that no method could keep for one."""
    for part in constraints:
        name = type(part).__name__
        if part._only_for_one_tree:
            raise InputError(f"{name} is for a single tree, and does not combine with Roots")
        root = getattr(part, "root", None)
        if part._built_in and part._hangs_from_root and sorted(root_numbers(root, graph)) != [*shape.roots]:
            roots = [graph.labels[each] for each in shape.roots]
            raise InputError(
                f"{name} has the root {root!r}, and the forest has others too; give it Roots({roots}), and "
                "it holds at each of them"
            )


def _named_vertices(graph: Graph, constraints: tuple[Constraint, ...]) -> Iterator[int]:
    """The vertices that the constraints require. A user's `root` need not be a label at all."""
    for constraint in constraints:
        for label in constraint.required_vertices():
            with suppress(*(() if constraint._built_in else (InputError,))):
                yield graph.index(label)


def _graph_for_route(graph: Graph, constraints: tuple[Constraint, ...], shape: Shape) -> Graph:
    """Refuse what a cycle, or a path between given ends, does not combine with."""
    shapes = [each for each in constraints if _is_shape(each)]
    if len({type(each) for each in shapes}) > 1:
        names = " and ".join(sorted({type(each).__name__ for each in shapes}))
        raise InputError(f"{names} ask for different kinds of solution, and do not combine")
    limits = [each for each in constraints if is_in_limits(each) and not _is_shape(each)]
    if not limits:
        return graph
    if CYCLE in shape.traits:
        raise InputError(f"a tour is not a tree, and takes no limit on depths or degrees such as {limits[0]}")
    if graph.directed and not graph.is_symmetric:
        raise InputError(
            f"a path in a directed graph takes no limit on depths or degrees such as {limits[0]}"
        )
    return _undirected(graph) if graph.directed else graph


def _undirected(graph: Graph) -> Graph:
    advice = "ask for an arborescence (Arborescence(root), or --root V --arborescence), a tour or a path"
    if not graph.is_symmetric:
        raise InputError(
            "the graph is directed (or its matrix is not symmetric), and spanning trees here are "
            f"undirected: {advice}, or choose a side with {graph.origin.how_to_symmetrise}"
        )
    return as_edges(graph, f"{advice}, or give both directions one value, as --symmetrise max does")
