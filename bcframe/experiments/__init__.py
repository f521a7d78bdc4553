"""Experiments: `run_suite` runs a suite into a folder of records, and `report` makes tables of it."""

from bcframe.experiments.record import Outcome, Record
from bcframe.experiments.reporting import Report, report
from bcframe.experiments.sweep import Sweep, run_suite
from bcframe.experiments.table import Table

__all__ = ["Outcome", "Record", "Report", "Sweep", "Table", "report", "run_suite"]
