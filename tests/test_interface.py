"""What was once public stays. Run this module to add new names to the record; it removes none."""

import ast
import inspect
import json
import re
from importlib import import_module
from pathlib import Path

import numpy as np
import typer

import bcframe
from bcframe import toolkit
from bcframe.cli.app import app
from bcframe.problems import catalogue

ROOT = Path(__file__).resolve().parents[1]
RECORD = ROOT / "tests" / "data" / "interface.json"


def documented_names():
    """The module and name of everything in the table of modules in docs/api.md."""
    table = (ROOT / "docs" / "api.md").read_text("utf-8").split("## Modules")[1]
    for modules, names in re.findall(r"^\| (`.*?) \| (.*?) \|", table, re.MULTILINE):
        if "," not in modules:
            yield from ((modules.strip("`"), n) for n in re.findall(r"`(\w+)`", names) if n != "bcframe")
    yield from ((f"separators.{n}", n) for n in (name.replace("-", "_") for name in catalogue.CUT_NAMES))
    yield "separators.quadric", "quadric_cuts"
    yield from (("bcframe.toolkit", name) for name in toolkit.__all__)


def instance_attributes(cls):
    """The names that the class's methods assign to on `self`."""
    for node in ast.walk(ast.parse(inspect.getsource(cls))):
        is_assigned = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if is_assigned and isinstance(node.value, ast.Name) and node.value.id == "self":
            yield node.attr


def parameters(function):
    """Their names, with the places of the positional ones."""
    found = enumerate(inspect.signature(function).parameters.values())
    return [p.name if p.kind is p.KEYWORD_ONLY else f"{place}:{p.name}" for place, p in found]


def members(cls):
    """All that have no underscore, documented or not, with those that the class inherits from ours."""
    ours = [base for base in cls.__mro__ if base.__module__.partition(".")[0] in ("bcframe", "separators")]
    names = [
        n for base in ours for n in (*vars(base), *inspect.get_annotations(base), *instance_attributes(base))
    ]
    return sorted({name for name in names if not name.startswith("_")})


def entries(name, value):
    """A function's parameters; or a class's members, and the parameters of its constructor and methods."""
    if not inspect.isclass(value):
        yield name, parameters(value) if inspect.isfunction(value) else []
        return
    yield name, members(value)
    for member in ("__init__", *members(value)):
        method = inspect.getattr_static(value, member, None)
        method = getattr(method, "__func__", method)
        is_ours = inspect.isfunction(method) and method.__module__ != "typing"
        if is_ours and (taken := [each for each in parameters(method)[1:] if not each.startswith("_")]):
            yield f"{name}.{member}", taken


def commands(prefix, command):
    yield prefix, sorted(flag for p in command.params for flag in [*p.opts, *p.secondary_opts] if "-" in flag)
    for name, child in getattr(command, "commands", {}).items():
        yield from commands(f"{prefix} {name}", child)


def interface():
    names = [*(("bcframe", name) for name in bcframe.__all__), *documented_names()]
    return {
        **dict(
            entry
            for home, name in names
            for entry in entries(f"{home}.{name}", getattr(import_module(home), name))
        ),
        **dict(commands("$ bcframe", typer.main.get_command(app))),
        "methods": [method.name for method in catalogue.methods()],
        "result keys": list(bcframe.solve([[0, 1], [1, 0]]).to_dict()),
    }


def test_nothing_public_has_gone():
    present = interface()
    for name, recorded in json.loads(RECORD.read_text()).items():
        assert name in present
        assert set(recorded) <= set(present[name]), name


def test_everything_public_is_recorded():
    recorded = json.loads(RECORD.read_text())
    for name, present in interface().items():
        assert set(present) <= set(recorded.get(name, ())), "run python -m tests.test_interface"
        assert name in recorded


def test_type_checkers_and_the_manual_see_every_name():
    source, manual = Path(bcframe.__file__).read_text(), (ROOT / "docs" / "api.md").read_text("utf-8")
    assert sorted(re.findall(r"import (\w+) as \1", source)) == bcframe.__all__
    assert [name for name in bcframe.__all__ if f"`{name}" not in manual] == []


def test_the_toolkit_has_each_of_its_names_on_its_page():
    page = (ROOT / "docs" / "toolkit.md").read_text("utf-8")
    assert [name for name in toolkit.__all__ if not re.search(rf"`@?{name}\b", page)] == []


def test_undocumented_and_inherited_members_are_part_of_the_interface():
    assert {"cutoff", "phase", "is_gated"} <= set(members(toolkit.Run))
    assert "required_vertices" in members(bcframe.MaxDiameter)


def test_the_released_names_of_members_mean_what_they_did():
    graph = bcframe.Graph("abc", [0, 1], [1, 2], [5, 7], degree_limits={"a": 1}, capacity=3)
    degree, forbidden = bcframe.MaxDegree(2), bcframe.Forbidden([("a", "b")])
    problem = bcframe.Problem(graph, (degree, forbidden))
    assert (problem.limiting, problem.open) == ((degree,), (forbidden,))
    assert graph.unapplied(["capacity"]) == [
        "the instance's degree limits are not applied; --max-degree file applies them"
    ]
    run = toolkit.Run(problem)
    assert run.root is None
    run.raise_bound(1)
    run.mark_root()
    assert run.root == (1, None)


def test_the_working_objective_takes_both_of_its_released_arguments():
    model = bcframe.Model(bcframe.Problem(bcframe.Graph("abc", [0, 0, 1], [1, 2, 2], [0, 1, 9])))
    model.set_edges([0, 1, 2], model.binaries("edge", 3))
    others = np.array([7.0, 8.0, 3.0])
    assert model.working_objective(4)[0].tolist() == [0, 1, 4]
    assert model.working_objective(others)[0].tolist() == model.working_objective(costs=others)[0].tolist()
    assert model.working_objective(others)[0].tolist() == [7, 8, 3]


if __name__ == "__main__":
    old = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    merged = old | {name: sorted({*old.get(name, ()), *new}) for name, new in interface().items()}
    RECORD.write_text(
        "{\n" + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in sorted(merged.items())) + "\n}\n"
    )
