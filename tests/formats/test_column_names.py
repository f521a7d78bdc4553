"""Everyday names of columns do not claim a side table for one kind of value."""

import pytest

from bcframe.formats.tables import columns


@pytest.mark.parametrize("name", ["capacity", "price", "root"])
def test_an_everyday_name_is_found_when_asked_for_and_claims_no_table(name):
    assert columns.value_columns(["node", name], name) == [1]
    assert columns.kind_of_value(name) is None
