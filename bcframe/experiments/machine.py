"""The machine and the versions that a record names."""

import hashlib
import os
import platform
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

import bcframe
import separators
from bcframe.core.resources import MEGABYTE


def machine() -> dict[str, Any]:
    """The host, its processor, and its memory in megabytes."""
    processor = platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    return {
        "host": platform.node(),
        "system": f"{platform.system()} {platform.release()}",
        "processor": processor,
        "cores": os.cpu_count(),
        "memory": psutil.virtual_memory().total // MEGABYTE,
    }


def source_digest() -> str:
    """A short hash of the source of bcframe and the cut library, as it is on disk now."""
    source = hashlib.sha256()
    for package in (bcframe, separators):
        for file in sorted(Path(package.__path__[0]).rglob("*.py")):
            with suppress(FileNotFoundError):  # an editor's lock file is a link to nothing
                source.update(file.read_bytes())
    return source.hexdigest()[:12]


def versions() -> dict[str, str]:
    """The versions of what a run may use. `source` tells apart edits of bcframe within one version."""
    found = {"bcframe": bcframe.__version__, "source": source_digest()}
    found["python"] = platform.python_version()
    for name in ("pyscipopt", "numba", "numpy", "scipy", "networkx", "python-sat", "ortools", "highspy"):
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found
