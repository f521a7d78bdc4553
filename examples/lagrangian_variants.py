"""Two variants of the method `lagrangian`, as values that `--method` can name.

bcframe bound examples/points.csv --max-degree 2 --method examples/lagrangian_variants.py:keep_busiest
"""

from bcframe.methods.lagrangian import relax_and_cut

subgradient = relax_and_cut(update="subgradient")
keep_busiest = relax_and_cut(keep_busiest=True)
