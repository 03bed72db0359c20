from decimal import Decimal

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from blendwatch.convert.formatting import numbers, times


def test_cells_of_unlike_lengths_signs_and_blanks():
    columns = [
        (np.array([-0.05, 1000.0, np.nan, -0.001]), 2),
        (np.full(4, np.nan), 1),
        (np.array([255.0, 256.0, 0.0, 65536.0]), 1),
    ]
    assert numbers(columns) == ["-0.05,,255.0", "1000.00,,256.0", ",,0.0", "0.00,,65536.0"]
    assert numbers([(np.full(2, np.nan), 2)]) == ["", ""]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.integers(-(10**15), 10**15), min_size=1), st.integers(0, 14), st.integers(0, 6))
def test_numbers_are_spelled_as_exact_decimals_are(wholes, dropped, decimals):
    exact = [Decimal(whole // 10**dropped).scaleb(-decimals) for whole in wholes]
    assert numbers([(np.array(exact, float), decimals)]) == [f"{value:f}" for value in exact]


def test_times_keep_their_milliseconds_and_blanks():
    assert times(np.array([np.nan, 1_000_000_000_000.0, 1_000_000_000_007.0, np.nan])) == [
        "",
        "2001-09-09T01:46:40.000Z",
        "2001-09-09T01:46:40.007Z",
        "",
    ]
