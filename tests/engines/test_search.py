import math
from dataclasses import dataclass

import pytest

import bcframe
from bcframe.core.clock import Stopped
from bcframe.core.run import Run
from bcframe.core.settings import Settings
from bcframe.engines import search as best_first
from bcframe.formats import generators


@dataclass(eq=False)
class Node:
    bound: float
    log: list
    nbytes: int = 0
    urgent: bool = False
    stops: bool = False

    def expand(self):
        self.log.append(self.bound)
        if self.stops:
            raise Stopped
        return []


def new_run(threads=1):
    return Run(bcframe.Problem(generators.complete(4)), Settings(threads=threads))


def test_an_urgent_node_goes_first_and_then_the_least_bound():
    run, log = new_run(), []
    best_first.search_best_first(run, [Node(2, log), Node(3, log, urgent=True), Node(1, log)])
    assert (log, run.lower) == ([3, 1, 2], math.inf)


def test_while_memory_is_short_only_nodes_that_hold_some_are_expanded():
    log = []
    best_first.search_best_first(new_run(), [Node(1, log, 6), Node(2, log, 6), Node(3, log)], most_bytes=10)
    assert log == [2, 1, 3]


@pytest.mark.parametrize("threads", [1, 3])
def test_a_node_that_is_cut_short_keeps_the_bound_down(threads):
    run, log = new_run(threads), []
    best_first.search_best_first(run, [Node(1, log), Node(2, log, stops=True), Node(3, log)])
    assert 1 <= run.lower <= 2


@pytest.mark.parametrize("threads", [1, 3])
def test_the_search_ends_at_the_bound_on_the_trees_outside_it(threads):
    run, log = new_run(threads), []
    best_first.search_best_first(run, [Node(1, log), Node(3, log)], bound_outside=2)
    assert (log, run.lower, run.stopped) == ([1], 2, False)


def test_a_plunge_goes_on_above_the_bound_outside():
    run, log = new_run(), []
    best_first.search_best_first(run, [Node(3, log, urgent=True)], bound_outside=2)
    assert (log, run.lower) == ([3], 2)


def test_the_node_before_which_the_search_ends_keeps_the_bound_down():
    run, log = new_run(), []
    nodes = [Node(1, log), Node(2, log), Node(3, log)]
    best_first.search_best_first(run, nodes, ends_before=lambda node: node.bound == 2)
    assert (log, run.lower) == ([1], 2)
