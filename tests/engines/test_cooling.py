import pytest

import bcframe
from bcframe.core.run import Run
from bcframe.engines.cooling import falling, in_slices
from bcframe.formats import generators


@pytest.fixture
def run():
    return Run(bcframe.Problem(generators.complete(4)))


def test_temperatures_fall_by_a_factor_and_then_freeze():
    assert falling(8, 2, 3, frozen=2) == pytest.approx([8, 4, 2, 0, 0])


def test_the_slices_have_each_step_once(run):
    assert list(in_slices(run, 5, 2)) == [slice(0, 2), slice(2, 4), slice(4, 5)]


def test_a_slice_starts_where_the_kernel_has_left_off(run):
    taken = iter([0, 3, 5])
    assert [part.start for part in in_slices(run, 5, 5, taken=lambda: next(taken))] == [0, 0, 3]


def test_no_slice_starts_once_the_time_is_up(run):
    slices = in_slices(run, 5, 2)
    next(slices)
    run.clock.limit = 0
    assert list(slices) == []
