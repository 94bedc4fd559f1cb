import math

import pytest
from scipy import stats

from epibubble import InputError
from epibubble.model.households import household_table, thin_workers
from tests.helpers import cells_of, table_of


def test_moments():
    table = table_of({(1, 0): 1, (2, 1): 1, (4, 3): 2})
    assert (table.mean_size, table.size_second_moment) == (11 / 4, 37 / 4)
    assert (table.mean_workers, table.workers_second_moment) == (7 / 4, 19 / 4)
    assert table.internal_links == 13 / 4
    assert table.share_without_workers == 1 / 11


def test_cells_are_summed_sorted_and_never_empty():
    table = household_table([3, 1, 3, 2], [1, 0, 1, 2], [5, 2, 1, 0], [3, 1, 1, 0])
    assert table.to_frame().to_numpy().tolist() == [[1, 0, 2, 1], [3, 1, 6, 4]]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ((2, 3, 1), "more workers than members"),
        ((2, 1, -1), "negative or missing"),
        ((2, 1, math.nan), "negative or missing"),
        ((0, 0, 1), "1 or more"),
        ((2.5, 0, 1), "whole number"),
        ((101, 0, 1), "limit is 100"),
        ((2, 1, 0), "no households"),
    ],
)
def test_bad_cells(cell, message):
    with pytest.raises(InputError, match=message):
        household_table(*([value] for value in cell))


def test_thinning_is_binomial():
    thinned = cells_of(thin_workers(table_of({(5, 4): 1}), 0.3))
    assert thinned == pytest.approx({(5, kept): stats.binom.pmf(kept, 4, 0.3) for kept in range(5)})


def test_thinning_to_nobody():
    assert cells_of(thin_workers(table_of({(2, 2): 1, (2, 1): 3}), 0)) == {(2, 0): 1}
