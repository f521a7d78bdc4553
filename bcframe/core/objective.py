"""What an objective is: a cost of the whole tree, beside or in place of the costs of its edges."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar

from bcframe.core.constraints import Constraint
from bcframe.core.errors import InputError

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from bcframe.core.tree import Tree
    from separators.arrays import Floats


class Objective(Constraint):
    """A cost that is added to that of the edges. A subclass defines `cost`, and that is the truth.

    With `cost` alone every tree must be tried. `terms` bounds it, and `impose` then states it to a model by
    `add_cost`.
    """

    counts_edges: ClassVar[bool] = True
    """If false, the edges' own costs do not count, and a tree costs just what `cost` says."""

    def faults(self, tree: Tree) -> Iterable[str]:
        return ()

    def cost(self, tree: Tree) -> float:
        """What is added for this tree."""
        raise NotImplementedError

    def terms(self, graph: Graph) -> Floats:
        """Numbers such that `cost` is always the sum of some of them. They bound it, and give its grid."""
        raise NotImplementedError

    def _lists_every_term(self, graph: Graph) -> bool:
        """False if `terms` has only the least and the greatest that each summand can be."""
        return True


def has_terms(objective: Objective) -> bool:
    return type(objective).terms is not Objective.terms


def terms_of(objective: Objective, graph: Graph) -> Floats:
    """An objective's terms as a flat array, which is empty if it states none."""
    import numpy as np

    name = type(objective).__name__
    if not has_terms(objective):
        return np.empty(0)
    given: Any = objective.terms(graph)
    try:
        is_lazy = isinstance(given, Iterable) and not hasattr(given, "shape")
        terms = np.asarray(list(given) if is_lazy else given, np.float64).ravel()
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}.terms must give numbers: {error}") from None
    if not np.isfinite(terms).all():
        raise InputError(f"{name}.terms must give finite numbers")
    return terms
