from math import nan

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blendwatch.limits import verdict


@pytest.mark.parametrize(
    ("bx", "expected"),
    [
        (5.69, "fail"),
        (5.7, "conditional_fail"),
        (6.0, "conditional_pass"),
        (6.3, "pass"),
        (6.7, "pass"),
        (6.71, "conditional_pass"),
        (7.0, "conditional_pass"),
        (7.01, "conditional_fail"),
        (7.3, "conditional_fail"),
        (7.31, "fail"),
    ],
)
def test_edges_follow_ilac_g8(bx, expected):
    assert verdict(bx, 0.3, 6.0, 7.0) == expected


@given(st.integers(0, 10_000), st.integers(0, 1000), st.integers(-2, 2), st.integers(-1, 1))
def test_two_decimal_values_are_judged_as_in_whole_numbers(limit, uncertainty, nudge, edge):
    excess = edge * uncertainty + nudge
    worse = (excess > -uncertainty) + (excess > 0) + (excess > uncertainty)
    expected = ("pass", "conditional_pass", "conditional_fail", "fail")[worse]
    assert verdict((limit + excess) / 100, uncertainty / 100, None, limit / 100) == expected
    assert verdict((limit - excess) / 100, uncertainty / 100, limit / 100, None) == expected


@pytest.mark.parametrize(
    "arguments",
    [(None, 1, 6, 7), (6, None, 6, 7), (6, 1, None, None), (nan, 1, 6, 7), (6, nan, 6, 7)],
)
def test_no_value_or_no_limit_is_unknown(arguments):
    assert verdict(*arguments) == "unknown"


def test_a_band_narrower_than_the_uncertainty_never_gives_a_clear_pass():
    assert verdict(6.5, 0.6, 6.0, 7.0) == "conditional_pass"
