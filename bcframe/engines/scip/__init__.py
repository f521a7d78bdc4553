"""Branch-and-cut on SCIP, and exact linear programs. This is the only code that imports PySCIPOpt.

SCIP gets a model's columns and listed rows. One constraint handler adds the lazy rows and the cuts, and lets
an integer point through only if the run accepts its tree.

- `driver.py` runs one search from start to end.
- `build.py` loads the model, after `objective.py` and `conditioning.py` have made its numbers moderate.
- `plugins.py` passes SCIP's callbacks to `search.py`, which separates, judges and runs the heuristics.
- `users_columns.py` lets SCIP's own presolving and heuristics work on a model with a user's variables.
- `safety.py` says which of a user's changes to SCIP spoil a proof, and `interrupt.py` handles Ctrl-C.
- `simplex.py` solves the linear relaxation alone, and `small_programs.py` many small integer programs.
"""
