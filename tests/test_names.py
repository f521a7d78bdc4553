"""One name stands for one thing."""

import ast
import re
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SOURCES = sorted([*(ROOT / "bcframe").rglob("*.py"), *(ROOT / "separators").rglob("*.py")])
MAPPED = sorted({path.parent for path in SOURCES})
BOTH_PUBLIC = {"Arborescence": ["problems/arborescence/constraints.py", "problems/tours/ramification.py"]}


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in SOURCES:
        for node in ast.parse(path.read_bytes()).body:
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(path.relative_to(ROOT).as_posix().removeprefix("bcframe/"))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == BOTH_PUBLIC


def test_no_two_files_of_a_folder_differ_by_a_plural():
    plurals = [path.with_stem(path.stem + ending) for path in SOURCES for ending in ("s", "es")]
    assert [path for path in plurals if path.exists()] == []


@pytest.mark.parametrize("folder", MAPPED, ids=lambda folder: folder.relative_to(ROOT).as_posix())
def test_the_map_of_each_folder_names_its_files(folder):
    """The map is the docstring of the folder's `__init__.py`."""
    path = folder / "__init__.py"
    named = set(re.findall(r"(?<![\w/])\w+\.py", ast.get_docstring(ast.parse(path.read_bytes())) or ""))
    files = {file.name for file in folder.glob("*.py")} - {path.name}
    below = {file.name for file in folder.rglob("*.py")}
    assert files - named == set(), f"{path} does not name these files"
    assert named - below == set(), f"{path} names files that are gone"
