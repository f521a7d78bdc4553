"""`solve --certificate` and `check-certificate`."""

from pathlib import Path

SOLVE = "solve points.csv --max-diameter 4 --certificate proof.zip"


def test_a_certificate_is_written_and_checked(cli):
    solved = cli(SOLVE)
    assert solved.row("certificate").startswith("proof.zip shows optimal")
    checked = cli("check-certificate proof.zip")
    assert (checked.code, checked.row("status")) == (0, "valid (optimal)")
    assert "No path has more than 4 edges." in checked.out
    stored, found = cli(f"{SOLVE} --json").json, cli("check-certificate proof.zip --json").json
    assert (found["valid"], found["status"], found["reason"]) == (True, "optimal", None)
    assert found["bound"] == stored["certificate"]["bound"] <= found["cost"]


def test_an_instance_and_its_flags_must_be_the_statement(cli):
    cli(SOLVE)
    assert "state the same problem" in cli("check-certificate proof.zip points.csv --max-diameter 4").out
    for flags in ("--max-diameter 5", "", "--max-diameter 4 --max-degree 9"):
        other = cli(f"check-certificate proof.zip points.csv {flags}")
        assert (other.code, other.row("status")) == (1, "invalid")
        assert "another problem" in other.row("reason")
    alone = cli("check-certificate proof.zip --max-diameter 4")
    assert alone.code == 2
    assert "give their instance" in alone.err


def test_a_file_that_is_no_certificate_is_invalid(cli):
    for name in ("points.csv", "missing.zip"):
        outcome = cli(f"check-certificate {name} --json")
        assert (outcome.code, outcome.json["valid"], outcome.err) == (1, False, "")


def test_what_cannot_be_certified_or_written_is_bad_input(cli):
    before = Path("points.csv").read_bytes()
    for flags, message in (
        ("--tour --certificate proof.zip", "cannot cover Tour"),
        ("--certificate points.csv", "would overwrite the input"),
        ("--certificate a.json --out a.json", "would overwrite the output"),
    ):
        outcome = cli(f"solve points.csv {flags}")
        assert outcome.code == 2
        assert message in outcome.err
    assert Path("points.csv").read_bytes() == before


def test_a_wrong_proof_is_reported_loudly(cli, write):
    write("graph.csv", "from,to,cost\n1,2,1\n2,3,1\n3,4,1\n1,3,3\n1,4,5\n2,4,4\n")
    write(
        "lazy.py",
        "import bcframe\nhasty = bcframe.Method(name='a', summary='', solve=lambda run: run.conclude())",
    )
    outcome = cli("solve graph.csv --method lazy.py:hasty --certificate proof.zip")
    assert outcome.code == 1
    assert "WRONG PROOF: the first search claimed that no tree exists" in outcome.err
    assert not Path("proof.zip").exists()


def test_a_heaviest_tree_is_certified_in_its_own_sign(cli):
    cost = cli("solve links.csv --maximise --certificate proof.zip --json").json["cost"]
    found = cli("check-certificate proof.zip links.csv --maximise --json").json
    assert (found["status"], found["maximise"]) == ("optimal", True)
    assert found["bound"] >= found["cost"] == cost > 0
    assert cli("check-certificate proof.zip links.csv").code == 1
