"""The constraint, and its flags. Its solvers are imported when they are needed."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from bcframe import Constraint, InputError, holds_for, toolkit
from bcframe.toolkit import Flag, Typed, finite

if TYPE_CHECKING:
    from bcframe import Graph, Method, Model, Problem, Tree
    from bcframe.problems.capacity.demands import Demands
    from bcframe.toolkit import Heuristic, Run


@dataclass(frozen=True)
class Capacity(Constraint):
    """The demands in each branch at `root` add up to at most `q`.

    A demand is 1 unless `demands` maps the vertex to another, 0 or more. `demands` may also name an attribute
    of the vertices, or a column of their file. The root's own demand does not count.
    """

    root: Hashable
    q: float
    demands: Mapping[Any, float] | str | None = None
    kind: ClassVar[str] = "capacity"
    _fits_forest_rules: ClassVar[bool] = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "q", finite(self.q, "the capacity"))
        if self.q < 0:
            raise InputError(f"the capacity must be 0 or more, not {self.q}")
        if self.demands is None or isinstance(self.demands, str):
            return
        demands = toolkit.numbers_by_vertex(self.demands, "the demand")
        object.__setattr__(self, "demands", demands)
        for vertex, demand in demands.items():
            if demand < 0 and vertex != self.root:
                raise InputError(f"the demand of {vertex!r} must be 0 or more, not {demand}")

    def __hash__(self) -> int:
        return hash((self.root, self.q))

    def on(self, graph: Graph) -> Demands:
        """The constraint by vertex number."""
        from bcframe.problems.capacity.demands import Demands

        return graph.remembered(self, lambda: Demands.of(graph, self.root, self.q, self._by_label(graph)))

    def _by_label(self, graph: Graph) -> Mapping[Any, float] | None:
        """In a column of demands, only the root's may be blank."""
        if not isinstance(self.demands, str):
            return self.demands
        demands = graph.vertex_values(self.demands)
        for label in graph.labels:
            if label not in demands and label != self.root:
                raise InputError(
                    f"the demand of {label!r} is blank in {self.demands!r}; only the root's may be"
                )
        return demands

    def faults(self, tree: Tree) -> Iterator[str]:
        root, demands = tree.graph.index(self.root), self.on(tree.graph).demand.tolist()
        seen = {root}
        for top in tree.neighbours(root):
            if top in seen:
                continue
            branch = [top]
            for vertex in branch:  # the list grows as it is walked
                seen.add(vertex)
                branch += [other for other in tree.neighbours(vertex) if other not in seen]
            load = toolkit.exact_sum([demands[vertex] for vertex in set(branch)])
            if toolkit.exceeds(load, self.q):
                label = tree.graph.labels[top]
                yield f"the branch at {label!r} has the demand {load:.15g}, above {self.q:.15g}"

    def vertices(self) -> list[Hashable]:
        return [self.root, *(self.demands if isinstance(self.demands, Mapping) else ())]

    @holds_for("directed", "subtree")
    def obstacle(self, problem: Problem) -> str | None:
        if problem.limits.tour or (problem.graph.directed and problem.path is not None):
            raise InputError("a capacity limits the branches of an undirected tree, and a tour has none")
        demands = self.on(problem.graph)
        demands.check_root(problem)
        return demands.obstacle(problem)

    def allows_pruning(self, problem: Problem) -> bool:
        return True

    @holds_for("directed", "subtree")
    def impose(self, model: Model) -> None:
        from bcframe.problems.capacity.rounded_cuts import impose_capacity
        from bcframe.problems.capacity.single_flow import impose_by_flow

        impose = impose_by_flow if model.problem.shape.traits else impose_capacity
        impose(model, self.on(model.problem.graph))

    @holds_for("directed")
    def formulate(self, problem: Problem) -> Model:
        from bcframe.problems.capacity.model import load_indexed

        return load_indexed(problem, self.on(problem.graph))

    @holds_for("directed", "subtree")
    def heuristic(self, run: Run) -> Heuristic | None:
        from bcframe.problems.capacity.heuristic import BranchSearch
        from bcframe.problems.capacity.start import follow_point

        demands = self.on(run.problem.graph)
        if not run.problem.shape.spans:
            return None if run.problem.graph.directed else BranchSearch(run, demands)
        if toolkit.ExchangeSearch.suits(run.problem):
            return toolkit.ExchangeSearch(run, branches=demands)
        return partial(follow_point, run, demands)

    def method(self, problem: Problem) -> Method:
        from bcframe.problems.capacity.method import METHOD, SUBTREE_METHOD

        return METHOD if problem.shape.spans else SUBTREE_METHOD


METHODS = {"capacity": "method:METHOD"}
FLAGS = (
    Flag("--capacity", "Q|file", "The most demand in a branch at the root, or as the instance says."),
    Flag("--demands", "COLUMN|CSV", "For --capacity, if the instance has none and they are not 1."),
)


def from_flags(typed: Typed) -> Iterator[Constraint]:
    graph = typed.graph
    capacities = typed.values["--capacity"]
    named = typed.values["--demands"]
    if named and not capacities:
        raise InputError("--demands needs --capacity, to say how much of them a branch may have")
    for text in capacities:
        root = graph.depot if typed.root is None and graph is not None else typed.root
        if root is None:
            raise InputError("--capacity needs --root, to say which vertex the branches hang from")
        if text != "file":
            yield Capacity(root, typed.number("--capacity", text), _demands(typed, named, root))
        elif graph is None or graph.capacity is None:
            raise InputError("--capacity file takes the instance's own, and this one has none; give a number")
        else:
            yield Capacity(root, graph.capacity, _demands(typed, named, root))


def _demands(typed: Typed, named: tuple[str, ...], root: Hashable) -> Mapping[Any, float] | str | None:
    from bcframe.formats import find_vertex_column, read_demands

    graph = typed.graph
    if not named or named[-1] == "file":
        own = None if graph is None else find_vertex_column(graph, "demand", "--demands")
        return own or ("demand" if named else None)
    is_column = graph is not None and named[-1] in graph.vertex_data
    if not is_column and (path := typed.path(named[-1])):
        return read_demands(path, graph, root)
    return named[-1]
