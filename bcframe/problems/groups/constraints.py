"""The shape, and its flags. Its solvers are imported when they are needed."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

from bcframe.core.constraints import Constraint, ShapePart
from bcframe.core.display import counted
from bcframe.core.errors import InputError
from bcframe.core.flags import Flag, Typed
from bcframe.core.grouping import GivenGroups, as_groups, doubt_single_vertices
from bcframe.core.shape import DIRECTED, SUBTREE, Shape, holds_for
from bcframe.problems.vertex_flags import table_of

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from bcframe.core.problem import Problem
    from bcframe.core.run import Heuristic, Run
    from bcframe.core.tree import Tree
    from bcframe.engines.method import Method
    from bcframe.modelling.model import Model
    from separators.arrays import Ints

_FORMS = (
    "Give a list of vertices for each group, as in [[1, 2], [3]], or map each vertex to its group's label"
)


@dataclass(frozen=True, repr=False)
class Groups(ShapePart):
    """The tree has a vertex of each group, and any others. Groups may share vertices.

    `groups` lists the members of each group, or maps each group's name to them. Or it gives each vertex the
    label of its group, and a blank for none: as a mapping, a series, an array, or the name of an attribute or
    a column of the vertices. With `exactly_one` the tree has one vertex of each group, and may still use
    vertices of no group.
    """

    groups: Any
    exactly_one: bool = False
    kind: ClassVar[str] = "groups"
    _is_all_in_shape: ClassVar[bool] = False
    _given: ClassVar[GivenGroups | None] = None

    def __post_init__(self) -> None:
        if not isinstance(self.exactly_one, bool):
            raise InputError(
                f"exactly_one must be True or False, not {self.exactly_one!r:.60}; all groups go in one list"
            )
        if not isinstance(self.groups, str):
            given = as_groups(self.groups)
            object.__setattr__(self, "groups", given.members)
            object.__setattr__(self, "_given", given)

    def __repr__(self) -> str:
        if isinstance(self.groups, str):
            groups = repr(self.groups)
        elif sum(map(len, self.groups)) <= 10:
            groups = repr(list(map(list, self.groups)))
        else:
            groups = f"<{counted(len(self.groups), 'group')}>"
        return f"Groups({groups}{', exactly_one=True' if self.exactly_one else ''})"

    def members(self, graph: Graph) -> tuple[Ints, ...]:
        """The numbers of each group's vertices, in rising order."""
        return graph.remembered(self, lambda: self._numbered(graph))

    def _numbered(self, graph: Graph) -> tuple[Ints, ...]:
        import numpy as np

        groups = self.groups
        if isinstance(groups, str):
            from bcframe.formats.tables.group_lists import groups_in_column

            groups = groups_in_column(graph, groups)
        try:
            if self._given is not None:
                self._given.check_fits(graph)
            return tuple(np.unique([graph.index(label) for label in group]) for group in groups)
        except InputError as error:
            raise InputError(f"Groups: {error}. {_FORMS}") from None

    def faults(self, tree: Tree) -> Iterator[str]:
        labels = tree.graph.labels
        for group in self.members(tree.graph):
            held = [labels[vertex] for vertex in group[tree.holds[group]].tolist()]
            if not held:
                yield f"the tree has no vertex of the group of {labels[group[0]]!r}"
            elif self.exactly_one and len(held) > 1:
                yield f"the tree has both {held[0]!r} and {held[1]!r}, which are in one group"

    def vertices(self) -> Iterable[Hashable]:
        groups = () if isinstance(self.groups, str) else self.groups
        return dict.fromkeys(label for group in groups for label in group)

    def method(self, problem: Problem) -> Method:
        from bcframe.problems.groups.method import GROUPS

        return GROUPS

    @holds_for(DIRECTED, SUBTREE)
    def presolve(self, run: Run) -> None:
        from bcframe.problems.groups.heuristic import search_beside_others

        search_beside_others(run)

    @holds_for(DIRECTED, SUBTREE)
    def heuristic(self, run: Run) -> Heuristic:
        from bcframe.problems.groups.heuristic import ChosenByPoint

        return ChosenByPoint(run)

    @holds_for(DIRECTED, SUBTREE)
    def impose(self, model: Model) -> None:
        from bcframe.problems.groups.model import add_groups

        add_groups(model, self.members(model.problem.graph), self.exactly_one)

    def _reshape(self, shape: Shape, graph: Graph) -> Shape:
        groups = self.members(graph)
        shape = shape.with_trait(SUBTREE).requiring(group[0] for group in groups if len(group) == 1)
        return replace(shape, groups=(*shape.groups, *groups))


METHODS = {"groups": "method:GROUPS"}
FLAGS = (
    Flag("--groups", "CSV|COLUMN|file", "The tree has a vertex of each group, and may leave others out."),
    Flag("--one-per-group", "", "It has exactly one vertex of each of the --groups.", arity=0),
)


def from_flags(typed: Typed) -> Iterator[Constraint]:
    exactly_one = bool(typed.values["--one-per-group"])
    if exactly_one and not typed.values["--groups"]:
        raise InputError("--one-per-group needs --groups, to say what the groups are")
    for text in typed.values["--groups"]:
        yield Groups(_typed_groups(typed, text), exactly_one)


def _typed_groups(typed: Typed, text: str) -> Any:
    from bcframe.formats import find_vertex_column, read_groups
    from bcframe.formats.tables.group_lists import groups_in_column

    graph = typed.graph
    if text == "file":
        if graph is not None and graph.groups is not None:
            return graph.groups
        if graph is None or (own := find_vertex_column(graph, "group", "--groups")) is None:
            raise InputError(
                "--groups file takes the groups that the instance carries, and this one has none; "
                "give the name of a column, or the path of a table of vertices and groups"
            )
        text = own
    if path := table_of(typed, "--groups", text):
        return read_groups(path, graph)
    if graph is not None:
        doubt_single_vertices(groups_in_column(graph, text), f"the column {text!r}")
    return text
