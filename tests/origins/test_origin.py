import json
import pickle
import time
from dataclasses import FrozenInstanceError, dataclass, replace
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import bcframe
from bcframe import (
    Arborescence,
    Budget,
    Capacity,
    Conflicts,
    Forbidden,
    Graph,
    InputError,
    Lazy,
    MaxDegree,
    MaxDiameter,
    MaxDistance,
    MaxHops,
    MinDegree,
    PairCosts,
    Prizes,
    Required,
    Result,
    RootDegree,
    Terminals,
    Tour,
    VertexCount,
    solve,
    verify,
)
from bcframe.cli import main
from bcframe.core.run import Run
from bcframe.core.settings import Settings
from bcframe.formats.objects import problem_of
from bcframe.origins.comparing import differences
from bcframe.origins.digests import GraphDigests, _label_keys, label_key
from bcframe.origins.recording import origin_of

DATA = Path(__file__).parents[1] / "data"
ROWS = [
    ("a", "b", 1, 5),
    ("b", "c", 2, 4),
    ("c", "d", 3, 3),
    ("d", "e", 4, 2),
    ("a", "e", 9, 1),
    ("b", "d", 7, 6),
]
DELAYS = {(u, v): delay for u, v, _, delay in ROWS}
DEMANDS = {"a": 0, "b": 1, "c": 2, "d": 3, "e": 4}
AB, BC, CD = ("a", "b"), ("b", "c"), ("c", "d")


def network(rows=ROWS, demands=DEMANDS, kind=nx.Graph):
    graph = kind((u, v, {"weight": cost, "delay": delay}) for u, v, cost, delay in rows)
    nx.set_node_attributes(graph, demands, "demand")
    return graph


def shuffled():
    return network([(v, u, float(cost), delay) for u, v, cost, delay in ROWS[::-1]])


def origin(graph, *parts):
    """As a solve makes it, and after a way through JSON."""
    made = origin_of(Run(problem_of(graph, parts), Settings()), "auto")
    return type(made).from_dict(json.loads(json.dumps(made.to_dict(), allow_nan=False)))


def notes(stored, graph, *parts):
    return list(differences(stored, problem_of(graph, parts)))


class Counting(bcframe.Constraint):
    def __init__(self, most, table="", log=None):
        if most < 0:
            raise ValueError(most)
        self.started = time.time()
        self.limit, self._table = most, table
        self.log = [] if log is None else log
        self.calls = most

    def faults(self, tree):
        self.calls += 1
        self.log.append(tree.graph.edge_data["delay"].sum())


@dataclass(frozen=True)
class Given(bcframe.Constraint):
    data: object

    def faults(self, tree):
        return ()


def at_most(point, k=9):
    yield point.edge.sum() <= k


def logging(point, seen):
    seen.append(point.n)


def closing_over(k):
    calls = 0

    def counted(point):
        nonlocal calls
        calls += 1
        yield point.edge.sum() <= k

    return counted


def test_an_origin_is_frozen_plain_data(tmp_path):
    options = {"seed": np.int64(3), "time_limit": 20, "cuts": [partial(at_most, k=7), "cycle"], "root": "b"}
    options |= {"scip_log": tmp_path / "log", "scip_parameters": {"limits/gap": 0.0}}
    parts = MaxDegree(4.0), Counting(2, tmp_path / "table.csv"), Given([object(), str(tmp_path / "x.csv")])
    result = solve(network(), *parts, **options)
    found = result.origin
    assert (found.version, found.seed) == (bcframe.__version__, 3)
    stated = "Counting(limit=2, table='table.csv')", "Given(data=[<object>, 'x.csv'])", "MaxDegree(4)"
    assert found.constraints == stated
    wanted = {"method": "auto", "cuts": ("at_most(k=7)", "cycle"), "time_limit": 20, "root": "b"}
    assert {name: found.options[name] for name in wanted} == wanted
    stored = json.dumps(result.to_dict(), allow_nan=False)
    assert Result.from_dict(json.loads(stored)) == result == pickle.loads(pickle.dumps(result))
    assert tmp_path.name not in stored
    assert {solve(shuffled(), *parts[::-1], **options).origin} == {found}
    with pytest.raises(FrozenInstanceError):
        found.seed = 4
    with pytest.raises(TypeError):
        found.options["scip_parameters"]["limits/gap"] = 1


def test_a_bound_and_an_interrupted_solve_have_one():
    def interrupt(run):
        raise KeyboardInterrupt

    with pytest.raises(bcframe.Interrupted) as caught:
        solve(
            network(),
            method=bcframe.Method(name="mine", summary="", solve=interrupt),
            warm_start=solve(network()),
        )
    stopped, bounded = caught.value.result.origin, bcframe.bound(network(), time_limit=0).origin
    assert stopped.fingerprint == bounded.fingerprint
    assert (stopped.options["warm_start"], bounded.options["warm_start"]) == (True, False)


def test_results_of_earlier_releases_have_none():
    old = Result.load(DATA / "result-version-1.json")
    del vars(old)["origin"]
    assert pickle.loads(pickle.dumps(old)).origin is None
    assert old.to_dict()["origin"] is None


def every_kind():
    parts = [MaxDiameter(4), MaxHops("a", 3), MaxDegree({"b": 2}), MinDegree({"c": 3}), Budget("delay", 40)]
    parts += [Capacity("a", 9, "demand"), MaxDistance("a", 30), Required([AB]), Forbidden([CD]), Counting(2)]
    parts += [Conflicts([(AB, BC)]), PairCosts({(AB, CD): 2}), Prizes("demand"), Terminals(["c"])]
    return [*parts, Given({"b", "c"}), Lazy(at_most)]


def test_the_digests_are_those_that_stored_results_have():
    """Never edit the file: with other digests, `verify` would doubt the results of earlier releases."""
    stored = type(origin(network())).from_dict(json.loads((DATA / "origin-version-1.json").read_bytes()))
    assert notes(stored, shuffled(), *every_kind()) == []


@pytest.mark.parametrize(
    "labels",
    [
        range(3, 6),
        range(1, -2, -1),
        (np.int64(4), 0, 10**18),
        ("007", "8", "9"),
        ("a", "b c", ""),
        ("a", "4.0", "Zu\N{COMBINING DIAERESIS}rich"),
        ((0, -1), (np.int64(1), 2), (3, 4)),
        ((0,), (1,), (2,)),
    ],
    ids=str,
)
def test_the_fast_ways_to_the_keys_of_labels_agree_with_the_plain_one(labels):
    assert _label_keys(labels).tolist() == list(map(label_key, labels))


def test_labels_count_by_their_text():
    def fingerprint(*labels):
        return GraphDigests(Graph(labels, [0, 1], [1, 2], [0.0, 2])).fingerprint

    plain = fingerprint(7, (1, "x"), frozenset({8, 0}))
    assert plain == fingerprint("7", "(1, 'x')", frozenset({0, 8}))
    assert plain == fingerprint(7.0, (np.int64(1), "x"), "frozenset({0, 8})")
    assert plain != fingerprint((1, "x"), 7, frozenset({0, 8}))
    assert fingerprint(1, 2, object()) == fingerprint("1.0", 2, object())


def test_opposite_arcs_are_an_edge_and_blocks_do_not_matter(monkeypatch):
    plain = origin(network())
    monkeypatch.setattr("bcframe.origins.digests._BLOCK", 4)
    assert origin(network().to_directed(), Arborescence("a")).fingerprint == plain.fingerprint


@pytest.mark.parametrize(
    ("graph", "how"),
    [
        (network(ROWS[:-1]), "it had 5 vertices and 6 edges, and this one has 5 vertices and 5 edges"),
        (nx.relabel_nodes(network(), {"e": "f"}), "its vertices had other labels"),
        (network([*ROWS[:-1], ("a", "d", 7, 6)]), "it had the same vertices, and other edges"),
        (network([(*AB, 2, 5), (*BC, 1, 4), *ROWS[2:]]), "it had the same edges, with other costs"),
        (network(kind=nx.DiGraph), "it was undirected, and this one is not"),
    ],
    ids=range(5),
)
def test_another_instance_is_no_other_problem(graph, how):
    parts = MaxDegree({"b": 2}), Budget("delay", 40), MaxDistance("a", 30), Counting(1)
    root = [Arborescence("a")]
    assert notes(origin(network(), *root, *parts), graph, *root, *parts) == [
        f"the result is for another instance: {how}"
    ]


SAME = [
    (
        [MaxDegree(2), MaxDiameter(4)],
        [MaxDiameter(4.0), MaxDiameter(5), MaxDegree(dict.fromkeys(DEMANDS, 2))],
    ),
    ([MaxDegree({"a": 1})], [RootDegree("a", at_most=1)]),
    ([MinDegree({"b": 3})], [MinDegree({"b": 3, "c": 2})]),
    ([Budget("delay", 40)], [Budget({edge[::-1]: float(each) for edge, each in DELAYS.items()}, 40.0)]),
    ([Capacity("a", 9, "demand")], [Capacity("a", 9.0, DEMANDS | {"a": 7})]),
    ([MaxDistance("a", 30)], [MaxDistance("a", 30, "weight")]),
    ([Required([AB, BC])], [Required([BC[::-1]]), Required([AB, AB])]),
    ([Conflicts([(AB, BC), (AB, CD)])], [Conflicts([(CD, AB)]), Conflicts([(BC, AB), (AB, BC)])]),
    ([PairCosts({(AB, BC): 3})], [PairCosts({(AB, BC): 1, (BC, AB): 2})]),
    ([Terminals(["a", "c"]), MaxHops("b", 2)], [Terminals(["c", "b"]), Terminals(["a"]), MaxHops("b", 2)]),
    ([Prizes("demand"), VertexCount(3)], [Prizes(DEMANDS), VertexCount(at_least=3, at_most=3)]),
    ([bcframe.Path("a", "e")], [bcframe.Path("e", "a")]),
    ([Arborescence("a")], []),
    ([Given([1, 2.0, (3, 4)])], [Given(([4, 3], 2, 1))]),
    ([Given(np.arange(5000))], [Given(list(range(5000))[::-1])]),
    ([Given(Graph("ab", [0], [1], [1]))], [Given(Graph("ba", [0], [1], [1], name="other"))]),
    ([Counting(2, "tables/t.csv")], [Counting(2.0, Path("/data/t.csv"), log=[1])]),
    ([Lazy(partial(logging, seen=[]))], [Lazy(partial(logging, seen=[1]))]),
    ([Lazy(at_most)], [Lazy(partial(at_most, k=9))]),
]
OTHER = [
    (MaxDiameter(3), MaxDiameter(4)),
    (MaxHops("a", 3), MaxHops("b", 3)),
    (MaxDegree({"a": 1}), MaxDegree({"b": 1})),
    (RootDegree("a", 1), RootDegree("a", at_most=1)),
    (MinDegree(3), MinDegree(4)),
    (Budget("delay", 40), Budget("weight", 40)),
    (Capacity("a", 9), Capacity("a", 9, demands="demand")),
    (MaxDistance("a", 30), MaxDistance("a", 30, lengths="delay")),
    (Required([AB]), Forbidden([AB])),
    (Conflicts([(AB, BC)]), Conflicts([(AB, CD)])),
    (PairCosts({(AB, BC): 3}), PairCosts({(AB, BC): 4})),
    (Terminals(["a"]), Terminals(["b"])),
    (Prizes({"a": 1}), Prizes({"a": 2})),
    (VertexCount(3), VertexCount(at_most=3)),
    (Tour(), bcframe.Path("a", "e")),
    (Counting(2), Counting(3)),
    (Given(np.arange(5000)), Given(np.arange(1, 5001))),
    (Given(2**20000), Given(2**20001)),
    (Lazy(closing_over(8)), Lazy(closing_over(9))),
]


def test_one_problem_may_be_stated_in_many_ways():
    for one, other in SAME:
        assert notes(origin(network(), *one), shuffled(), *other) == []
        assert notes(origin(shuffled(), *other), network(), *one) == []


def test_another_problem_is_named():
    for one, other in OTHER:
        then, now = (origin(network(), part).constraints[0] for part in (one, other))
        assert notes(origin(network(), one, Given(0)), shuffled(), Given(0), other) == [
            f"the result is for another problem: it had {then}, where this one has {now}"
        ]
        assert then != now and len(then) < 60


@pytest.mark.parametrize(
    ("part", "how"),
    [
        (Budget("delay", 40), "Budget('delay', 40) read other values"),
        (Capacity("a", 9, "demand"), "Capacity('a', 9, demands='demand') read other values"),
        (Prizes("demand"), "Prizes('demand') read other values"),
        (Counting(1), "the column 'delay' of the edges had other values"),
        (Given("demand"), "the column 'demand' of the vertices had other values"),
    ],
    ids=range(5),
)
def test_a_column_counts_only_if_it_is_read(part, how):
    other = network([(*AB, 1, 4), (*BC, 2, 5), *ROWS[2:]], DEMANDS | {"b": 2, "c": 1})
    assert notes(origin(network(), part), other, part) == [f"the result is for another problem: {how}"]
    assert notes(origin(network(), MaxDegree(2)), other, MaxDegree(2)) == []


def test_a_note_leaves_the_verdict_alone():
    parts = Counting(2), Lazy(closing_over(9))
    result = solve(network(), *parts)
    assert verify(shuffled(), result, *parts).notes == ()
    verdict = verify(network(), result, *parts, MaxDegree(3))
    assert verdict and verdict == verify(network(), result.edges, *parts, MaxDegree(3))
    assert verdict.notes == ("the result is for another problem: it lacked MaxDegree(3)",)
    assert verify(network(), replace(result, origin=None)).notes == ()


def test_the_command_notes_another_problem_and_refuses_a_damaged_origin(tmp_path, capsys):
    table, stored = tmp_path / "links.csv", tmp_path / "tree.json"
    table.write_text("from,to,cost,delay\n" + "".join(",".join(map(str, row)) + "\n" for row in ROWS[::-1]))
    result = solve(network(), MaxDegree(3)).to_dict()

    def run(content, *flags):
        stored.write_text(json.dumps(content))
        return main(["verify", str(table), str(stored), *flags]), *capsys.readouterr()

    assert json.loads(run(result, "--max-degree", "3", "--json")[1])["notes"] == []
    code, out, _ = run(result)
    assert code == 0 and "another problem: it had MaxDegree(3), which this one lacks" in " ".join(out.split())
    code, _, error = run(result | {"origin": {}})
    assert code == 2 and "tree.json" in error and "origin is damaged" in " ".join(error.split())
    assert run({"edges": result["edges"], "origin": "my script"})[0] == 0


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"seed": "3"}, "'seed' must be a whole number"),
        ({"constraints": [1]}, "'constraints' must be a list of texts"),
        ({"instance": {}}, "it lacks 'vertices'"),
        ({"problem": [None]}, "it has None in the place of an object"),
    ],
)
def test_a_damaged_origin_is_bad_input(change, cause):
    stored = solve(network()).to_dict()
    with pytest.raises(InputError, match=f"origin is damaged: {cause}"):
        Result.from_dict(stored | {"origin": stored["origin"] | change})
