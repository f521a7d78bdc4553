"""What a constraint is. The built-in ones are in `bcframe.problems`, and are written the same way."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

from bcframe.core.containers import as_values
from bcframe.core.errors import InputError
from bcframe.core.shape import TRAITS, Shape, holds_for

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from bcframe.core.problem import Problem
    from bcframe.core.run import Heuristic, Run
    from bcframe.core.tree import Tree
    from separators.point import Limits, Separator

# The hooks pass on a `bcframe.Model` and a `bcframe.Method`. Those are above the core, which never reads one.
Model: TypeAlias = Any
Method: TypeAlias = Any

_TRUTH = ("faults", "cost")
_REASONING = (
    "impose",
    "formulate",
    "heuristic",
    "obstacle",
    "presolve",
    "method",
    "vertices",
    "allows_pruning",
    "terms",
    "_tighten",
)


def _is_in_package(cls: type) -> bool:
    return cls.__module__.startswith("bcframe.")


def _owners(cls: type, name: str) -> list[type]:
    """The classes that define a name, from the one that counts to the most basic."""
    return [base for base in cls.__mro__ if name in vars(base)]


class Constraint:
    """A condition on trees. A subclass defines `faults`; each other method is optional, and buys speed.

    `faults` is the truth. The rest may be weaker than it, and must never rule out a tree that it accepts.
    They are used for spanning trees, and for the other shapes that `bcframe.holds_for` declares.
    """

    _kind: ClassVar[str]
    """Its name in `problem.kinds` and in messages."""
    _built_in: ClassVar[bool] = False
    """Whether its truth is that of a class of this package."""

    # What a built-in constraint tells the models and engines.
    _bounds_degrees: ClassVar[bool] = False
    """Whether it says no more than a range for each vertex's degree."""
    _bounds_hops: ClassVar[bool] = False
    """Whether it says no more than how many hops a vertex may be from its `root`."""
    _counts_leaves: ClassVar[bool] = False
    """Whether it tells leaves from internal vertices, so that every point has the view `internal`."""
    _fits_forest_rules: ClassVar[bool] = False
    """Whether `forest_rules` can say all that it does, though `problem.limits` cannot."""

    # What it tells a forest.
    _only_for_one_tree: ClassVar[bool] = False
    """Whether it is refused beside `Roots`."""
    _hangs_from_root: ClassVar[bool] = False
    """Whether it is about the paths from its `root` to all vertices, so that it needs every root."""

    # What it tells the readers of files.
    _takes_arcs: ClassVar[bool] = False
    """Whether it asks for a directed graph, so that a table's rows are read as arcs."""

    @property
    def _reads_costs(self) -> bool:
        """Whether the edges' costs have a say in which trees a built-in constraint accepts."""
        return False

    def __init_subclass__(cls, **keywords: Any) -> None:
        """A class that redefines the truth of a built-in one is new, and inherits none of its reasoning."""
        super().__init_subclass__(**keywords)
        if _is_in_package(cls):
            cls._kind = vars(cls).get("kind", cls.__name__)
            cls._built_in = vars(cls).get("_built_in", True)
            return
        truth = [_owners(cls, name)[0] for name in _TRUTH if callable(getattr(cls, name, None))]
        if cls._built_in and all(map(_is_in_package, truth)):
            return
        cls._kind = cls.__name__[:1].upper() + cls.__name__[1:]  # so that it equals no built-in kind
        cls._built_in = cls._bounds_degrees = cls._bounds_hops = cls._counts_leaves = False
        cls._fits_forest_rules = False
        for name in _REASONING:
            owners = _owners(cls, name)
            if owners and _is_in_package(owners[0]) and getattr(owners[0], "_built_in", True):
                setattr(cls, name, vars(owners[-1])[name])

    # The truth, which verification calls.

    def faults(self, tree: Tree) -> Iterable[str] | None:
        """Yield a short text for each way in which a tree, or a tour, breaks the constraint."""
        raise NotImplementedError

    # What `Problem` calls, to settle the shape and the limits.

    def required_vertices(self) -> Iterable[Hashable]:
        """The labels that a tree must have, even one that may leave vertices out: by default its `root`."""
        from bcframe.core.roots import root_labels

        root = getattr(self, "root", None)
        return () if root is None or callable(root) else root_labels(root)

    def allows_pruning(self, problem: Problem) -> bool:
        """Whether a tree that meets the constraint still does without a leaf that is not required."""
        return False

    def _check_fits(self, problem: Problem) -> None:
        """Raise an `InputError` if the constraint makes no sense on this graph, or for this shape."""

    def _tighten(self, limits: Limits, graph: Graph) -> Limits:
        """Enter the constraint in `problem.limits`, if those express it in full."""
        return limits

    # What `solve` and `auto` call before a method starts.

    def obstacle(self, problem: Problem) -> str | None:
        """An evident reason why no tree meets the constraint. An `InputError` says that it is ill-posed."""
        return None

    def presolve(self, run: Run) -> None:
        """Called by `auto` before its method, to offer trees or to settle an easy case."""

    def method(self, problem: Problem) -> Method | None:
        """The method that `auto` should use for this constraint, unless another's has a higher `rank`."""
        return None

    # What the methods and their engines call.

    def impose(self, model: Model) -> None:
        """Add columns, rows and separators to any model, through `model.edge` and its other views."""

    def formulate(self, problem: Problem) -> Model:
        """A strong model of the spanning trees that meet this constraint. The others join it."""
        raise NotImplementedError

    def heuristic(self, run: Run) -> Heuristic | None:
        """A function from points to trees, which the engines call during this run."""
        return None

    # What the readers and the checks call.

    def edge_columns(self) -> Iterable[str]:
        """The columns or attributes of the edges that it reads, so that none is taken for the costs."""
        return ()

    def vertices(self) -> Iterable[Hashable]:
        """The labels that it names, which the small graphs of `check_cuts` must then have."""
        return ()


class ShapePart(Constraint):
    """A part of a problem that says what a solution is. It is passed beside the constraints."""

    _only_narrows: ClassVar[bool] = False
    """Whether its solutions in an undirected graph are spanning trees, so that it is a constraint too."""
    _is_all_in_shape: ClassVar[bool] = True
    """If not, a method that knows the shape must still keep to it as to a constraint."""

    @holds_for(*TRAITS)
    def impose(self, model: Model) -> None:
        """Nothing: every model reads `problem.shape` itself."""

    def _reshape(self, shape: Shape, graph: Graph) -> Shape:
        """Enter the part in `problem.shape`."""
        raise NotImplementedError

    def _as_built_in(self) -> ShapePart:
        """The built-in part that a user's subclass extends, with the same arguments."""
        part = copy.copy(self)
        object.__setattr__(part, "__class__", next(filter(_is_in_package, type(self).__mro__)))
        return part


ANY_CONSTRAINT = frozenset(
    {"max-diameter", "max-hops", "min-degree", "max-degree", "root-degree", "path", "lazy"}
)
"""For `Method.takes`: every constraint on spanning trees.

These are the kinds that `problem.limits` has numbers for, and "lazy", which stands for all others.
"""


def hook(constraint: Constraint, name: str) -> Callable[..., Any] | None:
    """One of a constraint's methods, if its class defines it. A field of the same name does not count."""
    function = getattr(type(constraint), name)
    defined = callable(function) and function is not getattr(Constraint, name)
    return function.__get__(constraint) if defined else None


@dataclass(frozen=True)
class Lazy(Constraint):
    """A tree is feasible only if it satisfies every cut that `separator` yields for it."""

    separator: Separator
    kind: ClassVar[str] = "lazy"
    _only_for_one_tree: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not callable(self.separator):
            raise InputError(f"Lazy takes a function from a point to cuts, not {self.separator!r}")

    def faults(self, tree: Tree) -> Iterable[str]:
        from bcframe.core.lazy import lazy_faults

        return lazy_faults(self.separator, tree)

    @holds_for(*TRAITS)
    def impose(self, model: Model) -> None:
        """Nothing: every engine separates `problem.lazy` itself."""


def natural(value: Any, what: str) -> int:
    """A constraint's argument as an integer, 0 or more."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not 0 <= value < math.inf or value % 1 != 0:
        raise InputError(f"{what} must be a whole number, 0 or more, not {value!r}")
    return 2**52 if value >= 2**52 else int(float(value))


def naturals(value: Any, what: str) -> int | dict[Hashable, int]:
    """A `natural` for all vertices, or a mapping with one for some."""
    if isinstance(value, str) or not isinstance(value, Iterable):
        return natural(value, what)
    return numbers_by_vertex(value, what, natural)


def numbers_by_vertex(
    given: Any, what: str, check: Callable[[Any, str], Any] | None = None
) -> dict[Any, Any]:
    """A constraint's argument as a finite number for some vertices, for `Graph.by_vertex`."""
    values = as_values(given, what, by_position=True)
    for vertex, value in values.items():
        values[vertex] = (check or finite)(value, f"{what} of {vertex!r}")
    return values


def finite(value: Any, what: str) -> float:
    """A constraint's argument as a finite number."""
    if type(value) is int or (isinstance(value, Real) and not isinstance(value, bool)):
        with suppress(OverflowError):
            if math.isfinite(value):
                return int(value) if isinstance(value, Integral) else float(value)
    raise InputError(f"{what} must be a finite number, not {value!r}")


def as_edge(value: Any) -> tuple[Hashable, Hashable]:
    """A constraint's argument as a pair of labels."""
    ends = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(ends, str | bytes) or not isinstance(ends, Collection) or len(ends) != 2:
        raise InputError(f"an edge is a pair of vertices, not {value!r}")
    first, second = ends
    return first, second


def hash_of(values: int | Mapping[Any, int]) -> int:
    return hash(frozenset(values.items()) if isinstance(values, Mapping) else values)
