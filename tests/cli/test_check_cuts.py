import json
import subprocess
import sys
from pathlib import Path

import pytest

from bcframe.cli import main

NORONHA = Path(__file__).parents[2] / "examples" / "noronha.py"


@pytest.fixture
def mine(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(
        "def degree(point):\n    print('chatter')\n    yield point.edge.degree(0) <= 2\n"
        "def silent(point):\n    return []\n"
        "def wrong_type(point):\n    yield 3\n"
    )
    return path


def test_an_invalid_cut_exits_with_1_and_is_drawn(tmp_path, capsys):
    picture = tmp_path / "cut.svg"
    assert main(["check-cuts", f"{NORONHA}:as_printed", "--plot", str(picture)]) == 1
    assert "the left is 0 and the right 1" in capsys.readouterr().out
    assert "the feasible solution" in picture.read_text()


def test_a_valid_cut_gets_its_coverage_and_faces_and_no_picture(tmp_path, capsys):
    picture = tmp_path / "cut.png"
    flags = ["--max-diameter", "4", "--size", "5", "--plot", str(picture)]
    assert main(["check-cuts", f"{NORONHA}:corrected", *flags]) == 0
    out, err = capsys.readouterr()
    assert all(word in out for word in ("valid on every graph", "solutions", "facet"))
    assert "no counterexample" in err
    assert not picture.exists()


@pytest.mark.parametrize(
    ("function", "flags", "code", "status"),
    [
        ("degree", "", 1, "invalid"),
        ("degree", "--tour", 0, "valid"),
        ("degree", "--path a b --directed", 0, "valid"),
        ("degree", "--root 1 --root-degree ..2", 0, "valid"),
        ("silent", "--max-degree 2", 0, "untested"),
    ],
)
def test_json_is_one_object_whatever_the_separator_prints(mine, capfd, function, flags, code, status):
    assert main(["check-cuts", f"{mine}:{function}", "--size", "4", "--json", *flags.split()]) == code
    report = json.loads(capfd.readouterr().out)
    assert (report["status"], report["format_version"]) == (status, 1)
    assert (report["counterexample"] or {}).get("left") == (3 if code else None)


def test_a_graph_from_a_file_keeps_its_labels(mine, tmp_path, capsys):
    graph = tmp_path / "star.csv"
    graph.write_text("from,to,cost\n[b]hub,$a$,1\n[b]hub,b,1\n[b]hub,c,1\n")
    assert main(["check-cuts", f"{mine}:degree", "--graph", str(graph), "--plot", f"{graph}.png"]) == 1
    assert "edge[[b]hub, $a$]" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("cycel", "did you mean cycle"),
        ("cycle --size 12", "from 3 to 8"),
        ("cycle --plot cut.txt", "must end in"),
        ("MINE:absent", "absent"),
        ("MINE:wrong_type --size 3", "gave int where a cut belongs"),
    ],
)
def test_bad_input_exits_with_2(mine, capsys, monkeypatch, words, message):
    monkeypatch.chdir(mine.parent)
    assert main(["check-cuts", *words.replace("MINE", mine.name).split()]) == 2
    assert message in capsys.readouterr().err


def test_the_test_helper_needs_no_pytest():
    code = "import sys, bcframe.testing; sys.exit('pytest' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=NORONHA.parents[1]).returncode == 0
