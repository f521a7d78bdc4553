"""The report as one HTML page that loads nothing else and runs no script."""

import html
from collections.abc import Iterator, Mapping, Sequence

from bcframe.core.display import printable
from bcframe.experiments import charts, curves
from bcframe.experiments.contradictions import described
from bcframe.experiments.measures import Measures
from bcframe.experiments.table import Table

_MOST_HISTORIES = 60
_LARGE, _SMALL = (5.2, 3.2), (4.1, 2.6)
_LEADING = ("summary", "baseline")
_HEAD = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>bcframe report</title><style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 76rem;
       margin: 2rem auto; padding: 0 1rem; }
h2 { margin: 2rem 0 .5rem; font-size: 1.2rem; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .55rem; text-align: right; white-space: nowrap; }
th { border-bottom: 1.5px solid #333; }
tbody tr:nth-child(even) { background: #f4f5f7; }
.text { text-align: left; }
.legend { color: #555; font-size: 13px; margin: .4rem 0; }
.alarm { background: #b3261e; color: #fff; padding: .6rem 1rem; font-weight: 600; }
.key span { margin-right: 1.4rem; display: inline-block; }
.charts { display: flex; flex-wrap: wrap; gap: 1rem; }
figure { margin: 0; flex: 0 1 36rem; }
.small figure { flex-basis: 24rem; }
figure svg { width: 100%; height: auto; }
figcaption { font-weight: 600; font-size: 14px; overflow-wrap: anywhere; }
pre { background: #f4f5f7; padding: .6rem; overflow-x: auto; }
</style></head><body><h1>bcframe report</h1>"""


def as_html(
    tables: Mapping[str, Table], contradictions: Sequence[str], notes: Sequence[str], measures: Measures
) -> str:
    """The summaries, then the charts, the other tables, the histories and the logs."""
    key = "".join(
        f"<span>{charts.swatch(at)} {_text(name)}</span>" for at, name in enumerate(measures.configs)
    )
    key = f'<p class="key">{key}</p>'
    parts = [
        _HEAD,
        *(
            f'<p class="alarm" role="alert">CONTRADICTION: {_text(contradiction)}</p>'
            for contradiction in contradictions
        ),
        *(f'<p class="legend">{_text(note)}</p>' for note in notes),
        *(_table(table) for name, table in tables.items() if name in _LEADING),
        f'<h2>Profiles</h2>{key}<div class="charts">',
        _figure("Performance profile", curves.performance_profile(measures), _LARGE),
        _figure("Solved over time", curves.solved_over_time(measures), _LARGE),
        "</div>",
        *(_table(table) for name, table in tables.items() if name not in _LEADING),
        *_histories(measures, key),
        *_logs(measures),
        "</body></html>\n",
    ]
    return "\n".join(parts)


def _text(text: str) -> str:
    return html.escape(printable(text))


def _figure(caption: str, chart: curves.Chart, size: tuple[float, float]) -> str:
    return f"<figure><figcaption>{_text(caption)}</figcaption>{charts.inline_svg(chart, size)}</figure>"


def _table(table: Table) -> str:
    headings, is_text, cells = table.shown()

    def row(tag: str, texts: Sequence[str]) -> str:
        starts = (f'<{tag} class="text">' if text else f"<{tag}>" for text in is_text)
        inside = (f"{start}{html.escape(text)}</{tag}>" for start, text in zip(starts, texts, strict=True))
        return f"<tr>{''.join(inside)}</tr>\n"

    body = "".join(row("td", each) for each in cells)
    above = "".join(f"<p>{_text(note)}</p>" for note in table.headnotes)
    return (
        f'<h2>{_text(table.title)}</h2>{above}<div class="wide"><table><thead>{row("th", headings)}</thead>'
        f'<tbody>{body}</tbody></table></div><p class="legend">{_text(table.legend)}</p>'
    )


def _histories(measures: Measures, key: str) -> Iterator[str]:
    histories, remark = curves.bound_histories(measures, _MOST_HISTORIES)
    if not histories:
        return
    yield f'<h2>Bound histories</h2>{key}<p class="legend">{remark}</p>'
    yield '<div class="charts small">'
    for name, chart in histories.items():
        yield _figure(name, chart, _SMALL)
    yield "</div>"


def _logs(measures: Measures) -> Iterator[str]:
    failed = [run for run in measures.records if run.failed and run.log]
    if failed:
        yield "<h2>Logs of failed runs</h2>"
    for run in failed:
        log = "\n".join(map(_text, run.log.splitlines()))
        yield f"<details><summary>{_text(described(run))}</summary><pre>{log}</pre></details>"
