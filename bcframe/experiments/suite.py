"""Reading and checking a suite's TOML file."""

import glob
import math
import shlex
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from fnmatch import fnmatchcase
from itertools import product
from pathlib import Path
from typing import Any

from bcframe.core.errors import InputError
from bcframe.experiments.labels import InstanceLabels, filled

COMMANDS = ("solve", "bound", "hamilton")
_LABELS = ("class", "short_name")
_LIMITS = ("time_limit", "memory_limit")


@dataclass(frozen=True, kw_only=True)
class SuiteInstance:
    """A file or the arguments of a generator, with the options that state the problem."""

    name: str
    file: Path | None
    generate: tuple[str, ...]
    options: tuple[str, ...]
    labels: InstanceLabels
    time_limit: float | None
    memory_limit: float | None


@dataclass(frozen=True, kw_only=True)
class Config:
    """One way to solve: options for bcframe, or a peer's `FILE.py:FUNCTION`."""

    name: str
    command: str
    options: tuple[str, ...]
    solver: str | None
    time_limit: float | None
    memory_limit: float | None
    certify: bool = False


@dataclass(frozen=True, kw_only=True)
class Suite:
    """Instances crossed with configs and seeds. Paths in options are relative to `folder`."""

    folder: Path
    instances: tuple[SuiteInstance, ...]
    configs: tuple[Config, ...]
    seeds: tuple[int, ...]
    optima: Path | None
    time_limit: float | None
    memory_limit: float | None


def read_suite(path: Path) -> Suite:
    """The suite in this file. Anything unknown, missing or repeated in it is an `InputError`."""
    try:
        return _suite(tomllib.loads(path.read_bytes().decode("utf-8-sig")), path.resolve().parent)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (InputError, tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path}: {error}") from None


def chosen(names: Iterable[str], patterns: str | Sequence[str], what: str) -> list[str]:
    """The names that equal a pattern or match it as a glob; all of them if there is no pattern."""
    names = list(dict.fromkeys(names))
    found: set[str] = set()
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        matches = [pattern] if pattern in names else [name for name in names if fnmatchcase(name, pattern)]
        if not matches:
            shown = ", ".join(map(repr, names[:10])) + (", ..." if len(names) > 10 else "")
            raise InputError(f"no {what} matches {pattern!r}; there are {shown}")
        found.update(matches)
    return [name for name in names if name in found or not patterns]


def _suite(data: Mapping[str, Any], folder: Path) -> Suite:
    _check_keys(data, ("instances", "configs", "seeds", "optima", "certify", *_LIMITS), "the suite")
    seeds = data.get("seeds", [0])
    if not (isinstance(seeds, list) and seeds and all(type(seed) is int and seed >= 0 for seed in seeds)):
        raise InputError(f"seeds must be a list of whole numbers, 0 or more, not {seeds!r}")
    instances: list[SuiteInstance] = []
    for where, table in _tables(data, "instances"):
        instances += _instances(table, where, folder)
    instances = _told_apart(instances)
    configs: list[Config] = []
    certify = _truth(data, "certify", "the suite", default=False)
    for where, table in _tables(data, "configs"):
        configs += [_config(each, where, certify) for each in _swept(table, where)]
    for what, names in (
        ("seed", seeds),
        ("instance", [each.name for each in instances]),
        ("short name", [each.labels.short_name for each in instances if each.labels.short_name]),
        ("config", [each.name for each in configs]),
    ):
        for name, count in Counter(names).items():
            if count > 1:
                raise InputError(f"the {what} {name!r} is listed {count} times")
    optima = _text(data, "optima", "the suite")
    return Suite(
        folder=folder,
        instances=tuple(instances),
        configs=tuple(configs),
        seeds=tuple(seeds),
        optima=folder / optima if optima else None,
        **_limits(data, "the suite"),
    )


def _tables(data: Mapping[str, Any], key: str) -> list[tuple[str, Mapping[str, Any]]]:
    tables = data.get(key)
    if not (isinstance(tables, list) and tables and all(isinstance(table, dict) for table in tables)):
        raise InputError(f"a suite needs at least one [[{key}]] table")
    return [(f"[[{key}]] number {number}", table) for number, table in enumerate(tables, 1)]


def _instances(table: Mapping[str, Any], where: str, folder: Path) -> Iterator[SuiteInstance]:
    _check_keys(table, ("files", "generate", "options", *_LABELS, *_LIMITS), where)
    if ("files" in table) == ("generate" in table):
        raise InputError(f"{where} needs either files or generate")
    sources: list[tuple[Path | None, tuple[str, ...]]]
    if "files" in table:
        files = (file for pattern in _texts(table, "files", where) for file in _glob(pattern, folder, where))
        sources = [(file, ()) for file in dict.fromkeys(files)]
    else:
        sources = [(None, _words(text, where)) for text in _texts(table, "generate", where)]
    for file, generate in sources:
        for text in _texts(table, "options", where):
            options = _words(text, where)
            name = " ".join([*([file.name] if file else generate), *options])
            labels: list[str | None] = []
            for key in _LABELS:
                template = _text(table, key, where)
                try:
                    labels.append(filled(template, file, generate, options) if key in table else None)
                except InputError as error:
                    raise InputError(f"{where}: the {key} of {name!r}: {error}") from None
            yield SuiteInstance(
                name=name,
                file=file,
                generate=generate,
                options=options,
                labels=InstanceLabels(*labels),
                **_limits(table, where),
            )


def _glob(pattern: str, folder: Path, where: str) -> list[Path]:
    literal = folder / Path(pattern).expanduser()
    if literal.is_file():
        return [literal]
    found = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
    if not (files := sorted(folder / name for name in found if (folder / name).is_file())):
        raise InputError(f"{where}: no file matches {pattern!r} (paths are relative to {folder})")
    return files


def _told_apart(instances: list[SuiteInstance]) -> list[SuiteInstance]:
    """Put folders in front of the names of different files that are called the same."""
    instances = instances.copy()
    for depth in range(2, 10):
        files: dict[str, set[Path | None]] = {}
        for each in instances:
            files.setdefault(each.name, set()).add(each.file and each.file.resolve())
        for place, each in enumerate(instances):
            if each.file and len(files[each.name]) > 1:
                path = "/".join(each.file.parts[-depth:])
                instances[place] = replace(each, name=" ".join([path, *each.options]))
    return instances


def _swept(table: Mapping[str, Any], where: str) -> Iterator[Mapping[str, Any]]:
    """A config for each choice of the values in `sweep`, which replace their `{NAME}` in `options`."""
    sweep, options = table.get("sweep", {}), _text(table, "options", where)
    if not isinstance(sweep, dict) or not all(
        isinstance(values, list) and values for values in sweep.values()
    ):
        raise InputError(f"{where}: sweep must give lists of values, as in sweep.threshold = [0.1, 0.3]")
    for name in sweep:
        if f"{{{name}}}" not in options:
            raise InputError(f"{where}: sweep has {name!r}, but the options have no {{{name}}}")
    for values in product(*sweep.values()):
        name, own = _text(table, "name", where), options
        for key, value in zip(sweep, values, strict=True):
            mark = f"{{{key}}}"
            own = own.replace(mark, str(value))
            if mark in name:
                name = name.replace(mark, str(value))
            elif name:
                name = f"{name} {key}={value}"
        yield {**table, "name": name, "options": own}


def _config(table: Mapping[str, Any], where: str, certify: bool) -> Config:
    """The suite's `certify` counts for the configs that can have a certificate, and do not say otherwise."""
    _check_keys(table, ("name", "command", "options", "solver", "sweep", "certify", *_LIMITS), where)
    if not (name := _text(table, "name", where)):
        raise InputError(f"{where} needs a name")
    if (command := _text(table, "command", where) or "solve") not in COMMANDS:
        raise InputError(f"{where}: command must be one of {', '.join(COMMANDS)}, not {command!r}")
    can_certify = command == "solve" and "solver" not in table
    certify = _truth(table, "certify", where, default=certify and can_certify)
    if certify and not can_certify:
        raise InputError(f"{where}: only bcframe's own command solve writes a certificate")
    return Config(
        certify=certify,
        name=name,
        command=command,
        options=_words(_text(table, "options", where), where),
        solver=_text(table, "solver", where) or None,
        **_limits(table, where),
    )


def _check_keys(table: Mapping[str, Any], known: Sequence[str], where: str) -> None:
    for key in table:
        if key not in known:
            close = get_close_matches(key, known, 1)
            hint = f" (did you mean {close[0]}?)" if close else ""
            raise InputError(f"{where} has the unknown key {key!r}{hint}; it takes {', '.join(known)}")


def _limits(table: Mapping[str, Any], where: str) -> dict[str, Any]:
    for key, unit in zip(_LIMITS, ("seconds", "megabytes"), strict=True):
        if key in table and not (type(table[key]) in (int, float) and 0 < table[key] < math.inf):
            raise InputError(f"{where}: {key} must be a positive number of {unit}, not {table[key]!r}")
    return {key: float(table[key]) if key in table else None for key in _LIMITS}


def _truth(table: Mapping[str, Any], key: str, where: str, default: bool) -> bool:
    if not isinstance(value := table.get(key, default), bool):
        raise InputError(f"{where}: {key} must be true or false, not {value!r}")
    return value


def _text(table: Mapping[str, Any], key: str, where: str) -> str:
    if not isinstance(value := table.get(key, ""), str):
        raise InputError(f"{where}: {key} must be a string, not {value!r}")
    return value


def _texts(table: Mapping[str, Any], key: str, where: str) -> list[str]:
    value = table.get(key, "")
    values = value if isinstance(value, list) else [value]
    if not values or not all(isinstance(each, str) for each in values):
        raise InputError(f"{where}: {key} must be a string or a list of strings, not {value!r}")
    return values


def _words(text: str, where: str) -> tuple[str, ...]:
    try:
        return tuple(shlex.split(text))
    except ValueError as error:
        raise InputError(f"{where}: cannot split {text!r} into words: {error}") from None
