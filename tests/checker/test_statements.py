"""What a statement means, and which ones are refused."""

import json

import pytest

from tests.checker.files import HEADER, bound, checked, statement

TERMINALS = {"kind": "terminals", "vertices": [0]}
ARBORESCENCE = {"kind": "arborescence", "root": 0}


def rooted(kind, root=0, **more):
    return {"kind": kind, "root": root, **more}


PRICED = rooted("load-costs", types=[[1, 5], [3, 10], [2, 4]], demands=[9, 1, 1, 1])
PLACES = {
    "kind": "no-crossings",
    "places": [[0, 0], [2, 0], [1, 1], [1, 0]],
}  # the last edge touches the first
ROOTS = {"kind": "roots", "vertices": [0, 3]}
FOREST = [[0, 1], [1, 2]]
GROUPS = {"kind": "groups", "groups": [[0, 3], [1]], "exactly_one": False}
VERTEX_COSTS = {"kind": "vertex-costs", "costs": [10, -20, 0, 40], "counts_edges": True}
MAXIMISE = {"kind": "maximise"}

# For the path 0-1-2-3: a constraint that it just meets, the same one a step tighter, and the fault.
TIGHT = [
    ({"kind": "max-diameter", "limit": 3}, {"limit": 2}, "a path has too many edges"),
    (rooted("max-hops", 1, limit=2), {"root": 0}, "too far from a root"),
    (rooted("max-distance", limit=7, lengths=[1, 2, 4, 0, 0]), {"limit": 6}, "too far from a root"),
    ({"kind": "vertex-count", "at_least": 4, "at_most": 4}, {"at_least": 5}, "too few or too many"),
    ({"kind": "vertex-count", "at_least": 1, "at_most": 4}, {"at_most": 3}, "too few or too many"),
    (ARBORESCENCE, {"root": 1}, "leads toward the root"),
    ({"kind": "min-degree", "limit": [9, 2, 2, 9]}, {"limit": 3}, "an internal degree is too low"),
    ({"kind": "max-degree", "limit": 2}, {"limit": [2, 2, 1, 2]}, "a degree is too high"),
    (rooted("root-degree", 1, at_least=2, at_most=2), {"at_least": 3}, "degree of a root is too low"),
    (rooted("root-degree", 1, at_least=0, at_most=2), {"at_most": 1}, "a degree is too high"),
    ({"kind": "budget", "limit": 0.6, "weights": [0.1, 0.2, 0.3, 0, 0]}, {"limit": 0.599999999}, "a budget"),
    ({"kind": "budget", "limit": 1.15 * 100, "weights": [115, 0, 0, 0, 0]}, {"limit": 114.9}, "a budget"),
    ({"kind": "budget", "limit": 0, "weights": [5 / 6, 1 / 6, -1, 0, 0]}, {"limit": -1e-14}, "a budget"),
    ({"kind": "budget", "limit": 10**17, "weights": [10**17, 0, 0, 0, 0]}, {"limit": 10**17 - 1}, "a budget"),
    ({"kind": "conflicts", "pairs": [[[0, 1], [0, 2]]]}, {"pairs": [[[1, 0], [3, 2]]]}, "in conflict"),
    ({"kind": "required", "edges": [[1, 0]]}, {"edges": [[0, 2]]}, "lacks a required edge"),
    ({"kind": "forbidden", "edges": [[0, 2]]}, {"edges": [[2, 1]]}, "has a forbidden edge"),
    (rooted("capacity", 1, limit=5, demands=[5, 9, 2, 3]), {"demands": [5, 0, 3, 3]}, "over its capacity"),
    (GROUPS, {"exactly_one": True}, "several vertices of a group"),
    (PRICED, {"types": [[2.9, 1]]}, "over its capacity"),
    (PLACES, {"places": [[0, 0], [2, 0], [1, 1], [1, -1e-30]]}, "two of its edges cross"),
]


@pytest.mark.parametrize(("constraint", "tighter", "fault"), TIGHT)
def test_a_tree_may_just_meet_a_constraint(tmp_path, constraint, tighter, fault):
    assert checked(tmp_path, statement(constraint), header=HEADER | {"roots": [0, 1, 2, 3]})
    assert fault in checked(tmp_path, statement(constraint | tighter)).reason
    if constraint not in (ARBORESCENCE, PRICED, PLACES):
        for both in ((constraint, constraint | tighter), (constraint | tighter, constraint)):
            assert fault in checked(tmp_path, statement(*both)).reason


REFUSED = [
    (statement(format="other"), "not a bcframe certificate"),
    (statement(format_version=2), "format version 1"),
    (statement(status="optimal"), "the keys format, format_version"),
    (statement({"kind": "max-diameter", "limit": 3, "root": 0}), "the keys kind, limit"),
    (statement({"kind": "tour"}), 'no constraint of the kind "tour"'),
    (statement(7), "no constraint of the kind null"),
    (statement(vertices=[0, 1, 2, 3, 3]), "a vertex is listed twice"),
    (statement(vertices=[], edges=[], tree=None), "or there is none"),
    (statement(vertices="0123"), "a list is missing"),
    (statement(edges=[[0, 1, 1], [1, 2, 2], [2, 3, 3], [1, 0, 0]]), "an edge is listed twice"),
    (statement(ARBORESCENCE, edges=[[0, 1, 1], [1, 2, 2], [2, 3, 3], [1, 1, 0]]), "or is a loop"),
    (statement(edges=[[0, 1, 1], [1, 2, 2], [2, 9, 3]]), "no vertex 9"),
    (statement(edges=[[0, 1, 1], [1, 2, 2], [2, 3]]), "of a wrong length"),
    (statement(edges=[[0, 1, 1], [1, 2, 2], [2, 3, True]]), "a number was expected"),
    (statement(bound=-(10**4000)), "a number was expected"),
    (statement(bound=float("nan")), "a number was expected"),
    (statement({"kind": "max-diameter", "limit": 3.5}), "a whole number"),
    (statement(rooted("max-distance", limit=9, lengths=[1, 1, 1, -1, 1])), "a whole number"),
    (statement(rooted("capacity", limit=9, demands=[0, 1, 1, -1])), "a load is negative"),
    (statement(ARBORESCENCE, ARBORESCENCE), "two arborescences"),
    (statement(PRICED, PRICED), "the prices are missing, or given twice"),
    (statement(PRICED | {"types": []}), "the prices are missing"),
    (statement(PRICED | {"types": [[-1, 1], [3, 2]]}), "a load is negative"),
    (statement(PLACES, PLACES), "the places are given twice"),
    (statement(GROUPS, tree=[[1, 2]]), "it has no vertex of a group"),
    (statement(GROUPS | {"groups": [[]]}), "a group has no vertex"),
    (statement(GROUPS | {"exactly_one": "no"}), "true or false was expected"),
    (statement(VERTEX_COSTS | {"counts_edges": 0}), "true or false was expected"),
    (statement(MAXIMISE | {"really": False}), "the keys kind were"),
    (statement(MAXIMISE, bound=5), "the tree itself beats the bound"),
    (statement(MAXIMISE, bound=6), "it shows only that some trees weigh at most 15"),
    (statement(ROOTS, ROOTS, tree=FOREST), "two sets of roots"),
    (statement(ROOTS | {"vertices": []}), "a forest has no root"),
    (statement(ROOTS | {"vertices": [0, 0]}), "listed twice"),
    (statement(ROOTS, {"kind": "max-diameter", "limit": 9}, tree=FOREST), "a forest has no diameter"),
    (statement(ROOTS, rooted("max-hops", limit=9), tree=FOREST), "has the root null"),
    (statement(ROOTS, tree=[[0, 1], [None, 2]]), "no vertex null"),
    (statement(ROOTS), "its edges are not a tree"),
    (statement({"kind": "conflicts", "pairs": [[[0, 2], [2, 0]]]}), "in conflict with itself"),
    (statement(tree=[[0, 1], [1, 2], [1, 3]]), "no edge [1, 3]"),
    (statement(tree=[[0, 1], [1, 2]]), "lacks a vertex"),
    (statement(tree=[[0, 1], [1, 2], [2, 3], [0, 2]]), "not a tree"),
    (statement(tree=[[0, 1], [0, 1], [2, 3]]), "not a tree"),
    (statement(tree=[]), "the tree has no vertex"),
    (statement(TERMINALS, rooted("max-hops", 3, limit=9), tree=[[0, 1]]), "lacks a vertex"),
    (statement(bound=7), "the tree itself beats the bound"),
    (statement(bound=None), "the tree itself beats the bound"),
    (statement(bound=1), "line 2: it shows only that some trees cost at least 0"),
    (statement(tree=None, bound=None), "it shows only"),
    (json.dumps(statement())[:-1] + ', "bound": 0}', "a key is given twice"),
    (json.dumps(statement(bound=0.5)).replace("0.5", "1e-999999999"), "is out of range"),
    ("[]", "a JSON object was expected"),
    ("[" * 100_000, "damaged"),
]


@pytest.mark.parametrize(("stated", "reason"), REFUSED, ids=[reason for _, reason in REFUSED])
def test_a_statement_that_is_false_or_unclear_is_refused(tmp_path, stated, reason):
    verdict = checked(tmp_path, stated)
    assert not verdict
    assert reason in verdict.reason
    assert (verdict.status, verdict.cost, verdict.bound) == (None, None, None)


def test_the_status_follows_from_the_tree_and_the_bound(tmp_path):
    def outcome(**changes):
        verdict = checked(tmp_path, statement(**changes), bound())
        return verdict.status, verdict.cost, verdict.bound

    assert outcome(bound=6) == ("optimal", 6, 6)
    assert outcome(bound=5.9999999) == ("feasible", 6, 5.9999999)
    assert outcome(bound=6, tree=None) == ("unknown", None, 6)
    assert outcome(bound=None, tree=None, edges=[[0, 1, 1], [1, 2, 1]]) == ("infeasible", None, None)
    real = [[0, 1, 1], [1, 2, 2], [2, 3, 3], [0, 3, 4.5]]
    assert outcome(bound=5.999995, edges=real) == ("optimal", 6, 5.999995)
    assert outcome(bound=5.999993, edges=real) == ("feasible", 6, 5.999993)


# For the forest of 0-1-2 and the lone root 3.
TIGHT_IN_A_FOREST = [
    (rooted("max-hops", None, limit=2), {"limit": 1}, "too far from a root"),
    (rooted("max-distance", None, limit=3, lengths=[1, 2, 9, 9, 9]), {"limit": 2}, "too far from a root"),
    (rooted("capacity", None, limit=2, demands=[9, 1, 1, 9]), {"limit": 1.9}, "over its capacity"),
    ({"kind": "vertex-count", "at_least": 4, "at_most": 4}, {"at_most": 3}, "too few or too many"),
    ({"kind": "vertex-count", "at_least": 4, "at_most": 9}, {"at_least": 5}, "too few or too many"),
    ({"kind": "max-degree", "limit": [1, 2, 1, 0]}, {"limit": [0, 2, 1, 0]}, "a degree is too high"),
    (rooted("root-degree", at_least=1, at_most=1), {"root": 3}, "degree of a root is too low"),
]


@pytest.mark.parametrize(("constraint", "tighter", "fault"), TIGHT_IN_A_FOREST)
def test_the_hub_counts_for_no_limit_of_a_forest(tmp_path, constraint, tighter, fault):
    assert checked(tmp_path, statement(ROOTS, constraint, tree=FOREST)).cost == 3
    assert fault in checked(tmp_path, statement(ROOTS, constraint | tighter, tree=FOREST)).reason


def test_a_root_of_a_forest_is_a_leaf_or_has_the_minimum_degree(tmp_path):
    least = {"kind": "min-degree", "limit": [3, 2, 2, 3]}
    assert checked(tmp_path, statement(ROOTS, least, tree=FOREST))
    assert "too low" in checked(tmp_path, statement(ROOTS, least, tree=[[0, 1], [0, 2]])).reason


def test_an_edge_costs_the_least_price_of_a_type_that_carries_its_load(tmp_path):
    assert checked(tmp_path, statement(PRICED)).cost == 1 * 10 + 2 * 4 + 3 * 4
    halves = HEADER | {"unit": 0.5}
    stated = statement(PRICED | {"types": [[3, 0.5]]}, bound=2.999999)
    assert checked(tmp_path, stated, bound(), header=halves).status == "optimal"


def test_a_column_gets_a_type_only_if_its_edge_surely_costs_that_much(tmp_path):
    """On one edge, whose load of 1.5 has the dearer type."""

    def proves(claim, cost, capacity, unit):
        priced = rooted("load-costs", types=[[1, 2], [3, 5]], demands=[0, 1.5])
        other = rooted("capacity", limit=9, demands=[0, 1])
        stated = statement(priced, other, vertices=[0, 1], edges=[[0, 1, cost]], tree=None, bound=claim)
        loads = {"rule": "loads", "capacity": capacity, "unit": unit, "starts": [1]}
        return checked(tmp_path, stated, loads, {"rule": "balances"}, bound([0] * 11 + [9])).valid

    assert proves(5, 1, capacity=0, unit=0.5) and not proves(6, 1, capacity=0, unit=0.5)
    assert proves(-5, -1, capacity=0, unit=1) and not proves(-4, -1, capacity=0, unit=1)
    assert proves(-5, -1, capacity=1, unit=1) and not proves(-4, -1, capacity=1, unit=1)


def test_a_lone_vertex_pays_the_prizes_of_the_others(tmp_path):
    prizes = {"kind": "prizes", "prizes": [0.1, 9, 0.2, 0]}
    header = {"shift": 0, "unit": 1, "roots": [0, 1, 2, 3]}
    assert checked(tmp_path, statement(prizes, prizes, tree=[[1, 1]]), header=header).cost == 0.6


def test_a_tree_pays_for_its_vertices_and_perhaps_not_for_its_edges(tmp_path):
    def cost(*constraints):
        stated = statement(TERMINALS, *constraints, tree=[[0, 1], [1, 2]], bound=-1000)
        return checked(tmp_path, stated, header=HEADER | {"shift": -100}).cost

    assert cost(VERTEX_COSTS) == 3 - 10
    assert cost(VERTEX_COSTS | {"counts_edges": False}, VERTEX_COSTS) == -20
    assert cost(VERTEX_COSTS, {"kind": "prizes", "prizes": [9, 9, 9, 2]}) == 3 - 10 + 2


def test_the_bound_of_a_heaviest_tree_is_above_it(tmp_path):
    """Each vertex but 0 takes its heaviest edge: 2, 5 and 4."""
    heaviest = statement(MAXIMISE, tree=[[0, 2], [0, 3], [1, 2]], bound=11)
    verdict = checked(tmp_path, heaviest, bound())
    assert (verdict.status, verdict.cost, verdict.bound, verdict.maximise) == ("optimal", 11, 11, True)
    assert verdict.conclusion == "The tree is feasible, and weighs 11. No feasible tree weighs more than 11."
    assert checked(tmp_path, heaviest | {"bound": 12}, bound()).status == "feasible"
    assert not checked(tmp_path, heaviest | {"tree": None, "bound": 10}, bound())


def test_the_words_say_each_constraint_and_have_no_control_characters(tmp_path):
    labels = ["a\x1b[2J\n", *range(1, 9)]
    stated = statement(
        {"kind": "terminals", "vertices": labels}, vertices=labels, edges=[], tree=None, bound=None
    )
    assert str(checked(tmp_path, stated, bound())).splitlines() == [
        "The graph has 9 vertices and 0 edges.",
        "A tree may leave vertices out.",
        'It has the vertices ["a\\u001b[2J\\n", 1, 2, 3, 4, ... 9 in all].',
        "No tree is feasible.",
        "valid: infeasible",
    ]
