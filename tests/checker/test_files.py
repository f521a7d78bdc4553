"""Damaged files, and the checker by itself."""

import ast
import json
import random
import shutil
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import bcframe.checker
from bcframe.checker import check, reading
from tests.checker.files import END, HEADER, bound, statement, write, write_members

FOLDER = Path(bcframe.checker.__file__).parent
STORED = Path(__file__).parents[1] / "data" / "certificates"
MEMBERS = [
    ("statement.json", json.dumps(statement(bound=6))),
    ("proof.jsonl", "".join(json.dumps(line) + "\n" for line in (HEADER, bound(), END))),
]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "certificate.zip"


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_cut_or_a_changed_byte_is_refused_unless_it_changes_nothing(path, method):
    content = write_members(path, MEMBERS, method).read_bytes()
    true, rng = check(path), random.Random(0)
    assert true.status == "optimal"
    for place in range(0, len(content), 2):
        path.write_bytes(content[:place])
        assert "damaged" in check(path).reason
        path.write_bytes(
            content[:place] + bytes([content[place] ^ rng.randrange(1, 256)]) + content[place + 1 :]
        )
        verdict = check(path)
        assert verdict == true or verdict.reason


@pytest.mark.filterwarnings("ignore:Duplicate name")
@pytest.mark.parametrize("members", [MEMBERS[:1], [*MEMBERS, MEMBERS[0]], [*MEMBERS, ("README", "optimal")]])
def test_there_are_exactly_two_members(path, members):
    assert "its members must be" in check(write_members(path, members)).reason


def test_a_method_of_packing_whose_output_cannot_be_bounded_is_refused(path):
    assert "stored or deflated" in check(write_members(path, MEMBERS, zipfile.ZIP_BZIP2)).reason


def with_declared_size(path, size):
    """Of the statement, in the archive's directory."""
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, size)
    path.write_bytes(content)
    return path


def test_a_member_that_declares_too_much_is_not_unpacked(path):
    verdict = check(with_declared_size(write_members(path, MEMBERS), 2**27 + 1))
    assert verdict.reason == "statement.json unpacks to more than the limit of 134,217,728 bytes"


def test_a_member_is_not_read_past_the_size_that_it_declares(path):
    padded = [("statement.json", MEMBERS[0][1] + " " * 10**6), MEMBERS[1]]
    assert "Bad CRC" in check(with_declared_size(write_members(path, padded), len(MEMBERS[0][1]))).reason


def test_the_proof_and_its_lines_have_limits(path, monkeypatch):
    write(path, statement(), [HEADER, " " * 2000 + json.dumps(END)])
    assert check(path)
    monkeypatch.setattr(reading, "MOST_TEXT", 1000)
    assert check(path).reason == "proof.jsonl, line 2: it is cut off, or longer than 1,000 bytes"
    monkeypatch.setattr(reading, "MOST_PROOF", 1000)
    assert "proof.jsonl unpacks to more" in check(path).reason


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        ([], "line 1: the proof ends before"),
        ([HEADER, {"rule": "branch", "threshold": 0}, END], "line 4: the proof ends before"),
        ([HEADER, END, END], "goes on after its end"),
        ([HEADER, "{", END], "damaged"),
    ],
)
def test_a_proof_ends_with_its_last_subproblem(path, lines, reason):
    assert reason in check(write(path, statement(), lines)).reason


def test_what_is_no_file_is_refused(tmp_path):
    assert "No such file" in check(tmp_path / "missing.zip").reason
    assert "cannot be read" in check(tmp_path).reason


def test_the_certificates_of_format_version_1_stay_valid():
    verdicts = {file.stem: check(file) for file in STORED.glob("*.zip")}
    expected = json.loads((STORED / "expected.json").read_text())
    assert {name: [each.status, each.cost, each.bound] for name, each in verdicts.items()} == expected


def test_it_imports_only_the_standard_library_and_numpy():
    imported = set()
    for node in (node for file in FOLDER.glob("*.py") for node in ast.walk(ast.parse(file.read_bytes()))):
        if isinstance(node, ast.Import):
            imported |= {each.name for each in node.names}
        elif isinstance(node, ast.ImportFrom) and node.level != 1:
            imported.add(node.module or "..")
    assert {name.partition(".")[0] for name in imported} - sys.stdlib_module_names == {"numpy"}


def test_a_copy_runs_alone(tmp_path):
    shutil.copytree(FOLDER, tmp_path / "checker", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "bcframe.py").write_text("raise ImportError('the checker must not need bcframe')")

    def run(stated):
        write(tmp_path / "file.zip", stated, [HEADER, bound(), END])
        command = [sys.executable, "-m", "checker", "file.zip"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        return done.returncode, done.stdout.splitlines()[-1], done.stderr

    assert run(statement(bound=6)) == (0, "valid: optimal", "")
    assert run(statement(bound=7, tree=None)) == (1, "invalid", "")
