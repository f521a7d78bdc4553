import json
import shlex
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from bcframe.cli import main

ROOT = Path(__file__).resolve().parents[2]


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def row(self, heading):
        return next(
            line[len(heading) :].strip() for line in self.out.splitlines() if line.startswith(heading)
        )


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Each test runs in a folder of its own with the examples in it, and forgets the users' modules."""
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    before = set(sys.modules)
    yield tmp_path
    for name in set(sys.modules) - before:
        if str(getattr(sys.modules[name], "__file__", "")).startswith(str(tmp_path.resolve())):
            del sys.modules[name]


@pytest.fixture
def cli(capfd):
    def run(line):
        return Outcome(main(shlex.split(line)), *capfd.readouterr())

    return run


@pytest.fixture
def write():
    def write_file(name, text):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")

    return write_file
