"""Steps that would be unsound, or could overflow, are refused."""

import pytest

from bcframe.checker import columns, families
from tests.checker.files import END, HEADER, bound, checked, statement

HOPS = {"kind": "max-hops", "root": 0, "limit": 3}
FAR = {"kind": "max-distance", "root": 0, "limit": 2**40, "lengths": [1, 1, 1, 1, 1]}
CAPACITY = {"kind": "capacity", "root": 0, "limit": 3, "demands": [0, 1, 1, 1]}
BUDGET = {"kind": "budget", "limit": 9, "weights": [1, 1, 1, 1, -(2**40)]}
CONFLICTS = {"kind": "conflicts", "pairs": [[[0, 3], [0, 2]], [[0, 1], [0, 2]]]}
DIAMETER = {"kind": "max-diameter", "limit": 3}
ROOTS = {"kind": "roots", "vertices": [0]}
ONCE = {"rule": "filled-once"}
LOADS = {"rule": "loads", "capacity": 0, "unit": 1, "starts": [1, 2]}


def paths(start, *edges):
    return {"rule": "long-paths", "starts": [start], "edges": [list(edges)]}


def rounding(rows, multipliers, divisor=1):
    return {"rule": "roundings", "rows": [rows], "multipliers": [multipliers], "divisors": [divisor]}


def extended(vertices):
    return {"rule": "extended-capacities", "vertices": [vertices], "numerators": [1], "divisors": [2]}


REFUSED = [
    ([], [{"rule": "trust-me"}], 'no rule "trust-me"'),
    ([], [{"rule": ["bound"]}], "no rule"),
    ([ROOTS, CAPACITY | {"root": None}], [LOADS, extended([1, 2])], "a set has the root"),
    ([], [{"rule": "directions"}], "no directions"),
    ([], [{"rule": "last-tree"}], "more than one tree is left"),
    ([], [{"rule": "branch", "threshold": 0.5}], "a whole number"),
    ([], [ONCE, bound([-1] + [0] * 7)], "out of range"),
    ([], [ONCE, bound([0.5] + [0] * 7)], "a list of whole numbers"),
    ([], [ONCE, bound([0] * 7)], "of a wrong length"),
    ([], [ONCE, {"rule": "leaves"}, bound([1] * 8)], "of a wrong length"),  # the rows were over other columns
    ([], [bound(weight=-1)], "out of range"),
    ([], [bound(levels=[(1, [12], [1])])], "out of range"),
    ([], [bound(levels=[(1, [10], [1]), (2, [9], [])])], "each node needs one level"),
    ([], [bound(weight=2**57)], "too large for 64 bits"),
    ([], [ONCE, bound([2**58] * 8)], "too large for 64 bits"),
    ([], [bound(levels=[(1, [10], [2**58])] * 32)], "too large for 64 bits"),
    ([], [ONCE, rounding([0, 1], [1])], "each row needs one multiplier"),
    ([], [ONCE, rounding([0, 1], [2**31 - 1, 2**31 - 1])], "multipliers are too large"),
    ([], [ONCE, rounding([0], [2**30]), rounding([8], [4])], "a coefficient is too large"),
    ([], [ONCE, rounding([0], [1], divisor=0)], "out of range"),
    ([], [{"rule": "states", "reach": 0, "unit": 1}], "out of range"),
    ([HOPS | {"root": 1}], [{"rule": "states", "reach": 0, "unit": 1}], "do not hang from the root"),
    ([FAR], [{"rule": "states", "reach": 0, "unit": 1}], "the unit of the states is too fine"),
    ([CAPACITY | {"root": 1}], [LOADS], "do not hang from the root"),
    ([CAPACITY], [LOADS | {"unit": 1e-9}], "the unit of the loads is too fine"),
    ([CAPACITY], [LOADS | {"unit": -1}], "a unit must be positive"),
    ([CAPACITY], [LOADS, extended([0, 1])], "a set has the root"),
    ([BUDGET], [{"rule": "budget", "budget": 0, "unit": 1}], "a negative number is too large"),
    ([CONFLICTS], [{"rule": "cliques", "edges": [[0, 3, 4]]}], "not in conflict"),
    ([CONFLICTS], [{"rule": "cliques", "edges": [[0, 0]]}], "not in conflict"),
    ([DIAMETER], [paths(0, 0, 1, 2)], "not too long"),
    ([HOPS], [paths(0, 0, 1, 2)], "not too long"),
    ([HOPS | {"root": 1, "limit": 2}], [paths(0, 0, 1, 2)], "not too long"),
    ([HOPS | {"root": 1, "limit": 2}], [paths(1, 0, 2, 1)], "do not follow each other"),
    ([HOPS | {"root": 1, "limit": 2}], [paths(1, 0, 0, 0)], "meets a vertex twice"),
]


@pytest.mark.parametrize(("constraints", "steps", "reason"), REFUSED, ids=[each[2] for each in REFUSED])
def test_a_step_that_is_not_allowed(tmp_path, constraints, steps, reason):
    assert checked(tmp_path, statement(*constraints), *steps[:-1])
    verdict = checked(tmp_path, statement(*constraints), *steps)
    assert verdict.reason.startswith(f"proof.jsonl, line {len(steps) + 1}: ")
    assert reason in verdict.reason


def test_the_demand_of_a_root_is_in_no_branch(tmp_path):
    stated = statement(CAPACITY | {"demands": [9, 1, 1, 1]}, tree=None, bound=None)
    assert "cost at least 6" in checked(tmp_path, stated, LOADS, bound(), bound()).reason


def test_a_central_edge_fills_both_of_its_ends(tmp_path):
    """The edge 2-3 costs 3, and the vertices 0 and 1 pay 1 each."""
    stated = statement(DIAMETER, tree=None, bound=7)
    assert "cost at least 5" in checked(tmp_path, stated, bound(), header=HEADER | {"roots": None}).reason


def test_each_tree_must_have_one_of_the_roots(tmp_path):
    stated = statement({"kind": "terminals", "vertices": [1]})
    assert "none of the roots" in checked(tmp_path, stated).reason
    assert checked(tmp_path, stated, header=HEADER | {"roots": [0, 1]})


def test_the_roots_may_be_a_whole_group(tmp_path):
    stated = statement({"kind": "groups", "groups": [[0, 1], [2, 3]], "exactly_one": False})
    assert checked(tmp_path, stated, header=HEADER | {"roots": [3, 2]})
    assert "none of the roots" in checked(tmp_path, stated, header=HEADER | {"roots": [1, 2]}).reason


def test_the_way_to_a_group_climbs_to_any_of_its_vertices(tmp_path):
    """From 0, the way to 2 costs 3, and that to 3 costs 4. The group is the terminal 4."""

    def proves(claim, *levels, members=(3, 2)):
        groups = {"kind": "groups", "groups": [members], "exactly_one": True}
        stated = statement({"kind": "terminals", "vertices": [0]}, groups, tree=None, bound=claim)
        return checked(tmp_path, stated, bound(levels=levels)).valid

    assert proves(3, (4, [9, 10], [1, 3]))
    assert not proves(4, (4, [9, 11], [1, 4])) and not proves(4, (4, [9, 10], [1, 4]))
    assert not proves(4, (4, [6], [4]))
    assert not proves(3, (4, [11], [3])) and not proves(1, (4, [11], [3]), members=(0, 3))
    assert not proves(0, (5, [9], [1]))


def test_the_unit_of_the_costs_is_positive(tmp_path):
    assert "must be positive" in checked(tmp_path, statement(), header=HEADER | {"unit": -1}).reason


def test_the_lists_of_a_step_have_limits(tmp_path, monkeypatch):
    states = {"rule": "states", "reach": 0, "unit": 1}
    sets = {"rule": "subtours", "vertices": [[1, 2]] * 20}
    assert checked(tmp_path, statement(HOPS), sets, states)
    monkeypatch.setattr(families, "MOST_ITEMS", 20)
    assert "too many sets" in checked(tmp_path, statement(HOPS), sets).reason
    monkeypatch.setattr(columns, "MOST_ITEMS", 30)
    assert "the model has too many" in checked(tmp_path, statement(), {"rule": "leaves"}).reason
    assert "would list more than 30 items" in checked(tmp_path, statement(CAPACITY), LOADS).reason
    monkeypatch.setattr(columns, "MOST_ITEMS", 15)
    assert "the states have too many" in checked(tmp_path, statement(HOPS), states).reason


def test_a_target_caps_what_is_proven(tmp_path):
    """Below the target of 5 no tree is left, which is not to say that there is none."""
    assert checked(tmp_path, statement(bound=5), bound(target=5), bound())
    assert "at least 5" in checked(tmp_path, statement(bound=6), bound(target=5), bound()).reason


def test_both_sides_of_a_branching_count(tmp_path):
    """Without the edge 0-1 the cheapest tree costs 9, and with it 6."""
    without = [{"rule": "branch", "elements": [0], "threshold": 0}, bound([1], weight=0)]
    without.append(bound([0], levels=[(1, [10, 11], [2, 1]), (2, [9, 11], [1, 1])]))
    assert checked(tmp_path, statement(bound=6), *without, END, bound([0]))
    assert "line 7" in checked(tmp_path, statement(bound=7, tree=None), *without, END, bound([0])).reason


def test_huge_costs_are_exact(tmp_path):
    edges = [[0, 1, 10**15 + 1], [1, 2, 10**15 + 2], [2, 3, 10**30]]
    stated = statement(edges=edges, bound=10**30 + 2 * 10**15 + 3)
    assert checked(tmp_path, stated, {"rule": "last-tree"}).status == "optimal"
    assert not checked(tmp_path, stated | {"tree": None, "bound": stated["bound"] + 1}, {"rule": "last-tree"})
