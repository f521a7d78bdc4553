"""Drawing a chart with matplotlib. A config has the same colour, dashes and marker in each."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from bcframe.core.errors import InputError
from bcframe.experiments.curves import Chart, Curve

try:
    import matplotlib.style
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
except ImportError as error:
    raise InputError(f"charts need matplotlib ({error}); install it with pip install matplotlib") from None

# The lengths have no common factor, so that 20 configs differ even in black and white.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#333333", "#e69f00", "#56b4e9")
_DASHES = ((), (5, 2), (1, 1.5), (6, 2, 1, 2))
_MARKERS = "os^Dv"
_MARKS_A_CURVE = 5
_SETTINGS = {
    "font.size": 9,
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "bcframe",
    "text.parse_math": False,
}
_NO_STAMPS = {
    "pdf": ("Creator", "Producer", "CreationDate"),
    "png": ("Software",),
    "svg": ("Creator", "Date", "Format", "Type"),
}
FORMATS = tuple(_NO_STAMPS)


@contextmanager
def styled() -> Iterator[None]:
    """Draw and store inside this. The user's own settings are set aside, since they may ask for TeX."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def content(figure: Figure, format: str, **options: Any) -> bytes:
    """The figure as a file, with no date in it, so that the same runs give the same bytes."""
    file = io.BytesIO()
    with styled():
        figure.savefig(file, format=format, metadata=dict.fromkeys(_NO_STAMPS[format]), **options)
    return file.getvalue()


def inline_svg(chart: Chart, size: tuple[float, float]) -> str:
    """The chart for the HTML page, whose legend is made of `swatch`es."""
    with styled():
        figure = Figure(figsize=size)
        draw(chart, figure.add_axes((0.17, 0.17, 0.79, 0.79)), marked=False)
    text = content(figure, "svg").decode()
    return text[text.index("<svg") :]


def swatch(position: int) -> str:
    """A sample of the line of the config at this position, as SVG."""
    colour = _COLOURS[position % len(_COLOURS)]
    pattern = " ".join(f"{2 * length:g}" for length in _DASHES[position % len(_DASHES)]) or "none"
    line = f'<path d="M0 5h32" stroke="{colour}" stroke-width="2.5" stroke-dasharray="{pattern}"/>'
    return f'<svg width="32" height="10" aria-hidden="true">{line}</svg>'


def line_style(position: int) -> dict[str, Any]:
    """The look of the config at this position."""
    dashes = _DASHES[position % len(_DASHES)]
    return {
        "color": _COLOURS[position % len(_COLOURS)],
        "linestyle": (0, dashes) if dashes else "-",
        "linewidth": 1.4,
        "marker": _MARKERS[position % len(_MARKERS)],
        "markersize": 4.5,
    }


def draw(chart: Chart, axes: Axes, marked: bool) -> None:
    """With `marked`, markers along the curves tell them apart in print. Those of a bound are hollow."""
    axes.set(xlabel=chart.across, ylabel=chart.up, xscale="log")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e6e6")
    for curve in chart.curves:
        style = line_style(curve.position)
        if curve.kind == "bound":
            style["markerfacecolor"] = "white"
        ends = [] if curve.kind == "count" else [-1]
        axes.step(curve.corners, curve.heights, where="post", markevery=ends, **style)
        if marked:
            style["linestyle"] = "none"
            axes.plot(*_marks(curve), **style)

    low, high = axes.get_xlim()
    if high < 100 * low:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 4 * low else MaxNLocator(4))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    if all(curve.kind == "count" for curve in chart.curves):
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axes.set_ylim(chart.window)
    elif chart.window:
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, chart.window[0]), min(high, chart.window[1]))
        axes.ticklabel_format(axis="y", useOffset=False)


def _marks(curve: Curve) -> tuple[Any, Any]:
    """Evenly spaced points of the curve. Each config's are shifted, so that equal curves hide none."""
    shift = (0.3 + 0.382 * curve.position) % 1
    first, last = curve.corners[0], curve.corners[-1]
    places = first * (last / first) ** ((np.arange(_MARKS_A_CURVE) + shift) / _MARKS_A_CURVE)
    return places, np.array(curve.heights)[np.searchsorted(curve.corners, places, side="right") - 1]
