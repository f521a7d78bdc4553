"""The origin of a run."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

import bcframe
from bcframe.core.origin import ResultOrigin
from bcframe.core.run import Run
from bcframe.core.settings import Schedule
from bcframe.origins.arguments import described, without_folders
from bcframe.origins.aspects import constraints_and_aspects
from bcframe.origins.digests import GraphDigests
from bcframe.origins.texts import label_text
from separators.fingerprint import is_built_in


def origin_of(run: Run, method: str, **more_options: Any) -> ResultOrigin:
    """Call it before any work, while the run's only tree is a warm start. Options must be plain data."""
    digests = GraphDigests(run.problem.graph)
    constraints, aspects = constraints_and_aspects(run.problem, digests)
    return ResultOrigin(
        version=bcframe.__version__,
        fingerprint=digests.fingerprint,
        constraints=constraints,
        seed=int(run.settings.seed),
        options=_options(run, method) | ({"maximise": True} if run.problem.maximise else {}) | more_options,
        _outline=digests.outline,
        _aspects=aspects,
    )


def _options(run: Run, method: str) -> dict[str, Any]:
    """Those that bear on the search. Where its log and its progress go does not."""
    settings = run.settings
    problem = run.problem
    limit = run.settings.time_limit
    return {
        "method": method,
        "engine": settings.engine,
        "cuts": [
            _named(name, each) + _when(settings.schedules, name) for name, each in settings.cuts.items()
        ],
        "heuristics": [_named(name, each) for name, each in run.heuristics.items()],
        "branch": None if settings.branch is None else described(settings.branch).text,
        "without": sorted(settings.without),
        "time_limit": None if limit is None or limit == math.inf else float(limit),
        "threads": int(settings.threads),
        "root": None if problem.root is None else label_text(problem.graph.labels[problem.root]),
        "warm_start": run.tree is not None,
        "audit": run.audit is not None,
        "scip_parameters": {str(name): _plain(value) for name, value in settings.scip_parameters.items()},
        "scip_hook": None if settings.scip_hook is None else described(settings.scip_hook).text,
    }


def _named(name: str, function: Any) -> str:
    """A built-in separator or heuristic by the name that chooses it, and any other with its arguments."""
    owner = getattr(function, "func", function)
    has_options = bool(getattr(function, "keywords", None))
    is_ours = hasattr(owner, "__module__") and is_built_in(owner)
    return name if is_ours and not has_options else described(function).text


def _when(schedules: Mapping[str, Schedule], name: str) -> str:
    if name not in schedules:
        return ""
    schedule = schedules[name]
    return f"[max_depth={schedule.max_depth}, every={schedule.every}, most={schedule.most}]"


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, str):
        return without_folders(value)
    return value if isinstance(value, int | float) else described(value).text
