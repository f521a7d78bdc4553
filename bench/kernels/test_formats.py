"""How long a large edge list takes to read."""

import pytest

from bcframe.formats import generators, read, write_graph


@pytest.mark.parametrize("edges", [100_000, 1_000_000])
def test_reading_an_edge_list(benchmark, tmp_path, edges):
    path = tmp_path / "edges.csv"
    write_graph(generators.random_costs(edges // 5, edges), path)
    assert benchmark.pedantic(read, (path,), rounds=3).m == edges
