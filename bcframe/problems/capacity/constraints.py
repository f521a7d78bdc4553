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
    from bcframe.core.loads import EdgeLoads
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
    _hangs_from_root: ClassVar[bool] = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "q", finite(self.q, "the capacity"))
        if self.q < 0:
            raise InputError(f"the capacity must be 0 or more, not {self.q}")
        object.__setattr__(self, "demands", toolkit.checked_demands(self.demands, self.root))

    def __hash__(self) -> int:
        return hash((self.root, self.q))

    def on(self, graph: Graph) -> Demands:
        """The constraint by vertex number."""
        from bcframe.problems.capacity.demands import Demands

        return graph.remembered(self, lambda: Demands.of(graph, self.root, self.q, self.demands))

    def faults(self, tree: Tree) -> Iterator[str]:
        roots, demands = toolkit.root_numbers(self.root, tree.graph), self.on(tree.graph).demand.tolist()
        seen = set(roots)
        for top in (top for root in roots for top in tree.neighbours(root)):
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

    def _loads_in(self, tree: Tree) -> EdgeLoads:
        roots, demand = toolkit.root_numbers(self.root, tree.graph), self.on(tree.graph).demand
        return toolkit.edge_loads(tree, roots, demand)

    def vertices(self) -> list[Hashable]:
        return [*toolkit.root_labels(self.root), *(self.demands if isinstance(self.demands, Mapping) else ())]

    @holds_for("directed", "subtree")
    def obstacle(self, problem: Problem) -> str | None:
        if problem.limits.tour or (problem.graph.directed and problem.path is not None):
            raise InputError("a capacity limits the branches of an undirected tree, and a tour has none")
        demands = self.on(problem.graph)
        demands.check_root(problem)
        return demands.obstacle(problem, toolkit.root_numbers(self.root, problem.graph))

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

        if "no-crossings" in problem.kinds and self._built_in:
            from bcframe.problems.loads.method import METHOD as WITH_CROSSINGS

            return WITH_CROSSINGS
        return METHOD if problem.shape.spans else SUBTREE_METHOD


METHODS = {"capacity": "method:METHOD"}
FLAGS = (
    Flag("--capacity", "Q|file", "The most demand in a branch at the root, or as the instance says."),
    Flag("--demands", "COLUMN|CSV", "For loads, if the instance has none and they are not 1."),
)


def from_flags(typed: Typed) -> Iterator[Constraint]:
    graph, capacities = typed.graph, typed.values["--capacity"]
    if typed.values["--demands"] and not capacities and not typed.values["--load-costs"]:
        raise InputError("--demands needs --capacity or --load-costs, to say what their loads do")
    for text in capacities:
        root = typed_depot(typed, "--capacity")
        if text != "file":
            yield Capacity(root, typed.number("--capacity", text), typed_demands(typed, root))
        elif graph is None or graph.capacity is None:
            raise InputError("--capacity file takes the instance's own, and this one has none; give a number")
        else:
            yield Capacity(root, graph.capacity, typed_demands(typed, root))


def typed_depot(typed: Typed, flag: str) -> Hashable:
    """The root that loads flow to."""
    root = typed.graph.depot if typed.root is None and typed.graph is not None else typed.root
    if root is None:
        raise InputError(f"{flag} needs --root, to say which vertex the branches hang from")
    return root


def typed_demands(typed: Typed, root: Hashable) -> Mapping[Any, float] | str | None:
    from bcframe.formats import find_vertex_column, read_demands

    graph, named = typed.graph, typed.values["--demands"]
    if not named or named[-1] == "file":
        own = None if graph is None else find_vertex_column(graph, "demand", "--demands")
        return own or ("demand" if named else None)
    is_column = graph is not None and named[-1] in graph.vertex_data
    if not is_column and (path := typed.path(named[-1])):
        return read_demands(path, graph, root)
    return named[-1]
