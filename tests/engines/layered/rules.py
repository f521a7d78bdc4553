"""Path constraints as a user would write them, each of which brute force can read too."""

import itertools
from dataclasses import dataclass

import networkx as nx
import numpy as np

import bcframe


@dataclass(frozen=True)
class ByNextState(bcframe.Constraint):
    """`next_state` says what `extend` does, for one arc and in plain Python. None forbids the arc."""

    root: int
    most: int
    monotone = False

    def accepts(self, graph, tree):
        return all(self._allows(graph, path) for path in tree.paths(self.root).values())

    def _allows(self, graph, path):
        state = 0
        for tail, head in itertools.pairwise(path):
            state = self.next_state(state, head, graph.edges[tail, head]["delay"])
            if state is None:
                return False
        return True

    def faults(self, tree):
        graph = tree.to_networkx()
        if not all(self._allows(graph, path) for path in nx.shortest_path(graph, self.root).values()):
            yield "a path is forbidden"

    def formulate(self, problem):
        delay = problem.graph.edge_data["delay"].astype(int)

        def extend(state, arcs):
            steps = zip(state.tolist(), arcs.head.tolist(), delay[arcs.edge].tolist(), strict=True)
            later = [self.next_state(*step) for step in steps]
            return np.array([-1 if each is None else each for each in later])

        return bcframe.layered_model(problem, extend, problem.graph.index(self.root), monotone=self.monotone)


class Delay(ByNextState):
    def next_state(self, state, head, delay):
        return state + delay if state + delay <= self.most else None


class Alternating(ByNextState):
    """No two edges in a row have the same colour. The states repeat, and none is better than another."""

    def next_state(self, state, head, delay):
        colour = 1 + delay % (2 + self.most % 2)
        return None if colour == state else colour


class Battery(ByNextState):
    """A third of the vertices give some charge back, so that states fall."""

    monotone = True

    def next_state(self, state, head, delay):
        if state + delay > self.most:
            return None
        return max(state + delay - 3, 0) if head % 3 == 0 else state + delay


class NotTooEarly(ByNextState):
    """Odd vertices are not reached before a time, so a higher state is better. States have no upper limit."""

    def next_state(self, state, head, delay):
        return None if head % 2 and state + delay < self.most // 2 else state + delay


class StricterThanItsRule(Delay):
    """Its rule misses a part of its faults, which the rules of dominance would break."""

    def accepts(self, graph, tree):
        return super().accepts(graph, tree) and tree.degree(self.root) <= 1 and len(tree.edges) != 2

    def faults(self, tree):
        yield from super().faults(tree)
        if tree.degrees[self.root] > 1 or len(tree.edges) == 2:
            yield "the root has two children, or the tree two edges"


class WithRows(StricterThanItsRule):
    @bcframe.holds_for("directed", "subtree")
    def formulate(self, problem):
        model = super().formulate(problem)
        model.add("one child", model.degree[self.root] <= 1)
        return model


@dataclass(frozen=True)
class StatedDelay(bcframe.PathConstraint):
    """`Delay`, stated by its rule alone."""

    root: int
    most: int
    monotone = True

    def accepts(self, graph, tree):
        return Delay(self.root, self.most).accepts(graph, tree)

    def extend(self, graph, state, arcs):
        later = state + graph.edge_data["delay"].astype(int)[arcs.edge]
        return np.where(later <= self.most, later, -1)


class StatedAndStricter(StatedDelay):
    def accepts(self, graph, tree):
        return StricterThanItsRule(self.root, self.most).accepts(graph, tree)

    def faults(self, tree):
        return StricterThanItsRule(self.root, self.most).faults(tree)


class StatedWithRows(StatedAndStricter):
    @bcframe.holds_for("directed", "subtree")
    def formulate(self, problem):
        model = super().formulate(problem)
        model.add("one child", model.degree[self.root] <= 1)
        return model


def _kind(cls):
    def make(graph, root, rng):
        return cls(root, rng.randint(3, 7))

    make.__name__ = cls.__name__
    return make


KINDS = {
    cls.__name__: _kind(cls)
    for cls in (Delay, Alternating, Battery, NotTooEarly, StricterThanItsRule, WithRows)
}
STATED = {cls.__name__: _kind(cls) for cls in (StatedDelay, StatedAndStricter, StatedWithRows)}
