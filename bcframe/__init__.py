"""Branch-and-cut for constrained spanning trees.

The names here are the public interface. Each is imported at its first use, so that `import bcframe` and
`bcframe --help` load neither numba nor SCIP.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bcframe.shadowing import refuse_shadowed_separators

__version__ = "0.1.0"

refuse_shadowed_separators()

if TYPE_CHECKING:
    from bcframe.audit import InvalidCutError as InvalidCutError

_HOMES = {
    "bcframe.audit": ["InvalidCutError"],
    "bcframe.constraints": [
        "Lazy",
        "MaxDegree",
        "MaxDiameter",
        "MaxHops",
        "MinDegree",
        "Path",
        "RootDegree",
        "Tour",
    ],
    "bcframe.errors": ["InputError"],
    "bcframe.formats": ["read"],
    "bcframe.formulations.model": ["Model"],
    "bcframe.graph": ["Graph"],
    "bcframe.hamiltonian": ["hamilton"],
    "bcframe.methods.method": ["Method"],
    "bcframe.polyhedra": ["check_cuts"],
    "bcframe.problem": ["Problem"],
    "bcframe.result": ["Interrupted", "Progress", "Result", "Status"],
    "bcframe.solving": ["bound", "solve", "write_model"],
    "bcframe.verification": ["Verdict", "verify"],
    "separators": ["Cut", "Point"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'bcframe' has no attribute {name!r}")
    return getattr(import_module(_HOME_OF[name]), name)


def __dir__() -> list[str]:
    return __all__
