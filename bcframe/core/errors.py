"""The errors and warnings that users meet."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class InputError(ValueError):
    """Input that cannot be used. The message names the cause, and the file and line if there is one."""


class InputWarning(UserWarning):
    """Input that is read as documented, though its author probably meant something else."""


def warn(text: str) -> None:
    """Issue an `InputWarning` at the first line of the call stack that is not bcframe's."""
    frame = inspect.currentframe()
    level = 1
    package = str(Path(__file__).parents[1])
    while frame is not None and frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, InputWarning, stacklevel=level)


class SlipError(InputError, TypeError):
    """A separator or a formulation did something that cannot be what its author meant."""


@contextmanager
def naming_slips() -> Iterator[None]:
    """Pass on the errors of the cut library, which knows nothing of bcframe, as errors of input."""
    from separators.errors import SeparatorError

    try:
        yield
    except SeparatorError as error:
        raise SlipError(str(error)).with_traceback(error.__traceback__) from None


class TermsError(InputError):
    """An objective's `cost` is no sum of its `terms`."""

    def __init__(self, text: str, clause: str = "") -> None:
        super().__init__(text)
        self.clause = clause
