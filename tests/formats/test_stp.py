"""STP files, by their kind of problem."""

import itertools
import json
import re
import shlex
from dataclasses import replace

import networkx as nx
import pytest

import bcframe
from bcframe import InputError, InputWarning
from bcframe.cli.app import main
from tests.formats.samples import costs_of

pytestmark = pytest.mark.filterwarnings("error")

EDGES = "Edges 5;E 1 2 1;E 2 3 1;E 2 4 1;E 1 3 5;E 1 4 6"
ARCS = EDGES.replace("E ", "A ")


def stp(problem, graph, terminals, **others):
    sections = {
        "Comment": f'Problem "{problem}"',
        "Graph": f"Nodes 4;{graph}",
        "Terminals": terminals,
        **others,
    }
    return "".join(f"SECTION {name};{body};END;" for name, body in sections.items()).replace(";", "\n")


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        (stp("SPG", EDGES, "T 3;T 4"), 2),
        (stp("SAP", "Edges 3;AA 2 1 1 7;AA 2 3 1 9;AA 2 4 1 1", "Root 1;T 3"), 8),
        (stp("SAP", "Edges 3;A 2 1 1 7;A 2 3 1 9;A 1 3 1e15 1", "Root 1;T 3"), 8),
        (stp("DCST", EDGES, "T 1;T 3;T 4", MaximumDegrees="MD 2;MD 2;MD 2;MD 2"), 7),
        (stp("RPCST", EDGES, "RootP 1;T 4;TP 3 0.5"), 2.5),
        (stp("HCDST", f"HopLimit 2;{ARCS}", "Root 1;T 3;T 4"), 11),
        (stp("", f"HopLimit 2;{ARCS}", "Root 1;T 3;T 4"), 11),
        (stp("", f"HopLimit 1;{EDGES}", "Root 1;T 3"), 5),
        (stp("RMWCS", "Edges 3;E 1 2;E 2 3;E 3 4", "TR 1 -1;T 2 -5;T 3 4;T 4 -2"), -1),
        (stp("RMWCS", "Edges 3;E 1 2;E 2 3;E 3 4", "TR 1;T 2 -3;T 3 4;T 4 -2"), 1),
        (stp("MWCS", "Edges 3;E 1 2;E 2 3;E 3 4", "T 1 2;T 2 -1;T 3 4;T 4 -2"), 5),
        (stp("NWSPG", EDGES, "T 1;T 3", NodeWeights="NW 1;NW 10;NW 0;NW 0"), 6),
        (stp("GSTP", EDGES, "Terminals 3;Groups 2;TG 1 1;TG 3 2;TG 4 2"), 2),
        (stp("", EDGES, "Root 1;TG 2 7;TG 3 7;TG 3 9;TG 4 9"), 2),
    ],
)
def test_the_flags_that_are_named_state_the_files_problem(save, capsys, text, cost):
    path = str(save(text))
    assert main(["read", path, "--json"]) == 0
    flags = shlex.split(re.search("which (.*) states", json.loads(capsys.readouterr().out)["problem"])[1])
    assert main(["solve", path, *flags, "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["cost"] == cost and "warning" not in printed.err
    starts = [at for at, word in enumerate(flags) if word.startswith("--")]
    for start, end in itertools.pairwise([*starts, len(flags)]):
        code = main(["solve", path, *flags[:start], *flags[end:], "--json"])
        assert code == 2 or flags[start] in capsys.readouterr().err


def test_a_limit_on_arcs_is_not_called_a_depth(load):
    graph = load(stp("HCDST", f"HopLimit 2;{ARCS}", "Root 1;T 3;T 4"))
    parts = bcframe.Terminals(graph.terminals), bcframe.Arborescence(1)
    for wrong in (bcframe.MaxHops(1, 2), bcframe.VertexCount(at_most=4)):
        with pytest.warns(InputWarning, match=r"--vertex-count \.\.3"):
            assert bcframe.solve(graph, *parts, wrong).cost == 3
    assert graph.unapplied([]) == []


def test_a_root_that_is_left_out_is_named(load):
    with pytest.warns(InputWarning, match=r"add Terminals\(\[1\]\)"):
        bcframe.solve(load(stp("RPCST", EDGES, "RootP 1;TP 3 2")), bcframe.Prizes("prize"))


def test_the_heaviest_subgraph_weighs_the_total_less_the_cost(load):
    weights = {1: 4, 2: -3, 3: 5.5, 4: -1}
    graph = load(stp("", "Edges 3;E 1 2;E 2 3;E 2 4", ";".join(f"T {v} {w}" for v, w in weights.items())))
    subsets = (some for k in range(1, 5) for some in itertools.combinations(weights, k))
    heaviest = max(
        sum(map(weights.get, some)) for some in subsets if nx.is_connected(graph.to_networkx().subgraph(some))
    )
    result = bcframe.solve(graph, bcframe.Prizes("prize"))
    assert 5.5 - result.cost == heaviest
    assert "weighs 5.5 less the cost" in result.notes[-1]


REVENUES = stp("", f"Root 1;Budget 2;HopLimit 2;{EDGES}", "Terminals 0", ProfitableVertices="PV 3 1;PV 4 2")


def test_the_edges_of_a_file_of_revenues_count_toward_the_budget_alone(load):
    graph = load(REVENUES)
    limits = bcframe.Budget("cost", 2), bcframe.MaxHops(1, 2)
    flags = "--vertex-costs file --free-edges --maximise --budget cost=2 --max-hops 2 states$"
    with pytest.warns(InputWarning, match=flags):
        bcframe.solve(graph, bcframe.Prizes("prize"), *limits)
    with pytest.warns(InputWarning, match=flags):
        bcframe.solve(graph, bcframe.VertexCosts("prize"), *limits, maximise=True)
    free = bcframe.VertexCosts("prize", counts_edges=False)
    with pytest.warns(InputWarning, match=flags):
        bcframe.solve(graph, free, *limits)
    assert bcframe.solve(graph, free, *limits, maximise=True).cost == 2
    assert bcframe.solve(replace(graph, costs=0 * graph.costs), bcframe.Prizes("prize"), *limits).cost == 1


@pytest.mark.parametrize("free", [[], ["--free-edges"]])
def test_the_costs_of_a_file_of_revenues_free_its_edges(save, capsys, free):
    flags = shlex.split("--vertex-costs file --maximise --budget cost=2 --max-hops 2 --json")
    assert main(["solve", str(save(REVENUES)), *flags, *free]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["cost"], result["notes"]) == (2, [])


def test_a_file_that_minimises_is_not_posed_by_its_heaviest_tree(load):
    with pytest.warns(InputWarning, match="not the file's own problem"):
        bcframe.solve(load(stp("SPG", EDGES, "T 3;T 4")), bcframe.Terminals([3, 4]), maximise=True)


@pytest.mark.parametrize("weights", ["NW 0;NW 10;NW 0;NW 0", "NW 2 10"])
def test_weights_on_vertices_are_kept_and_named(load, weights):
    graph = load(stp("NWSPG", EDGES, "T 1;T 3", NodeWeights=weights))
    assert graph.vertex_data["node_weight"].tolist() == [0, 10, 0, 0]
    with pytest.warns(InputWarning, match="which --terminals file --vertex-costs file states"):
        bcframe.solve(graph, bcframe.Terminals(graph.terminals))


def test_a_vertex_may_be_in_several_groups(load):
    assert load(stp("GSTP", EDGES, "Groups 2;TG 3 2;TG 1 1;TG 3 1;TG 1 1")).groups == ((1, 3), (3,))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (stp("Stochastic Steiner forest", EDGES, "T 1"), "'Stochastic Steiner forest' is not known"),
        (stp("SPG", EDGES, "T 1", Delays="D 1 2 3"), "SECTION Delays is not applied"),
        (stp("GSTP", EDGES, "Groups 3;TG 1 1;TG 2 3"), "announces 3 groups, and lists 2"),
        (stp("GSTP", EDGES, "Groups 1;TG 1 1;TG 2 3"), "expected the number of a group"),
        (stp("GSTP", EDGES, "Groups 1;TG 1 2 3"), "cannot be used"),
    ],
)
def test_what_is_not_known_is_a_warning(load, text, message):
    with pytest.warns(InputWarning, match=message):
        load(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SECTION Graph\nNodes 2\nEND\nSECTION Coordinates\nDD 1 0 0\nDD 2 1 1\nEND\n", "rectilinear"),
        (stp("MWCS", "Edges 1;E 1 2 3", "T 1 1"), "line 7: expected no weight on an edge"),
    ],
)
def test_problems_that_have_no_graph_here_are_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_a_presolved_file_ends_where_the_original_begins(load):
    graph = load(stp("SPG", EDGES, "T 1;T 3", Presolve="Fixed 40;OrgNodes 9") + stp("SPG", EDGES, "T 9"))
    assert (graph.terminals, "costs 40 more" in graph.notes[0]) == ((1, 3), True)


def test_coordinates_of_some_vertices_are_left_out(load):
    graph = load(stp("SPG", EDGES, "T 1", Coordinates="DD 2 0 0"))
    assert (len(costs_of(graph)), graph.coordinates, "only 1 of the 4" in graph.notes[0]) == (5, None, True)


def test_a_public_file_of_a_heaviest_subgraph(instances):
    graph = bcframe.read(instances.parent / "cases" / "subgraphs" / "lymphoma.stp.gz")
    result = bcframe.solve(graph, bcframe.VertexCosts("prize"), maximise=True)
    assert (result.cost, result.notes) == (pytest.approx(70.166309), ())
