import random
import statistics

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blendwatch_drivers import Request, Sample
from blendwatch_drivers.sampling import take


def taken(values, repeats, previous=None):
    left = [value if isinstance(value, Sample) else Sample(value) for value in reversed(values)]
    sample, scatter = take(left.pop, "temperature_c", repeats, previous)
    assert left == []
    return sample, scatter


def test_scatter_is_the_standard_uncertainty_of_the_mean():
    sample, scatter = taken([20.01, 20.02, 20.03, 20.04, 20.05], 5)
    assert (sample.value, scatter) == pytest.approx((20.03, 0.0158114 / 5**0.5), rel=1e-5)


def test_an_outlier_reaches_neither_mean_nor_scatter():
    sample, scatter = taken([20.01, 27.0, 20.03], 3)
    assert (sample.value, scatter) == pytest.approx((20.02, 0.01))


def test_a_last_digit_that_flickers_is_not_an_outlier():
    assert taken([20.0, 20.0, 20.0, 20.04], 4)[0].value == pytest.approx(20.01)


def test_two_repeats_that_disagree_get_a_third():
    assert taken([20.0, 30.0, 20.02], 2)[0].value == pytest.approx(20.01)


def test_a_steady_value_is_read_once_and_a_true_step_twice():
    assert taken([20.05], 1, Sample(20.0)) == (Sample(20.05), None)
    assert taken([25.0, 25.0], 1, Sample(20.0)) == (Sample(25.0), None)


def test_a_wild_dissipation_is_outvoted_too():
    good, wild = Sample(20.0, 0.001), Sample(20.0, 0.071)
    assert taken([wild, good, good], 1, good)[0] == good
    assert taken([good, wild, good], 3)[0] == good


@given(st.floats(-80, 200), st.integers(1, 9), st.integers(0, 8), st.booleans())
def test_one_wrong_reading_moves_the_result_by_no_more_than_the_step(wrong, repeats, at, known):
    values = [20.0] * 9
    values[at] = wrong
    samples = map(Sample, values)
    sample, _ = take(samples.__next__, "temperature_c", repeats, Sample(20.0) if known else None)
    assert abs(sample.value - 20.0) <= 0.1 + 1e-9


@pytest.mark.parametrize("repeats", [3, 5, 10])
def test_rejection_does_not_flatter_the_scatter_of_plain_noise(repeats):
    noise = random.Random(0)
    results = [
        take(lambda: Sample(noise.gauss(20, 1)), "temperature_c", repeats, None)
        for _ in range(2000)
    ]
    claimed = statistics.fmean(scatter**2 for _, scatter in results) ** 0.5
    actual = statistics.pstdev(sample.value for sample, _ in results)
    assert claimed == pytest.approx(actual, rel=0.2)


@pytest.mark.parametrize("repeats", [0, -1, 10**6])
def test_absurd_repeats_are_refused(repeats):
    with pytest.raises(ValueError, match="repeats"):
        Request("temperature_c", repeats=repeats)
