"""The test of cuts against one tree that is known to be feasible."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from bcframe.core.loads import loaded_part
from bcframe.core.problem import Problem
from bcframe.core.rooted_tree import RootedTree
from bcframe.core.tree import Tree
from bcframe.core.tree_points import States, StateSpace, graph_space, tree_values, widened
from separators.arrays import Floats, Ints
from separators.calling import blocks_of, cuts_of
from separators.pairs import Pairs
from separators.point import (
    DEPTH_VIEWS,
    LOAD_VIEW,
    PAIR_VIEWS,
    VERTEX_VIEWS,
    MissingViewError,
    Point,
    Separator,
    Space,
    family_of,
    load_view,
)
from separators.rows import Rows

_STANDARD = (*PAIR_VIEWS, *VERTEX_VIEWS, *DEPTH_VIEWS, LOAD_VIEW, "vertex", "first_vertex")
_OF_THE_TREE_ALONE = ("edge", "internal", "vertex")
_MOST_TERMS = 40


class InvalidCutError(Exception):
    """A cut or a row removes a feasible tree, or a model prices one wrongly."""

    def __init__(self, text: str = "", edges: Sequence[tuple[Hashable, Hashable]] = ()) -> None:
        super().__init__(text)
        self.edges = list(edges)
        """That tree, as pairs of labels."""


class Audit:
    """Calls each separator once more at each point, with every edge of the graph as a variable.

    A fast method has usually eliminated some edge of the known tree, and a cut that lacks the term of that
    edge would seem to remove the tree, or to spare it, by accident.
    """

    def __init__(self, problem: Problem, tree: Ints) -> None:
        self._problem, self.tree = problem, tree
        self._spaces: dict[tuple[frozenset[str], int | None, States | None], tuple[Space, Floats]] = {}
        self.checked = 0

    def check(self, family: str, separator: Separator, point: Point) -> None:
        """Test a separator's cuts. One that reads a view of its model's own is left in that model."""
        try:
            self._check_widened(family, separator, point)
        except MissingViewError as error:
            if error.view not in point.views:
                raise
            if self._has_the_edges(point):
                self._check_in_model(family, point, Rows.from_cuts(blocks_of(separator, point), point._space))

    def _check_widened(self, family: str, separator: Separator, point: Point) -> None:
        views = frozenset(view for view in point.views if family_of(view) in _STANDARD)
        key = views, point.root, _states_of(point)
        if key not in self._spaces:
            self._spaces[key] = self._space(*key)
        space, values = self._spaces[key]
        cuts = Rows.from_cuts(cuts_of(separator, widened(point, space)), space)
        self._test(family, cuts, space, values)

    def check_own(self, family: str, separator: Separator, point: Point, cuts: Rows) -> None:
        """Test the cuts that a separator in a user's model has given, as far as the tree decides their terms.

        Such a separator may rely on the layout of its model's points, so it is shown no other, unless that
        model lacks an edge of the tree.
        """
        module = getattr(getattr(separator, "func", separator), "__module__", None) or ""
        if module.startswith(("bcframe.", "separators.")):
            return
        if self._has_the_edges(point):
            self._check_in_model(family, point, cuts)
        else:
            with suppress(MissingViewError):
                self._check_widened(family, separator, point)

    def _has_the_edges(self, point: Point) -> bool:
        graph, edges = self._problem.graph, point._space.shapes["edge"]
        assert isinstance(edges, Pairs)
        return bool(np.all(edges.find(graph.tails[self.tree], graph.heads[self.tree]) >= 0))

    def _check_in_model(self, family: str, point: Point, cuts: Rows) -> None:
        graph, space = self._problem.graph, point._space
        decided = set(_OF_THE_TREE_ALONE)
        if point.root is not None or graph.directed or self._problem.shape.is_forest:
            decided.add("arc")
        if (states := _states_of(point)) is not None:
            decided.update(DEPTH_VIEWS)
        shapes = {view: shape for view, shape in space.shapes.items() if family_of(view) in decided}
        known = Space(graph, self._problem.limits, shapes)
        if states is not None:
            known = StateSpace(known, states)
        found = tree_values(known, self._rooted(point.root))
        values = np.full(space.size, np.nan)  # a cut with a term that the tree does not decide is not judged
        for view, span in known.slices.items():
            values[space.slices[view]] = found[span]
        self._test(family, cuts, space, values)

    def _test(self, family: str, cuts: Rows, space: Space, values: Floats) -> None:
        graph = self._problem.graph
        if len(broken := cuts.broken(values)):
            cut, name = cuts[broken[:1]], partial(space.describe, name=graph.labels.__getitem__)
            used = sorted(k for k in cut.column[cut.value != 0].tolist() if values[k])
            shown = [f"{name(k)} = {values[k]:.12g}" for k in used[:_MOST_TERMS]]
            shown += ["..."] if len(used) > _MOST_TERMS else []
            raise InvalidCutError(
                f"{family} gave a cut that removes the audited tree: {cut._text(name, _MOST_TERMS)}; "
                f"at that tree the left side is {cut.activity(values)[0]:.15g}"
                + (f", from {', '.join(shown)}" if shown else ""),
                graph.labelled(self.tree),
            )
        judged = ~np.isnan(cuts.activity(values))
        self.checked += int(judged.sum())

    def _space(self, views: frozenset[str], root: int | None, states: States | None) -> tuple[Space, Floats]:
        """A space with every edge and with each state that the tree has, and the tree's values in it."""
        tree, is_odd = self._rooted(root), "central_edge" in views
        if root is None and "centre" in views and len(self.tree):
            tree = RootedTree.centred(self._problem.graph, self.tree, odd=is_odd)
        by_load = self._edges_by_load() if LOAD_VIEW in map(family_of, views) else {}
        views |= by_load.keys()
        if states is None:
            space = graph_space(self._problem, views, root)
        else:
            own = set(states.states_in(tree)[tree.holds].tolist())
            views |= {f"{family}({state})" for family in DEPTH_VIEWS for state in own if state >= 0}
            space = StateSpace(graph_space(self._problem, views, root), states)
        values = tree_values(space, tree)
        for view in (view for view in views if family_of(view) == LOAD_VIEW):
            arcs = space.shapes[view]
            assert isinstance(arcs, Pairs)
            has_load = np.isin(self._problem.graph.edge_ids(arcs.tails, arcs.heads), by_load.get(view, []))
            values[space.slices[view]] = tree.has_arc(arcs.tails, arcs.heads) & has_load
        if is_odd and not len(self.tree):  # a single vertex has no central edge, so it decides no direction
            for view in views.difference(_OF_THE_TREE_ALONE):
                values[space.slices[view]] = np.nan
        return space, values

    def _edges_by_load(self) -> dict[str, Ints]:
        """The tree's edges, by the name of the view of their load."""
        part = loaded_part(self._problem)
        assert part is not None
        edges, loads, *_ = part._loads_in(Tree(self._problem, self.tree))
        return {load_view(load): edges[loads == load] for load in loads.tolist()}

    def _rooted(self, root: int | None) -> RootedTree:
        if root is None:
            return RootedTree.of(self._problem, self.tree)
        return RootedTree(self._problem.graph, self.tree, (root,))


def _states_of(point: Point) -> States | None:
    """The rule by whose states the point shows its layers, if it does."""
    if isinstance(point._space, StateSpace) and "vertex_at(0)" in point.views:
        return point._space.states
    return None
