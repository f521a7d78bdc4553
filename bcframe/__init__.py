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
    from bcframe.constraints import Constraint as Constraint
    from bcframe.constraints import Lazy as Lazy
    from bcframe.constraints import MaxDegree as MaxDegree
    from bcframe.constraints import MaxDiameter as MaxDiameter
    from bcframe.constraints import MaxHops as MaxHops
    from bcframe.constraints import MinDegree as MinDegree
    from bcframe.constraints import Path as Path
    from bcframe.constraints import RootDegree as RootDegree
    from bcframe.constraints import Tour as Tour
    from bcframe.errors import InputError as InputError
    from bcframe.formats import read as read
    from bcframe.formulations.model import Model as Model
    from bcframe.graph import Graph as Graph
    from bcframe.hamiltonian import HamiltonResult as HamiltonResult
    from bcframe.hamiltonian import hamilton as hamilton
    from bcframe.methods.method import Method as Method
    from bcframe.plotting import plot as plot
    from bcframe.polyhedra import check_cuts as check_cuts
    from bcframe.problem import Problem as Problem
    from bcframe.result import Interrupted as Interrupted
    from bcframe.result import Progress as Progress
    from bcframe.result import Result as Result
    from bcframe.result import Status as Status
    from bcframe.solving import bound as bound
    from bcframe.solving import solve as solve
    from bcframe.solving import write_model as write_model
    from bcframe.verification import Verdict as Verdict
    from bcframe.verification import verify as verify
    from separators import Cut as Cut
    from separators import Point as Point

_HOMES = {
    "bcframe.audit": ["InvalidCutError"],
    "bcframe.constraints": [
        "Constraint",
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
    "bcframe.hamiltonian": ["HamiltonResult", "hamilton"],
    "bcframe.methods.method": ["Method"],
    "bcframe.plotting": ["plot"],
    "bcframe.polyhedra": ["check_cuts"],
    "bcframe.problem": ["Problem"],
    "bcframe.result": ["Interrupted", "Progress", "Result", "Status"],
    "bcframe.solving": ["bound", "solve", "write_model"],
    "bcframe.verification": ["Verdict", "verify"],
    "separators": ["Cut", "Point"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

if not TYPE_CHECKING:  # type checkers read the imports above, and so can report a misspelt name
    __all__ = sorted(_HOME_OF)

    def __getattr__(name: str) -> Any:
        if name not in _HOME_OF:
            raise AttributeError(f"module 'bcframe' has no attribute {name!r}")
        return getattr(import_module(_HOME_OF[name]), name)

    def __dir__() -> list[str]:
        return __all__
