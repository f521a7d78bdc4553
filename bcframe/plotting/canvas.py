"""What every picture shares: its colours, its figure, and the ways to store or show it."""

from __future__ import annotations

import base64
import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bcframe.core.display import printable
from bcframe.core.errors import InputError
from bcframe.formats.writers.output import write_atomically

FORMATS = ("png", "svg", "pdf", "eps", "jpg", "jpeg")
INK, ACCENT, GREY, FAINT, BAND = "#27567d", "#d9480f", "#9aa3ad", "#d5d9de", "#fbd5c0"
_STYLE: Any = {"text.parse_math": False, "text.usetex": False, "agg.path.chunksize": 2_000, "font.size": 10}


def picture_format(path: str | os.PathLike[str]) -> str:
    """The format that the path's suffix names."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise InputError(f"{os.fspath(path)}: a picture's name must end in one of .{', .'.join(FORMATS)}")
    return suffix


@dataclass(frozen=True)
class Picture:
    """A matplotlib `figure`. A notebook shows it."""

    figure: Any

    def save(self, path: str | os.PathLike[str]) -> None:
        """Store it in a .png, .svg or .pdf file."""
        write_atomically(path, self._content(picture_format(path)))

    def _content(self, suffix: str, dpi: int = 150) -> bytes:
        content = io.BytesIO()
        with _styled():
            self.figure.savefig(content, format=suffix, bbox_inches="tight", dpi=dpi)
        return content.getvalue()

    def _repr_png_(self) -> bytes:
        return self._content("png", dpi=90)

    @property
    def html(self) -> str:
        encoded = base64.b64encode(self._repr_png_()).decode()
        return f'<img alt="picture" src="data:image/png;base64,{encoded}">'


@contextmanager
def _styled() -> Iterator[None]:
    from matplotlib import rc_context

    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


@contextmanager
def drawing(
    size: tuple[float, float], graph: Any, title: str, panels: int = 1
) -> Iterator[tuple[Picture, Any]]:
    """A picture and its axes, one above the other. Neither a window nor pyplot's state is touched."""
    from matplotlib.figure import Figure

    with _styled():
        figure = Figure(figsize=size)
        axes = figure.subplots(panels, height_ratios=[3, 2][:panels])
        if graph is not None and graph.name:
            title = f"{short(graph.name, 40)}: {title}"
        figure.axes[0].set_title(title)
        yield Picture(figure), axes


def short(label: object, most: int) -> str:
    text = printable(label)
    return text if len(text) <= most else text[: most - 3] + "..."
