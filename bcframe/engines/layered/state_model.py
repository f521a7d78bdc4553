"""The model of a path constraint: a column for each arc of its graph of states."""

from __future__ import annotations

import numpy as np

from bcframe.core.shape import CYCLE
from bcframe.engines.layered.columns import add_columns, bound_children
from bcframe.engines.layered.rule import PathRule
from bcframe.engines.layered.settings import LayeredSettings
from bcframe.engines.layered.states import state_graph
from bcframe.engines.layered.structure import LayeredGraph
from bcframe.modelling.checks import refuse
from bcframe.modelling.dicut import set_first_vertex
from bcframe.modelling.linear import Linear
from bcframe.modelling.model import Model, check_columns

_MOST_VIEW_ENTRIES = 2_000_000  # states times vertices
_MOST_VIEWS = 2000


def why_no_model(rule: PathRule) -> str | None:
    """Why the solutions of the rule's problem are no arborescences from its root, if they are not."""
    assert rule.root is not None
    graph, shape = rule.problem.graph, rule.problem.shape
    label = graph.labels[rule.root]
    if CYCLE in shape.traits or (graph.directed and shape.root != rule.root):
        return f"its paths lead away from {label!r}, and the arcs of a solution do not"
    if not shape.required[rule.root]:
        return f"its root {label!r} need not be in the tree; make it a terminal"
    return None


def can_show(states: int, n: int) -> bool:
    """Whether points have views for so many states of so many vertices."""
    return states <= _MOST_VIEWS and states * n <= _MOST_VIEW_ENTRIES


class StateModel(Model):
    """The model of a rule, on `graph` or else on all of its states. `is_exact` says that none is rounded."""

    def __init__(self, rule: PathRule, graph: LayeredGraph | None = None, is_exact: bool = True) -> None:
        if graph is None:
            states = state_graph(rule, np.ones(len(rule.arcs.edge), np.bool_), LayeredSettings())
            graph, is_exact = states.layered(), states.levels is None
        check_columns(graph.size + graph.layers.nodes + rule.problem.n)
        super().__init__(rule.problem, root=rule.root)
        self.rule = rule
        self._layers, self._is_exact = graph.layers, is_exact
        self._columns = add_columns(self, graph, rule.states_in if is_exact else None)
        bound_children(self, graph, self._columns)
        if rule.root is None and len(graph.bounds) > 1:
            set_first_vertex(self, self._columns.node[: rule.problem.n])
        elif rule.root is None:  # one root of those that are tried in turn, which need not be the first
            self.set_view("first_vertex", self._columns.node[: rule.problem.n])
        if not is_exact:
            self.require(rule.forbidden_paths, "forbidden-path")
        elif rule.extend is not None:
            self._show_states()

    def vertex_at(self, state: int) -> Linear:
        """For each vertex, 1 if it is in this state."""
        nodes, layers = self._columns.node, self._layers
        if not self._is_exact:
            raise refuse("this model has too many states to tell them apart")
        chosen = layers.state == state
        return nodes[chosen].sum_by(layers.vertex[chosen], layers.n)

    def _show_states(self) -> None:
        layers = self._layers
        columns = self._columns
        n = self.problem.n
        states, layer = np.unique(layers.state, return_inverse=True)
        if not can_show(len(states), n):
            return
        self.states, heads = self.rule, layers.head
        self.set_depths(
            lambda: columns.node.sum_by(layer * n + layers.vertex, len(states) * n).reshape(-1, n),
            lambda: (layers.vertex[layers.tail], layers.vertex[heads], layers.state[heads], columns.arc),
            states.tolist(),
        )
