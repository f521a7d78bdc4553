"""Integer programs of trees, with no solver.

    minimise c x   such that   lower <= A z <= upper,   z meets the lazy rows,   x = U z

The columns z are the formulation's own. Each view, such as `edge` (the x above), `arc` or `internal`, is a
sparse linear map of them, so that a row or a cut over views can be restated for any model.

- `linear.py` has arrays of expressions, whose comparisons are rows. `edge_expressions.py` indexes by edge.
- `model.py` collects columns, rows, views and separators, and `checks.py` refuses slips in those.
- `gained_views.py` adds a view that a constraint asks for and the model lacks.
- `view_names.py` names the variables of views by their labels, for messages.
- `combining.py` adds the other constraints to a model, as rows or by tying their own models to it.
- `dicut.py` is the plain model of all trees, and `arcs.py` has what the papers' compact models share.
- `degree_rows.py` and `side_rows.py` state bounds on degrees and a user's listed rows.
- `edge_rows.py` extracts the rows on edges alone, for the searches that have no model.
- `structure.py` is the interface for compiled cuts and elimination.
- `part.py` is what is left of a model at a node of a search.
"""
