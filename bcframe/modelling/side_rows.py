"""A constraint that is given by its rows alone."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from bcframe.core.constraints import Constraint
from bcframe.core.errors import InputError
from bcframe.core.problem import Problem
from bcframe.core.rooted_tree import RootedTree
from bcframe.core.shape import TRAITS, holds_for
from bcframe.core.tree import Tree
from bcframe.modelling.model import Model
from separators.calling import name_of
from separators.rows import Rows


@dataclass(frozen=True)
class SideRows(Constraint):
    """Rows that are known in advance. Every model starts with them, and every tree is checked against them.

    `rows(model)` returns or yields comparisons of `model.edge`, `model.degree` and `model.internal`.
    """

    rows: Callable[[Model], Rows | Iterable[Rows]]
    kind: ClassVar[str] = "side-rows"
    _only_for_one_tree: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not callable(self.rows):
            raise InputError(f"SideRows takes a function from a model to rows, not {self.rows!r}")

    @holds_for(*TRAITS)
    def impose(self, model: Model) -> None:
        name = name_of(self.rows)
        if (given := self.rows(model)) is None:
            raise InputError(f"{name} must return or yield its rows, such as model.edge[0] <= model.edge[1]")
        if isinstance(given, Rows) or not isinstance(given, Iterable):
            given = [given]
        for rows in given:
            model.add(name, rows)

    def faults(self, tree: Tree) -> Iterator[str]:
        model = tree._problem.remembered(("side rows", id(self)), partial(self._alone, tree._problem))
        root = int(tree.holds.argmax())
        columns = model.encode(RootedTree(tree.graph, tree.edge_ids, (root,)))
        if columns is None:
            raise InputError("side rows cannot have variables of their own; write a Constraint with impose()")
        if count := len(model.matrix.broken(columns)):
            yield f"it breaks {count} of the rows of {name_of(self.rows)}"

    def _alone(self, problem: Problem) -> Model:
        model, edges = Model(problem), np.arange(problem.graph.m)
        model.set_edges(edges, model.binaries("edge", len(edges), encode=lambda tree: tree.has_edge(edges)))
        self.impose(model)
        return model
