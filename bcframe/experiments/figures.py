"""The figures of a paper: charts with a legend, as files."""

import math
import os
import textwrap
from pathlib import Path

from bcframe.core.display import printable
from bcframe.core.errors import InputError
from bcframe.experiments import charts, curves
from bcframe.experiments.measures import Measures
from bcframe.experiments.short_names import ShortNames
from bcframe.formats.writers.output import write_atomically
from bcframe.plotting import Picture

_NAMES = ("profile", "solved", "history")
_MOST_HISTORIES, _MOST_COLUMNS = 12, 3
_SINGLE, _PANEL = (3.6, 2.6), (2.3, 2.1)  # inches: a column of a journal, and a third of its page
_LETTERS_AN_INCH = 13


class PaperFigure(Picture):
    """A `Picture` whose files embed their fonts and hold no date."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Store it in a .pdf, .svg or .png file."""
        if (suffix := Path(path).suffix.lower().removeprefix(".")) not in charts.FORMATS:
            raise InputError(f"{path}: a figure's name must end in one of .{', .'.join(charts.FORMATS)}")
        write_atomically(path, self._content(suffix))

    def _content(self, suffix: str, dpi: int = 300) -> bytes:
        return charts.content(self.figure, suffix, dpi=dpi, bbox_inches="tight", pad_inches=0.03)


def paper_figure(name: str, measures: Measures) -> PaperFigure:
    """The figure with this name. Its legend is below the axes, where it hides nothing."""
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    panels, remark = _panels(name, measures)
    columns = min(len(panels), _MOST_COLUMNS)
    rows = math.ceil(len(panels) / columns)
    width, height = _SINGLE if len(panels) == 1 else _PANEL
    with charts.styled():
        figure = Figure(figsize=(columns * width, rows * height))
        for place, (title, chart) in enumerate(panels.items()):
            axes = figure.add_subplot(rows, columns, place + 1)
            charts.draw(chart if place % columns == 0 else chart._replace(up=""), axes, marked=True)
            axes.set_title(textwrap.fill(_drawable(title), int(width * _LETTERS_AN_INCH)), fontsize=9)
        figure.tight_layout(pad=0.4)

        drawn = {curve.position for chart in panels.values() for curve in chart.curves}
        entries = [
            (config, charts.line_style(at)) for at, config in enumerate(measures.configs) if at in drawn
        ]
        if name == "history":
            dot = charts.line_style(0) | {"color": "black", "linestyle": "none"}
            entries += [("cost", dot), ("bound", dot | {"markerfacecolor": "white"})]
        labels = [_drawable(label) for label, _ in entries]
        legend = figure.legend(
            [Line2D([], [], **style) for _, style in entries],
            ["label"] * len(entries),
            title=remark,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=max(int(columns * width * _LETTERS_AN_INCH / (max(map(len, labels)) + 8)), 1),
            handlelength=3.5,
            borderaxespad=0,
            frameon=False,
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)  # only now, as matplotlib may drop a label that starts with an underscore
    return PaperFigure(figure)


def _panels(name: str, measures: Measures) -> tuple[dict[str, curves.Chart], str | None]:
    """The charts by their titles, and a remark if they leave instances out."""
    if name not in _NAMES:
        raise InputError(f"there is no figure {name!r}; the choices are {', '.join(_NAMES)}")
    if name != "history":
        chart = curves.performance_profile if name == "profile" else curves.solved_over_time
        return {"": chart(measures)}, None
    histories, remark = curves.bound_histories(measures, _MOST_HISTORIES)
    if not any(chart.curves for chart in histories.values()):
        raise InputError("none of the chosen runs has a history of costs or bounds to draw")
    short_names = ShortNames(measures.records).of
    panels = {short_names[instance]: chart for instance, chart in histories.items()}
    return panels, remark if len(panels) == _MOST_HISTORIES else None


def _drawable(text: str) -> str:
    """A character that the font lacks is written as its code point, or two names could look the same."""
    from matplotlib.font_manager import FontProperties, findfont, get_font

    font = get_font(findfont(FontProperties()))
    return "".join(
        each if font.get_char_index(ord(each)) else f"[U+{ord(each):04X}]" for each in printable(text)
    )
