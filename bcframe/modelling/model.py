"""An integer program under construction: columns, rows, views, and the encoding of trees."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from bcframe.core.constraints import Constraint
from bcframe.core.errors import InputError
from bcframe.core.problem import Problem
from bcframe.core.rooted_tree import RootedTree
from bcframe.core.tree_points import States, StateSpace, merge_pairs
from bcframe.modelling import gained_views
from bcframe.modelling.checks import block_shape, numbers_below, refuse
from bcframe.modelling.edge_expressions import EdgeExpressions
from bcframe.modelling.linear import ArrayShape, Linear, widen
from bcframe.modelling.structure import Family, Structure
from separators.arrays import Bools, Floats, Ints
from separators.calling import name_of
from separators.pairs import Pairs
from separators.point import (
    DEPTH_VIEWS,
    PAIR_VIEWS,
    VERTEX_VIEWS,
    Point,
    Separator,
    Space,
    family_of,
    load_view,
)
from separators.rows import Rows

MAX_COLUMNS = 1_500_000  # SCIP and its LP solver take about 3 kB for each

Encoder: TypeAlias = Callable[[RootedTree], ArrayLike]
"""From a tree to the values of one block of columns."""

_ViewBlock: TypeAlias = tuple[dict[str, Pairs | int], Linear]
"""The shapes of some views, and their expressions end to end."""


class NoModelError(InputError):
    """A constraint's own model does not suit this problem, so the constraint must join in another way."""


class TooLargeError(NoModelError):
    """A model would exhaust the machine."""


def check_columns(count: int) -> None:
    """Refuse a model that would exhaust the machine. Call it before building large arrays of indices."""
    if count > MAX_COLUMNS:
        raise TooLargeError(
            f"this method needs {count:,} variables here, and the limit is {MAX_COLUMNS:,}; "
            "to solve, the methods auto and heuristic take larger graphs"
        )


@dataclass(frozen=True, eq=False)
class ColumnBlock:
    """A block of variables. SCIP branches first on those of the highest priority."""

    name: str
    lower: Floats
    upper: Floats
    integer: bool
    priority: Ints
    encode: Encoder | None


class Model:
    """A formulation of `problem`. Its objective is the cost of what `set_edges` and `set_arcs` declare.

    `enforces` names the kinds of constraint that its rows impose; a method adds rows for the others.
    `root` is the number of the vertex that its arcs lead away from, if it fixes one.
    """

    _has_users_columns = False  # on the class, so that asking does not build a `DeferredModel`
    """Whether a user's part has added variables, of whose structure the package knows nothing."""

    def __init__(self, problem: Problem, enforces: Collection[str] = (), root: int | None = None) -> None:
        if not isinstance(problem, Problem):
            raise refuse(f"a model is made from the problem that a formulation is given, not {problem!r}")
        if root is not None:
            numbers_below([root], problem.n, "the root", "problem.graph.index(label) gives it")
        self.problem, self.root = problem, root
        self.enforces = {enforces} if isinstance(enforces, str) else set(enforces)
        self.imposed: list[Constraint] = []
        """Single constraints that its rows impose, besides whole kinds."""
        self.columns: list[ColumnBlock] = []
        self.rows: list[tuple[str, Rows]] = []
        self.width = 0
        self.required: list[Family] = []
        self.optional: list[Family] = []
        self.structures: list[tuple[slice, Structure]] = []
        self.first_cuts: list[Rows] = []
        self.extra_costs: list[Linear] = []
        self.views: dict[str, Linear] = {}
        self.pairs: dict[str, Pairs] = {}
        self.integral_views = {"edge"}
        """The views whose variables are integers at each tree, even if their columns are continuous."""
        self.states: States | None = None
        """The rule of its states, if the views `vertex_at` and `arc_at` go by state and not depth."""
        self._arcs_by_root: dict[int | None, gained_views.ArcExpressions] = {}
        self._view_shapes: dict[str, ArrayShape] = {}
        self._edge_parts: list[tuple[Ints, Linear]] = []
        self._pair_parts: dict[str, tuple[Ints, Ints, Linear]] = {}
        self._depth_views: Callable[[], Iterator[_ViewBlock]] = lambda: iter(())
        self._load_views: Callable[[], Iterator[_ViewBlock]] = lambda: iter(())

    def holds(self, constraint: Constraint) -> bool:
        """Whether the model's rows impose this constraint."""
        return constraint._kind in self.enforces or any(each is constraint for each in self.imposed)

    def binaries(
        self, name: str, count: int | ArrayShape, *, encode: Encoder | None = None, priority: ArrayLike = 0
    ) -> Linear:
        """New 0-1 variables. `count` may be a shape."""
        return self._variables(name, count, 0, 1, True, priority, encode)

    def integers(
        self,
        name: str,
        count: int | ArrayShape,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        encode: Encoder | None = None,
    ) -> Linear:
        """New integer variables."""
        return self._variables(name, count, np.ceil(lower), np.floor(upper), True, 0, encode)

    def reals(
        self,
        name: str,
        count: int | ArrayShape,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        encode: Encoder | None = None,
    ) -> Linear:
        """New continuous variables."""
        return self._variables(name, count, lower, upper, False, 0, encode)

    def _variables(
        self,
        name: str,
        count: int | ArrayShape,
        lower: ArrayLike,
        upper: ArrayLike,
        integer: bool,
        priority: ArrayLike,
        encode: Encoder | None,
    ) -> Linear:
        shape = block_shape(name, count)
        size = math.prod(shape)
        check_columns(self.width + size)
        low, high = (np.full(shape, side, np.float64).ravel() for side in (lower, upper))
        if not np.all((low < np.inf) & (high > -np.inf)):
            raise refuse(f"the bounds of {name!r} must be numbers; for no bound, give np.inf or -np.inf")
        self.columns.append(ColumnBlock(name, low, high, integer, np.full(size, priority), encode))
        self.width += size
        self._changed()
        arrays = np.ones(size), np.arange(self.width - size, self.width), np.arange(size + 1)
        return Linear(sparse.csr_array(arrays, shape=(size, self.width)), np.zeros(size), shape)

    def add(self, name: str, rows: Rows) -> None:
        """Add a family of rows, made by comparing expressions."""
        if not isinstance(name, str) or not isinstance(rows, Rows):
            raise refuse(f"add() takes a name and rows such as x <= 1, not {type(rows).__name__}")
        if rows.width > self.width:
            raise refuse(f"the rows {name!r} have variables of another model")
        if not rows._is_finite():
            raise refuse(f"the rows {name!r} have a number that is infinite, or not a number")
        self.rows.append((name, rows))
        self.__dict__.pop("matrix", None)

    def add_cost(self, cost: Linear) -> None:
        """For an `Objective`: add the sum of these expressions, in the user's units, to the edges' cost."""
        if self.problem.objective is None:
            raise refuse("add_cost() states a problem's objective to a model, and this problem has none")
        total = cost.sum()
        if not (np.isfinite(total.matrix.data).all() and np.isfinite(total.offset).all()):
            raise refuse("add_cost() was given a number that is infinite, or not a number")
        if not self.problem._ignores_added_costs:
            self.extra_costs.append(total)

    def require(self, separator: Separator, name: str | None = None) -> None:
        """Add rows that are too many to list. The separator must be exact at integer points."""
        self.required.append(_family(separator, name))

    def strengthen(self, separator: Separator, name: str | None = None) -> None:
        """Add valid inequalities that the model is correct without."""
        self.optional.append(_family(separator, name))

    def add_structure(self, first: int, structure: Structure) -> None:
        """Add compiled separation and elimination for the columns from `first` to the last one so far."""
        self.structures.append((slice(first, self.width), structure))

    @property
    def lazy_names(self) -> tuple[str, ...]:
        """The families of rows that the model needs and does not list."""
        own = (name for _, structure in self.structures for name in structure.required)
        return tuple(dict.fromkeys([*own, *(family.name for family in self.required)]))

    def start_with(self, rows: Rows) -> None:
        """Put valid inequalities in the first LP. Unlike those of `add`, they leave it once slack."""
        if not rows._is_finite():
            raise refuse("start_with() was given a number that is infinite, or not a number")
        self.first_cuts.append(rows)

    def set_edges(self, edges: Ints, used: Linear) -> None:
        """Count `used[k]` toward the edge with the id `edges[k]`. Ids may repeat, and calls add up."""
        if not isinstance(used, Linear) or np.size(edges) != used.size or np.any(np.asarray(edges) < 0):
            raise refuse("a formulation must give one expression for each edge or arc, all in the graph")
        ids = numbers_below(edges, self.problem.graph.m, "an edge", "problem.graph.edge_ids gives it")
        self._edge_parts.append((ids, used.ravel()))
        self._changed()

    def set_arcs(self, tails: Ints, heads: Ints, used: Linear) -> None:
        """Define the `arc` view, and count each arc toward its edge. Arcs may repeat, and calls add up."""
        hint = "problem.graph.index(label) gives it"
        tails, heads = (numbers_below(ends, self.problem.n, "a vertex", hint) for ends in (tails, heads))
        self.set_edges(self.problem.graph.edge_ids(tails, heads), used)
        self._set_pairs("arc", tails, heads, used, directed=True)

    def set_central_edges(self, edges: Ints, used: Linear) -> None:
        """Define the `central_edge` view, and count each toward its edge."""
        self.set_edges(edges, used)
        graph, ids = self.problem.graph, self._edge_parts[-1][0]
        self._set_pairs("central_edge", graph.tails[ids], graph.heads[ids], used, directed=False)

    def _set_pairs(self, name: str, tails: Ints, heads: Ints, used: Linear, directed: bool) -> None:
        if old := self._pair_parts.get(name):
            tails, heads = np.append(old[0], tails), np.append(old[1], heads)
            used = Linear.concatenate([old[2], used])
        self._pair_parts[name] = tails, heads, used
        self.pairs[name], positions = merge_pairs(self.problem.n, tails, heads, directed)
        self.views[name] = used.sum_by(positions, len(self.pairs[name]))
        self._changed()

    def set_products(self, factors: Linear, first: Ints, second: Ints, products: Linear) -> None:
        """Say that `products[k]` is `factors[first[k]] * factors[second[k]]`, for the cuts `quadric`."""
        self.pairs["product"], positions = merge_pairs(factors.size, first, second, directed=False)
        self.views["product"] = products.sum_by(positions, len(self.pairs["product"]))
        self.set_view("factor", factors)

    def set_depths(
        self,
        vertex_at: Callable[[], Linear],
        arcs: Callable[[], tuple[Ints, Ints, Ints, Linear]] | None = None,
        states: Sequence[int] | None = None,
    ) -> None:
        """Define the views `vertex_at` and `arc_at`. The functions are called only once a point is needed.

        The first gives expressions by depth and vertex. The second gives the tails, heads and depths of the
        arcs, with an expression for each; an arc's depth is that of its head. With `states`, the layers are
        those and not the depths from 0 on.
        """

        def views() -> Iterator[_ViewBlock]:
            by_depth, n = vertex_at(), self.problem.n
            layers = range(len(by_depth)) if states is None else states
            yield {f"vertex_at({depth})": n for depth in layers}, by_depth.ravel()
            if arcs is not None:
                entered = layers[1:] if states is None else layers  # no arc leads to depth 0
                yield _arcs_by_layer(n, {depth: f"arc_at({depth})" for depth in entered}, *arcs())

        self._depth_views = views
        self._changed()

    def _set_loads(self, tails: Ints, heads: Ints, loads: Ints, used: Linear, unit: Fraction) -> None:
        """Define the views `arc_with_load`. Each of the `used` expressions is an arc with a load in units."""

        def views() -> Iterator[_ViewBlock]:
            names = {load: load_view(float(load * unit)) for load in np.unique(loads).tolist()}
            if names:
                yield _arcs_by_layer(self.problem.n, names, tails, heads, loads, used)

        self._load_views = views
        self._changed()

    def for_any_shape(self) -> Model | None:
        """As much of the model as is true for the problem's shape, though its author has not said so."""
        return None

    def set_view(self, name: str, expressions: Linear) -> None:
        """Define `centre`, `depth` or `internal` by vertex, or a view of your own for `point.view(name)`."""
        if not isinstance(expressions, Linear):
            raise refuse(f"set_view() takes a name and expressions, not {type(expressions).__name__}")
        if name in PAIR_VIEWS:
            raise refuse(f"the view {name!r} is defined by set_edges, set_arcs or set_central_edges")
        if name in VERTEX_VIEWS and expressions.size != self.problem.n:
            raise refuse(f"the view {name!r} has one expression for each of the {self.problem.n} vertices")
        self.views[name], self._view_shapes[name] = expressions.ravel(), expressions.shape
        self._changed()

    @property
    def oriented_views(self) -> set[str]:
        """Its views whose values at a tree depend on where the model roots that tree."""
        standard = {*PAIR_VIEWS, *VERTEX_VIEWS, *DEPTH_VIEWS} - {"internal"} | {"first_vertex"}
        return {name for name in self.views if family_of(name) in standard or name in self.pairs}

    def _changed(self) -> None:
        for derived in ("usage", "degree", "matrix", "integer", "_layout"):
            self.__dict__.pop(derived, None)

    @property
    def has_edges(self) -> bool:
        """Whether `set_edges` or `set_arcs` has been called."""
        return bool(self._edge_parts)

    @cached_property
    def usage(self) -> tuple[Ints, Linear]:
        """The sorted ids of the edges that the model can use, and how much it uses each."""
        if not self._edge_parts:
            raise InputError("the formulation never called set_edges or set_arcs, so it has no tree")
        edges, positions = np.unique(
            np.concatenate([ids for ids, _ in self._edge_parts]), return_inverse=True
        )
        used = Linear.concatenate([used for _, used in self._edge_parts]).sum_by(positions, len(edges))
        return edges, Linear(widen(used.matrix, self.width), used.offset)

    @cached_property
    def degree(self) -> Linear:
        """Each vertex's degree."""
        (edges, used), graph = self.usage, self.problem.graph
        return used.sum_by(graph.tails[edges], graph.n) + used.sum_by(graph.heads[edges], graph.n)

    @property
    def edge(self) -> Linear:
        """For each edge of the graph, 1 if it is in the tree. One that the model has dropped is 0."""
        graph = self.problem.graph
        return EdgeExpressions(self.usage[1].sum_by(self.usage[0], graph.m), graph)

    @property
    def internal(self) -> Linear:
        """For each vertex, 1 if it has two edges or more. A model that lacks this view gains it."""
        if "internal" not in self.views:
            self.set_view("internal", gained_views.add_internal(self))
        return self.views["internal"]

    @cached_property
    def vertex(self) -> Linear:
        """For each vertex, 1 if it is in the tree: the constant 1 if the tree spans."""
        if self.problem.shape.spans:
            return Linear.constant(np.ones(self.problem.n))
        if "vertex" not in self.views:
            self.set_view("vertex", gained_views.add_vertices(self))
        return self.views["vertex"]

    @cached_property
    def arc(self) -> gained_views.ArcExpressions:
        """`arcs_from` the root of the model in use, which is `arc.root`."""
        has_own = self.root is not None and "arc" in self.views
        return self.arcs_from(self.root if has_own else self.problem.model_root)

    def arcs_from(self, root: int | None) -> gained_views.ArcExpressions:
        """For each arc, 1 if the tree has it when it is directed away from the vertex with this number."""
        if root not in self._arcs_by_root:
            self._arcs_by_root[root] = gained_views.arcs_from(self, root)
        return self._arcs_by_root[root]

    @cached_property
    def integer(self) -> Bools:
        """Marks the integer columns."""
        return np.repeat([c.integer for c in self.columns], [len(c.lower) for c in self.columns])

    def working_objective(
        self, most: float | Floats | None = math.inf, *, costs: Floats | None = None
    ) -> tuple[Floats, float]:
        """`objective` in working costs. No edge or absent vertex is charged more than `most`.

        `costs` may replace those of the edges. As released, they may also come in the place of `most`.
        """
        if most is None or isinstance(most, np.ndarray):
            return self.working_objective(costs=most)
        problem, working = self.problem, self.problem.working
        costs = np.minimum(problem.costs if costs is None else costs, most)
        prizes = np.minimum(problem.absence_costs, most)
        rate = 1 / working.unit if working.has_floor else 0.0
        coefficients, constant = self.objective(costs, rate, prizes)
        if self.extra_costs:
            constant -= working.least_extra / working.unit
        return coefficients, constant

    def objective(
        self, costs: Floats, rate: float = 1.0, prizes: Floats | None = None
    ) -> tuple[Floats, float]:
        """The cost of each column and a constant, given each edge's cost and a factor for extra costs.

        `prizes` may replace the problem's own, as what each absent vertex costs.
        """
        problem = self.problem
        edges, used = self.usage
        coefficients = used.matrix.T @ costs[edges]
        constant = float(used.offset @ costs[edges])
        if prizes is None:
            constant += float(problem.working.constant)
        if len(problem.optional):
            absent = 1 - self.vertex[problem.optional]
            forgone = (problem._net_prizes if prizes is None else prizes)[problem.optional]
            coefficients += widen(absent.matrix, self.width).T @ forgone
            constant += float(absent.offset @ forgone)
        rate *= problem._sign
        for extra in self.extra_costs:
            coefficients += rate * widen(extra.matrix, self.width).toarray()[0]
            constant += rate * float(extra.offset[0])
        return coefficients, constant

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """The columns' lower and upper bounds."""
        lower = np.concatenate([block.lower for block in self.columns])
        upper = np.concatenate([block.upper for block in self.columns])
        return lower, upper

    @cached_property
    def matrix(self) -> Rows:
        """All listed rows, over all columns."""
        return self.stacked([rows for _, rows in self.rows])

    def _span_of(self, name: str) -> slice:
        """Where the first family of rows with this name lies in `matrix`."""
        first = 0
        for family, rows in self.rows:
            if family == name:
                return slice(first, first + len(rows))
            first += len(rows)
        raise KeyError(name)

    def stacked(self, blocks: list[Rows]) -> Rows:
        """Blocks of rows as one, over all columns."""
        return Rows.stack(blocks, self.width)

    @cached_property
    def _layout(self) -> tuple[Space, Linear]:
        (edges, used), graph = self.usage, self.problem.graph
        pairs, positions = merge_pairs(graph.n, graph.tails[edges], graph.heads[edges], directed=False)
        views = {"edge": used.sum_by(positions, len(pairs)) if graph.directed else used, **self.views}
        pairs_of = {"edge": pairs, **self.pairs}
        shapes = {name: pairs_of.get(name, len(view)) for name, view in views.items()}
        blocks = list(views.values())
        for more_shapes, block in chain(self._depth_views(), self._load_views()):
            shapes |= more_shapes
            blocks.append(block)
        space = Space(graph, self.problem.limits, shapes, self.root)
        if self.states is not None:
            space = StateSpace(space, self.states)
        return space, Linear.concatenate(blocks)

    @property
    def space(self) -> Space:
        """The layout of the model's points."""
        return self._layout[0]

    def point(self, columns: Floats, depth: int = 0) -> Point:
        """The point with these values of the columns."""
        space, views = self._layout
        return Point(space, views.evaluate(columns), node_depth=depth)

    def over_columns(self, cuts: Rows) -> Rows:
        """Rows over the model's `space`, restated over its columns."""
        views = self._layout[1]
        if not len(cuts):
            return Rows.empty(self.width)
        return views._substituted_in(cuts).shifted(0, self.width)

    def orient(self, edges: Ints) -> RootedTree:
        """A tree directed as this model's arcs are."""
        if self.root is None and "centre" in self.views and len(edges):
            return RootedTree.centred(self.problem.graph, edges, odd="central_edge" in self.views)
        if self.root is None and not self.problem.shape.spans:
            return RootedTree.of(self.problem, edges)
        return RootedTree(self.problem.graph, edges, (self.root or 0,))

    def encode(self, tree: RootedTree) -> Floats | None:
        """The columns' values for a tree, or None if some block has no encoder or the model lacks an edge."""
        if not all(c.encode for c in self.columns):
            return None
        blocks = [np.full(len(c.lower), np.ravel(c.encode(tree)), float) for c in self.columns if c.encode]
        columns = np.concatenate(blocks)
        edges, used = self.usage
        return columns if np.array_equal(edges[used.evaluate(columns) > 0.5], np.sort(tree.edges)) else None


def _arcs_by_layer(
    n: int, names: dict[int, str], tails: Ints, heads: Ints, depths: Ints, used: Linear
) -> _ViewBlock:
    """The named views of the arcs at these depths or loads, made together because there may be thousands."""
    layers = list(names)
    known = np.isin(depths, layers)
    order = np.argsort(layers)
    layer = order[np.searchsorted(layers, depths[known], sorter=order)]
    keys, positions = np.unique((layer * n + tails[known]) * n + heads[known], return_inverse=True)
    starts = keys.searchsorted(np.arange(len(layers) + 1) * n * n).tolist()
    tails, heads = np.divmod(keys % (n * n), n)
    shapes: dict[str, Pairs | int] = {
        names[depth]: Pairs(n, tails[start:end], heads[start:end], directed=True)
        for depth, start, end in zip(layers, starts, starts[1:], strict=False)
    }
    return shapes, (used if known.all() else used[known]).sum_by(positions, len(keys))


def _family(separator: Separator, name: str | None) -> Family:
    if not callable(separator):
        raise refuse(f"a separator is a function from a point to cuts, not {type(separator).__name__}")
    return Family(name or name_of(separator), separator)


Formulation: TypeAlias = Callable[[Problem], Model]
