"""The options of the command line, which suites share: their declaration and their meaning.

Importing this loads neither NumPy, numba nor SCIP.

- `flags.py` declares the flags, and `groups.py` lets a command take a group of them as one parameter.
- `request.py` is what a command is asked to do, and `generating.py` has the arguments of `generate`.
- `user_code.py` loads a function from a user's file, and `vertices.py` reads a vertex as it is typed.
"""

from bcframe.options.flags import ConstraintFlags, MethodFlags, ReadFlags, RunFlags, SearchFlags
from bcframe.options.generating import GeneratorFlags, parse_generator
from bcframe.options.groups import with_flag_groups
from bcframe.options.request import Request, parse_request
from bcframe.options.user_code import load_function, source_files

__all__ = [
    "ConstraintFlags",
    "GeneratorFlags",
    "MethodFlags",
    "ReadFlags",
    "Request",
    "RunFlags",
    "SearchFlags",
    "load_function",
    "parse_generator",
    "parse_request",
    "source_files",
    "with_flag_groups",
]
