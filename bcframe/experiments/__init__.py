"""Experiments: `run_suite` runs a suite into a folder of records, and `report` makes tables of it.

A suite crosses instances with configs and seeds. Each run has a process of its own, and leaves one file.

Running, in the order of the steps:

    sweep.py         `run_suite`: which runs the folder lacks, and storing each as it ends
    suite.py         reads the TOML file;  labels.py fills in its classes;  optima.py reads the known answers
    plan.py          turns the suite into tasks (task.py), each with a key that covers its code and data
    workers.py       hands tasks to local run servers;  cluster.py does so through Dask
    server.py        imports everything once, and then forks for each task
    supervision.py   holds the forked process to its limits of time and memory
    attempt.py       what that process does: read, solve, and time it
    answers.py       verifies and prices the answer;  certified.py checks and keeps its certificate
    record.py        what is kept of a run;  store.py is the folder;  machine.py names the machine

Reporting:

    reporting.py       `report`: chooses the records, and writes the notes
    contradictions.py  answers that cannot all be true
    measures.py        times, gaps and ratios;  intervals.py says how sure a ratio is
    comparisons.py     the tables of those;  grids.py has the ones in a paper's layout;  table.py is the type
    short_names.py     the names of instances in a paper
    headnotes.py       the sentences above a table;  plan_differences.py has those on plans
    markup.py          text, Markdown and LaTeX;  page.py makes the HTML page
    curves.py          what the charts show;  charts.py draws one;  figures.py makes a paper's figure of them
"""

from bcframe.experiments.record import Outcome, Record
from bcframe.experiments.reporting import Report, report
from bcframe.experiments.sweep import Sweep, run_suite
from bcframe.experiments.table import Table

__all__ = ["Outcome", "Record", "Report", "Sweep", "Table", "report", "run_suite"]
