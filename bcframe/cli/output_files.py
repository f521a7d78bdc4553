"""The files that a command writes: checked before it solves, and stored after."""

import gzip
import json
import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bcframe.core.display import printable
from bcframe.core.errors import InputError

if TYPE_CHECKING:
    from bcframe.core.graph import Edge, Graph
    from bcframe.core.result import Result

_STDOUT = ("/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")


def check_outputs(
    outputs: Mapping[str, str | None],
    inputs: Iterable[str | Path],
    as_json: bool,
    writes_instance: bool = False,
) -> None:
    """Refuse an output, given by its flag, that cannot be written or would replace another file in use."""
    from bcframe.formats.writers.output import check_writable
    from bcframe.formats.writers.writing import GRAPH_SUFFIXES, TREE_SUFFIXES, check_suffix

    in_use = [(f"the input {path}", path) for path in inputs]
    for flag, path in outputs.items():
        if path is None:
            continue
        check_writable(path)
        if as_json and flag in ("--out", "--trace", "--certificate") and path in _STDOUT:
            raise InputError(f"--json has standard output to itself; give {flag} a file")
        for what, other in in_use:
            if _same_file(path, other):
                raise InputError(f"{flag} {path} would overwrite {what}; choose another name")
        in_use.append((f"the output of {flag}", path))
    check_suffix(outputs.get("--out"), GRAPH_SUFFIXES if writes_instance else (".json", *TREE_SUFFIXES))
    for flag in ("--plot", "--plot-point"):
        if picture := outputs.get(flag):
            from bcframe.plotting.canvas import picture_format

            picture_format(picture)


def _same_file(first: str | Path, second: str | Path) -> bool:
    try:
        return Path(first).samefile(second) and Path(first).is_file()
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def store(path: str, record: Mapping[str, Any], graph: "Graph", edges: "list[Edge] | Result | None") -> None:
    """Write the whole record to a .json file, or the edges, if there are any, to any other."""
    from bcframe.formats import write_tree
    from bcframe.formats.writers.output import write_atomically

    if path.lower().endswith((".json", ".json.gz")):
        content = (json.dumps(record) + "\n").encode()
        write_atomically(path, gzip.compress(content, mtime=0) if path.lower().endswith(".gz") else content)
    elif edges is None:
        say_not_written(path, "no solution was found")
    else:
        write_tree(graph, edges, path)


def say_not_written(path: str, cause: str) -> None:
    print(printable(f"{path} was not written: {cause}"), file=sys.stderr)
