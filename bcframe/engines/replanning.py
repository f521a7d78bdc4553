"""Starting a solve again without a reduction, when the user's code needs what that hides."""

from collections.abc import Callable
from dataclasses import replace

from bcframe.core.plan import GiveUp
from bcframe.core.run import Run


def work_and_replan(run: Run, work: Callable[[], None]) -> None:
    """Each new start is from nothing, so that it is the solve that `without=` would have given.

    What the earlier ones found is used only if the last one ends with less.
    """
    warm_start = run.tree
    tree = None
    bound = 0.0
    causes: list[str] = []
    lost = 0.0
    try:
        while True:
            try:
                work()
                return
            except GiveUp as need:
                if need.reduction in run.settings.without:
                    raise AssertionError(f"{need.reduction} is still in use") from None
                causes.append(f"{need.who} {need.need}, which {need.reduction} does not allow")
                run.settings = replace(run.settings, without=run.settings.without | {need.reduction.value})
            if tree is not None:
                run.offer(tree)
            tree = run.tree
            bound = max(bound, run.lower)
            lost = run.clock.seconds
            run._start_afresh()
            if warm_start is not None:
                run.accept(warm_start)
    finally:
        if causes:
            if tree is not None:
                run.offer(tree)
            run.raise_bound(bound)
            run.note(f"{'; '.join(causes)}. {_advice(run, lost)}")


def how_to_leave_out(*reductions: str) -> str:
    """The option for Python and for the command line."""
    names = [str(each) for each in reductions]
    return f"without={names!r} (--without {','.join(names)})"


def _advice(run: Run, lost: float) -> str:
    return (
        f"So the solve gave that up, and started again after {lost:.2f} s. To run the baseline under the "
        f"same plan, and lose no such time, give both runs {how_to_leave_out(*sorted(run.settings.without))}"
    )
