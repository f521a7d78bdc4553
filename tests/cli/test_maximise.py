"""`--maximise` through the commands."""

import pytest


@pytest.fixture(autouse=True)
def links(scratch, write):
    write("links.csv", "from,to,confidence\na,b,3\nb,c,4\na,c,9\nc,d,1\na,d,2\na,d,5\n")


def test_the_heaviest_tree_is_solved_stored_and_verified(cli):
    solved = cli("solve links.csv --maximize --out tree.json")
    assert (solved.row("goal"), solved.row("cost"), solved.err) == ("the greatest cost", "18", "")
    for flag in ("", "--maximise"):
        verdict = cli(f"verify links.csv tree.json --json {flag}").json
        assert (verdict["valid"], verdict["cost"], verdict["notes"]) == (True, 18, [])
    assert cli("bound links.csv --maximise --max-degree 2 --json").json["bound"] >= 18 - 1e-6


def test_minimising_a_confidence_gets_one_warning(cli):
    assert cli("solve links.csv --method dicut --write-model model.lp").err.count("--maximise") == 1
