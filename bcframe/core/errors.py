"""The errors and warnings that users meet."""

import inspect
import warnings
from collections.abc import Hashable, Iterator, Sequence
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


class WrongProofError(RuntimeError):
    """The search for a certificate found a tree that the first search had ruled out.

    `edges` has that tree, as pairs of labels, and `cost` its cost.
    """

    def __init__(self, claim: str, cost: float | None, edges: Sequence[tuple[Hashable, Hashable]]) -> None:
        super().__init__(claim, cost, edges)
        self.cost = cost
        self.edges = list(edges)

    def __str__(self) -> str:
        return (
            f"WRONG PROOF: the first search claimed {self.args[0]}, but the search for a certificate found a "
            f"feasible tree of cost {self.cost}, so no certificate was written. If the solve had cuts of "
            "your own, one of them is not valid, and audit= with this tree names it. Otherwise this is a "
            f"fault in bcframe; please report it. The tree has the edges {self.edges}"
        )
