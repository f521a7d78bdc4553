import runpy
from pathlib import Path

import networkx as nx
import pytest

import bcframe


def has_no_conflict(tree):
    pairs = runpy.run_path("conflicts.py")["CONFLICTS"]
    return not any(tree.has_edge(*first) and tree.has_edge(*second) for first, second in pairs)


def fits_the_budget(tree):
    example = runpy.run_path("budget.py")
    return (
        sum(tree.degree[city] * count for city, count in example["TUNNELS_NEAR"].items())
        <= example["MOST_TUNNELS"]
    )


@pytest.mark.parametrize(("name", "fits"), [("conflicts", has_no_conflict), ("budget", fits_the_budget)])
def test_a_lazy_example_gives_the_first_tree_by_cost_that_fits(cli, name, fits):
    trees = nx.SpanningTreeIterator(bcframe.read("network.csv").to_networkx())
    expected = next(filter(fits, trees)).size("weight")
    answer = cli(f"solve network.csv --lazy {name}.py:{name} --json").json
    assert (answer["status"], answer["cost"]) == ("optimal", expected)
    assert fits(nx.Graph(answer["edges"]))
    assert expected > cli("solve network.csv --json").json["cost"]


def test_the_five_line_cut_raises_a_bound_and_keeps_it_valid(cli):
    weak, strong = (
        cli(f"bound network.csv --max-diameter 4 --method mtz {cuts} --json").json["bound"]
        for cuts in ("", "--cuts cycles.py:cycles")
    )
    assert weak + 1 < strong <= cli("solve network.csv --max-diameter 4 --json").json["cost"]


def test_the_district_heating_keeps_its_pipes_its_contracts_and_its_distance(scratch):
    example = runpy.run_path("district_heating.py")
    streets, result = example["streets"], example["result"]
    pipes = streets.edge_subgraph(result.edges)
    assert result.status == "optimal" and nx.is_tree(pipes)
    assert all(pipes.has_edge(*pipe) for pipe in example["EXISTING"])
    assert set(example["under_contract"]) <= set(pipes)
    assert max(nx.shortest_path_length(pipes, "plant", weight="length").values()) <= example["FARTHEST"]
    forgone = sum(revenue for house, revenue in example["revenue"].items() if house not in pipes)
    assert result.cost == pipes.size("cost") + forgone
    assert Path("district_heating.png").exists()


def test_the_wind_farm_hangs_from_both_substations_and_is_drawn(scratch, monkeypatch):
    monkeypatch.setattr("sys.argv", ["wind_farm.py"])
    example = runpy.run_path("wind_farm.py", run_name="__main__")
    result, cables = example["result"], example["result"].to_networkx()
    assert result.status == "optimal" and nx.number_connected_components(cables) == 2
    assert all(0 < cables.degree[root] <= example["FEEDERS"] for root in result.roots)
    assert set(result.edge_types) == set(example["PRICES"])
    assert Path("cables.png").exists()
