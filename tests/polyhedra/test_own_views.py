"""A wrong cut on a user's view is shown as it was written."""

import json

import networkx as nx
import numpy as np
import pytest

import bcframe
from bcframe import check_constraint, check_cuts
from bcframe.cli import main
from bcframe.core.problem import Problem
from bcframe.modelling.dicut import dicut
from bcframe.modelling.view_names import ViewNames

TRIANGLE = nx.Graph([("hub", "a"), ("hub", "b"), ("a", "b")])  # it has as many edges as vertices


class Timed(bcframe.Constraint):
    """Each arc takes at least 1. The view is not the variables, and has another name."""

    def __init__(self, cut=None):
        self.cut = cut

    def faults(self, tree):
        return ()

    def impose(self, model):
        arc, time = model.arcs_from(0), model.reals("t", model.problem.n, 0, 10)
        model.add("times", time[arc.heads] >= time[arc.tails] + 1 - 11 * (1 - arc))
        model.set_view("arrival", 2 * time + 1)
        if self.cut:
            model.strengthen(self.cut)


def early(point):
    yield point.view("arrival")[1] <= 20  # which some values break too, though it is valid
    yield 3 * point.view("arrival")[2] + 0.5 * point.edge[0, 1] <= 12


def test_the_counterexample_has_the_users_names_coefficients_and_values():
    for check in check_cuts(early, Timed(), graph=TRIANGLE), check_constraint(Timed(early), graph=TRIANGLE):
        found = check.counterexample
        assert found.cut == "0.5 edge[hub, a] + 3 arrival[b] <= 12"
        assert (found.values, found.left, found.right) == ({"edge[hub, a]": 1, "arrival[b]": 5}, 15.5, 12)
        assert "\n  cut  " in str(check) and "edge[hub, a] = 1, arrival[b] = 5\n" in str(check)


def test_cuts_that_are_wrong_together_are_named_together():
    def apart(point):
        arrival = point.view("arrival")
        return [arrival[1] >= 9, arrival[2] >= 0, arrival[1] <= 7]

    found = check_cuts(apart, Timed(), graph=TRIANGLE).counterexample
    assert (found.cut, found.values) == ("arrival[a] <= 7", {"arrival[a]": 9})
    assert found.finding.endswith("given arrival[a] >= 9")


@pytest.mark.parametrize("graph", [TRIANGLE, nx.Graph([*TRIANGLE.edges, ("a", "c"), ("b", "c")])], ids=len)
def test_each_axis_of_a_view_goes_by_what_it_runs_over(graph):
    model = dicut(Problem(bcframe.Graph.from_networkx(graph)))
    n, m, arc = len(graph), len(graph.edges), model.arc
    load, flow = model.reals("y", m, 0, 5), model.reals("f", (n, len(arc)), 0, 1)
    model.add("load", load <= 5 * model.edge)
    model.add("flow", flow <= arc.reshape(1, -1))
    views = {"load": load, "flow": flow, "colour": model.binaries("z", (n, 2)), "total": load.sum()}
    for name, view in (
        views | {"degree": model.degree, "turned": 2 * model.edge[np.arange(m)[::-1]]}
    ).items():
        model.set_view(name, view)
    last = {name: ViewNames(model)(span.stop - 1) for name, span in model.space.slices.items()}
    u, v = list(graph)[-2:]
    assert [last[name] for name in views] == [
        f"load[{u}, {v}]",
        f"flow[{v}, {v}, {u}]",
        f"colour[{v}, 1]",
        "total[0]",
    ]
    assert (last["degree"], last["turned"]) == (f"degree[{v}]", f"turned[{m - 1}]")


def test_the_command(tmp_path, capsys):
    table = tmp_path / "links.csv"
    table.write_text("from,to,cost\nhub,a,1\nhub,b,5\na,b,2\n")
    own = [f"{__file__}:early", "--constraint", f"{__file__}:Timed"]
    assert main(["check-cuts", *own, "--graph", str(table), "--json"]) == 1
    found = json.loads(capsys.readouterr().out)["counterexample"]
    assert "3 arrival[b] <= 12" in found["cut"] and found["values"]["arrival[b]"] == 5


def test_an_audit_takes_a_separator_that_reads_a_view_of_the_users():
    def mixed(point):
        yield point.view("arrival")[1] >= 0
        yield point.edge[0, 1] + 2 * point.edge[1, 2] <= 2

    message = r"edge\[hub, a\] \+ 2 edge\[a, b\] <= 2; .* is 3, from edge\[hub, a\] = 1, edge\[a, b\] = 1"
    with pytest.raises(bcframe.InvalidCutError, match=message):
        bcframe.solve(TRIANGLE, Timed(), cuts=[mixed], audit=[("hub", "a"), ("a", "b")], engine="scip")


def test_an_audit_shows_a_cut_of_the_users_model_as_it_was_written():
    with pytest.raises(bcframe.InvalidCutError, match=r"3 arrival\[b\] <= 12, .* arrival\[b\] = 5"):
        bcframe.solve(TRIANGLE, Timed(early), audit=[("hub", "a"), ("a", "b")])
