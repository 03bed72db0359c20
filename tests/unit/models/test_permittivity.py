"""Expected values: Corach et al. (2017) Table 1, the CRC Handbook and Marczak (1997)."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blendwatch import models

# Bx, permittivity at 318 K, slope per kelvin
LINES = np.array(
    [
        (0, 2.082, -4e-3), (5, 2.108, -4e-3), (10, 2.155, -4e-3), (20, 2.237, -5e-3),
        (30, 2.402, -5e-3), (40, 2.443, -6e-3), (50, 2.621, -6e-3), (60, 2.664, -6e-3),
        (80, 2.875, -7e-3), (100, 3.116, -8e-3),
    ]
)  # fmt: skip
KELVIN = np.arange(298.0, 334.0, 5.0)
BX = LINES[:, :1]
PERMITTIVITY = LINES[:, 1:2] + LINES[:, 2:] * (KELVIN - 318.0)


def errors(coefficients):
    return models.bx_from_permittivity(PERMITTIVITY, KELVIN - 273.15, coefficients) - BX


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize(
    ("coefficients", "score", "bias"),
    [(models.TABLE_5, 3.19, 1.63), (models.TABLE_4, 2.63, -0.88), (models.REFIT, 2.37, 0.0)],
)
def test_each_set_of_coefficients_scores_as_stated_on_the_papers_lines(coefficients, score, bias):
    assert rms(errors(coefficients)) == pytest.approx(score, abs=0.006)
    assert errors(coefficients).mean() == pytest.approx(bias, abs=0.05 if bias == 0 else 0.006)


def test_the_default_reads_neat_diesel_high_and_b20_low():
    by_blend = errors(models.REFIT).mean(axis=1)
    assert by_blend[0] == pytest.approx(2.4, abs=0.05)
    assert by_blend[3] == pytest.approx(-2.7, abs=0.05)


def test_probe_and_cell_errors_cost_the_stated_points():
    permittivity = models.permittivity_from_bx(7.0, 25.0)
    assert models.bx_from_permittivity(permittivity, 26.0) - 7.0 == pytest.approx(0.4, abs=0.05)
    assert models.bx_from_permittivity(permittivity * 1.01, 25.0) - 7.0 == pytest.approx(2, abs=0.1)


@settings(derandomize=True, deadline=None)
@given(st.floats(-20, 120), st.floats(-40, 80), st.sampled_from(list(models.COEFFICIENTS.values())))
def test_permittivity_round_trips_and_rises_with_blend(bx, celsius, coefficients):
    permittivity = models.permittivity_from_bx(bx, celsius, coefficients)
    back = models.bx_from_permittivity(permittivity, celsius, coefficients)
    assert back == pytest.approx(bx, abs=1e-9)
    assert models.permittivity_from_bx(bx + 0.1, celsius, coefficients) > permittivity
    assert models.permittivity_from_bx(bx, celsius + 1, coefficients) < permittivity


@pytest.mark.parametrize(
    ("fluid", "at_20", "at_25"),
    [
        ("air", 1.000536, 1.000536),
        ("cyclohexane", 2.0243, 2.0165),
        ("heptane", 1.9190, 1.9113),
        ("toluene", 2.3866, 2.3741),
        ("dodecane", 2.0121, 2.0060),
    ],
)
def test_reference_fluids_match_the_handbook(fluid, at_20, at_25):
    found = models.reference_permittivity(fluid, np.array([20.0, 25.0]))
    assert found == pytest.approx([at_20, at_25], abs=6e-5)


def test_sound_in_water_matches_marczak():
    found = models.water_sound_speed_m_s(np.array([10.0, 20.0, 30.0, 40.0]))
    assert found == pytest.approx([1447.29, 1482.38, 1509.17, 1528.89], abs=0.006)


def test_reference_fluids_are_not_extrapolated():
    with pytest.raises(ValueError, match=r"cyclohexane must be from 9\.85 to 59\.85, not 5"):
        models.reference_permittivity("cyclohexane", 5.0)
    with pytest.raises(ValueError, match="water must be from 0 to 95"):
        models.water_sound_speed_m_s(-1.0)
