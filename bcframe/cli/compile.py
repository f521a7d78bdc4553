"""`bcframe compile`."""

import sys
import time
from contextlib import closing
from typing import Annotated

import typer

from bcframe.cli.progress import ProgressLine
from bcframe.core.display import counted
from bcframe.core.errors import InputError

_MOST_JOBS = 8
_JOBS_HELP = f"Processes that compile at once. By default one for each core, up to {_MOST_JOBS}."


def compile_kernels(
    jobs: Annotated[int | None, typer.Option("--jobs", metavar="N", min=1, help=_JOBS_HELP)] = None,
) -> None:
    """Compile every kernel now, so that no later run waits: for a cluster or an image."""
    from bcframe.core.compilation.pool import affordable_jobs
    from bcframe.core.compilation.record import all_kernels, kernel_name, kernel_record

    start, kernels = time.perf_counter(), all_kernels()
    _check_cache()
    variants = [variant for variant in kernel_record().variants if kernel_name(variant) in kernels]
    compiled = _compile(variants, jobs or affordable_jobs(_MOST_JOBS))
    _check_cache()
    ready = {kernel_name(variant) for variant in compiled}
    print(f"{counted(len(ready), 'kernel')} ready, after {time.perf_counter() - start:.0f} s")
    if left := sorted(kernels.keys() - ready):
        names = ", ".join(left)
        print(f"warning: these have no recorded types, and compile at first use: {names}", file=sys.stderr)


def _compile(variants: list[str], jobs: int) -> set[str]:
    """The variants that are in the cache afterwards."""
    from bcframe.core.compilation.pool import CompilerPool
    from bcframe.core.compilation.record import kernel_record

    with closing(CompilerPool(jobs - 1)) as pool, ProgressLine() as line:
        pool.want(variants)
        while (variant := pool.claim(variants)) is not None:
            line.show(f"compiling {len(pool.compiled) + 1} of {len(variants)}: {variant}")
            if kernel_record().compile(variant):
                pool.compiled.add(variant)
        while pool.under_way():
            pool.wait(1.0)
        # Another process may have been killed, or unable to store its work.
        return {variant for variant in variants if kernel_record().compile(variant)}


def _check_cache() -> None:
    from separators.kernel_cache import cache_fault

    if fault := cache_fault():
        raise InputError(f"compiled kernels cannot be kept: {fault}")
