"""The command line: arguments and display only. Each command imports what is heavy when it runs.

app.py           `main`: lists the commands, and turns errors into messages and exit codes
solve.py         `solve` and `bound`. The other commands are in bench.py, check_certificate.py,
                 check_constraint.py, check_cuts.py, compile.py, generate.py, hamilton.py, list_methods.py,
                 read.py and verify.py
arguments.py     arguments that several commands share. The flags that suites share too are in `options`
output_files.py  the files that a command writes: checked before the run, and stored after it
progress.py      the line that shows a run as it goes
summary.py       results as text
terminal.py      the standard streams and the exit codes
"""

from bcframe.cli.app import main

__all__ = ["main"]
