"""The first duals of a search are found by the names of their rows."""

import pytest

import bcframe
from bcframe.core.plan import Plan
from bcframe.core.run import Run
from bcframe.engines.layered.settings import LayeredSettings
from bcframe.engines.layered.strategy import LayeredStrategy
from bcframe.problems.depth.annealing import DepthSearch
from bcframe.problems.depth.limit import DepthLimit
from bcframe.problems.depth.method import case_of
from bcframe.problems.min_degree.strategy import TwoLayerStrategy
from bcframe.problems.min_degree.two_layer_model import TwoLayer
from tests import brute


def run_of(constraint):
    return Run(bcframe.Problem(bcframe.Graph.from_networkx(brute.random_graph(0, 8)), (constraint,)))


def layered():
    run = run_of(bcframe.MaxDiameter(4))
    limit = DepthLimit.of(run.problem)
    case = case_of(run, Plan("layered"), limit, DepthSearch(run, limit), LayeredSettings())
    return LayeredStrategy(case, case.graph())


def two_layer():
    run = run_of(bcframe.MinDegree(3))
    return TwoLayerStrategy(run, TwoLayer(run.problem))


@pytest.mark.parametrize("new_strategy", [layered, two_layer])
def test_the_first_bound_does_not_depend_on_the_order_of_the_rows(new_strategy):
    plain, reordered = new_strategy(), new_strategy()
    reordered.model.rows.reverse()
    bound = plain.root().program.bound
    assert abs(bound) > 1  # duals of zero would give 0
    assert reordered.root().program.bound == pytest.approx(bound)
