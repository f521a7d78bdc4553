"""Modules that were once directly in `bcframe.formats`. Scripts and pickled results still name them so."""

import sys
from importlib import import_module

_PACKAGE = "bcframe.formats"
_MOVED = {
    "tables": (
        "bulk columns edge_lists frames labels lists matrices places roles side_layout side_tables table "
        "table_layout triangles"
    ),
    "standard": (
        "families graphml matrix_market networks or_library pajek quadratic stp tagged tsplib tsplib_metrics"
    ),
    "writers": "output writing",
}


def keep_former_paths() -> None:
    """Make each former path a second name of the same module."""
    for folder, names in _MOVED.items():
        for name in names.split():
            module = import_module(f"{_PACKAGE}.{folder}.{name}")
            sys.modules[f"{_PACKAGE}.{name}"] = module
            setattr(sys.modules[_PACKAGE], name, module)
