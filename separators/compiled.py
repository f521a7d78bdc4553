"""The decorator for hot loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` at its first call, release the GIL in it, and cache the machine code on disk."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return cast(Function, numba.njit(**options)(function))


def subroutine(function: Function) -> Function:
    """Like `kernel`, for a function that only kernels call. Having no Python entry, it compiles faster."""
    return cast(Function, numba.extending.register_jitable(error_model="numpy")(function))


def inner(function: Function) -> Function:
    """A `subroutine` that neither creates nor returns an array.

    It skips reference counting, which otherwise dominates a small function that is handed many arrays.
    """
    return cast(Function, numba.extending.register_jitable(error_model="numpy", _nrt=False)(function))
