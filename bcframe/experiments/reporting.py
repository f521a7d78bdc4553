"""From a folder of records to a report: `report`."""

import html
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from bcframe.core.display import counted, number
from bcframe.core.errors import InputError
from bcframe.experiments import markup, store
from bcframe.experiments.comparisons import tables
from bcframe.experiments.contradictions import beats_known, described, grouped
from bcframe.experiments.labels import InstanceLabels
from bcframe.experiments.measures import Measures, idle_cuts, root_unfinished
from bcframe.experiments.optima import Optima
from bcframe.experiments.record import Record
from bcframe.experiments.short_names import ShortNames
from bcframe.experiments.suite import chosen, read_suite
from bcframe.formats.writers.output import csv_text, write_atomically

if TYPE_CHECKING:
    from bcframe.plotting import Picture

_SUFFIXES = {".txt": "terminal", ".csv": "csv", ".md": "markdown", ".tex": "latex", ".html": "html"}
_WRITERS = {"terminal": markup.as_text, "markdown": markup.as_markdown, "latex": markup.as_latex}
_USUAL_TABLES = ("instances", "classes", "cuts", "failures", "summary", "baseline")


class Report:
    """What `report` returns. Printing it shows the usual tables."""

    def __init__(self, measures: Measures, baseline: str, notes: Sequence[str]) -> None:
        self._measures = measures
        self.records = tuple(measures.records)
        """The latest run of each instance, config and seed."""
        self.tables = tables(measures, baseline)
        """By name: the names that `bcframe bench report --table` takes."""
        self.contradictions = tuple(contradiction.text for contradiction in measures.contradictions)
        """Answers that failed verification, or that another run or the file of optima refutes."""
        self.notes = tuple(notes)
        """The machines and versions, and whatever limits the comparison."""

    def render(self, format: str = "terminal", tables: Sequence[str] = ()) -> str:
        """The named tables, or the usual ones, for "terminal", "csv", "markdown", "latex" or "html".

        CSV holds one table, by default `runs`, with exact values.
        """
        if format not in _SUFFIXES.values():
            raise InputError(
                f"there is no format {format!r}; the choices are {', '.join(_SUFFIXES.values())}"
            )
        usual = ("runs",) if format == "csv" else _USUAL_TABLES
        names = chosen(self.tables, tables or usual, "table")
        asked = [name for name in names if name in tables and name.startswith("class")]
        if asked and not self._measures.classes():
            raise InputError(
                f"the table {asked[0]} needs classes, and no instance has one; give the suite's "
                "[[instances]] a class, and then run it again or pass it with --suite"
            )
        if format == "csv":
            if len(names) > 1:
                raise InputError(f"a CSV file holds one table; choose among {', '.join(names)}")
            table = self.tables[names[0]]
            return csv_text([table.columns, *(row.values() for row in table.rows)])
        shown = {name: self.tables[name] for name in names if self.tables[name].rows}
        if format == "latex":
            short_names = ShortNames(self.records)
            shown = {name: short_names.applied_to(table) for name, table in shown.items()}
        if format == "html":
            from bcframe.experiments.page import as_html

            return as_html(shown, self.contradictions, self.notes, self._measures)
        return _WRITERS[format](list(shown.values()), self.contradictions, self.notes)

    def write(
        self, path: str | os.PathLike[str], format: str | None = None, tables: Sequence[str] = ()
    ) -> None:
        """Store `render` in a file. By default its suffix tells the format."""
        format = format or _SUFFIXES.get(Path(path).suffix.lower())
        if not format:
            raise InputError(
                f"{path}: name a format, or use one of the suffixes {', '.join(_SUFFIXES)}; "
                "for a picture, name a figure"
            )
        write_atomically(path, self.render(format, tables))

    def figure(self, name: str) -> "Picture":
        """The figure "profile", "solved" or "history". Its `save` writes a .pdf, .svg or .png file."""
        from bcframe.experiments.figures import paper_figure

        return paper_figure(name, self._measures)

    def __str__(self) -> str:
        return self.render().rstrip("\n")

    def _repr_html_(self) -> str:
        """For a notebook: the page in a frame of its own, so that its style stays there."""
        page = html.escape(self.render("html"))
        return f'<div><iframe sandbox style="width:100%;height:48em;border:0" srcdoc="{page}"></iframe></div>'

    def __repr__(self) -> str:
        return f"<Report: {len(self.records)} runs, {len(self.contradictions)} contradictions>"


def report(
    folder: str | os.PathLike[str],
    *,
    baseline: str | None = None,
    configs: Sequence[str] = (),
    instances: Sequence[str] = (),
    optima: str | os.PathLike[str] | None = None,
    suite: str | os.PathLike[str] | None = None,
) -> Report:
    """Compare the runs in a folder that `run_suite` filled.

    `baseline` names the config that the others are measured against; by default the first. `configs` and
    `instances` are names or globs. `optima` is a file of known answers to use in place of the suite's.
    `suite` is a suite whose classes and short names to use in place of the stored ones.
    """
    stored, faults = store.load(Path(folder))
    if not stored:
        raise InputError("\n".join([f"{folder} holds no record of a run", *faults[:5]]))
    evidence = _labelled(store.current(stored), suite)
    outdated = len(stored) - len(evidence)
    if optima is not None:
        table = Optima(Path(optima))
        evidence = [
            replace(run, **table.known(run.file, run.options, run.command)._asdict()) for run in evidence
        ]
    configs = chosen((run.config for run in evidence), configs, "config")
    instances = chosen((run.instance for run in evidence), instances, "instance")
    evidence = [run for run in evidence if run.instance in instances]
    if not (records := [run for run in evidence if run.config in configs]):
        raise InputError("none of the chosen configs has a run on the chosen instances")
    measures = Measures(records, evidence)
    if baseline is not None and baseline not in measures.configs:
        raise InputError(f"the baseline {baseline!r} is none of the configs: {', '.join(measures.configs)}")
    notes = [*_setting(records), *_caveats(measures, outdated), *_against_optima(records, optima), *faults]
    return Report(measures, baseline or next(iter(measures.configs)), notes)


def _labelled(records: Sequence[Record], suite: str | os.PathLike[str] | None) -> list[Record]:
    """The runs of an instance all get its latest labels, though only some configs were run with those."""
    by_age = sorted(records, key=lambda run: run.stored_at)
    labels = {run.instance: InstanceLabels(run.instance_class, run.short_name) for run in by_age}
    if suite is not None:
        given = {each.name: each.labels for each in read_suite(Path(suite)).instances}
        if not given.keys() & labels.keys():
            raise InputError(f"none of the stored runs is on an instance of {suite}")
        labels |= given
    return [replace(run, **labels[run.instance]._asdict()) for run in records]


def _setting(records: Sequence[Record]) -> Iterator[str]:
    def setting(run: Record) -> str:
        machine, versions = run.machine, run.versions
        return (
            f"{machine.get('processor')} ({machine.get('cores')} cores, {machine.get('system')}) with "
            f"bcframe {versions.get('bcframe')} (source {versions.get('source')}), "
            f"Python {versions.get('python')} and PySCIPOpt {versions.get('pyscipopt')}"
        )

    for text, runs in grouped((run for run in records if run.machine), setting).items():
        yield f"{counted(len(runs), 'run')} on {text}."


def _caveats(measures: Measures, outdated: int) -> Iterator[str]:
    if outdated:
        yield f"Left out, because an edit has replaced them: {counted(outdated, 'record')}."
    cases = {(run.instance, run.seed) for run in measures.records}
    for config, runs in measures.configs.items():
        if len(runs) < len(cases):
            yield f"Warning: {config} has only {len(runs)} of {len(cases)} runs; compare it by pairs."
        if len({run.config_digest for run in runs}) > 1:
            yield f"Warning: the runs of {config} are from before and after an edit; run the suite again."
        yield from _root_caveats(config, runs)
    if len({run.versions["source"] for run in measures.records if "source" in run.versions}) > 1:
        yield "Warning: the runs are from different versions or edits of bcframe."
    by_case = grouped(measures.records, lambda run: (run.instance, run.seed)).values()
    if any(len({run.time_limit for run in runs}) > 1 for runs in by_case):
        yield "Warning: the configs have different time limits, so unsolved runs count differently."
    if any(len({run.certified is None for run in runs if not run.failed}) > 1 for runs in by_case):
        yield "Warning: only some of the configs write certificates, and their times include that."
    if len({run.machine.get("processor") for run in measures.records if run.machine}) > 1:
        yield "Warning: the times are from different processors."


def _root_caveats(config: str, runs: Sequence[Record]) -> Iterator[str]:
    among = f"of {counted(len(runs), 'run')}"
    for family, idle in Counter(family for run in runs for family in sorted(idle_cuts(run))).items():
        yield (
            f"Warning: {config} never called the cut {family} in {idle} {among}. "
            "Those say nothing of the cut, and it is credited with no gap closed there."
        )
    if stopped := sum(map(root_unfinished, runs)):
        yield f"{config} was stopped before its root was solved in {stopped} {among}; those have no root gap."


def _against_optima(records: Sequence[Record], optima: object) -> Iterator[str]:
    checked = sum(run.known_status is not None and not run.failed for run in records)
    if checked or optima is not None:
        yield f"Checked against known answers: {checked} of {counted(len(records), 'run')}."
    for run in records:
        if run.known_status == "best known" and beats_known(run):
            yield f"New best: {described(run)} has {number(run.cost)}, against {number(run.known_cost)}."
