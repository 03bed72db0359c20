"""Expected values: ASTM D1250, API MPMS 11.1, Gabriel et al. (2018) and measured blends."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blendwatch import models

WATER_60F_KG_M3 = 999.016


@pytest.mark.parametrize(
    ("density", "fahrenheit", "factor"),
    [
        (936.784387, 48.04, 1.004858068990),
        (0.7943 * WATER_60F_KG_M3, 85.0, 0.986832406683),
        (787.507923, 25.3, 1.018381017381),
    ],
)
def test_the_worked_examples_of_api_mpms_11_1(density, fahrenheit, factor):
    found = models.volume_correction_factor_60f(density, (fahrenheit - 32) / 1.8)
    assert found == pytest.approx(factor, abs=4.5e-6)


@pytest.mark.parametrize(
    ("density", "celsius", "factor", "digits"),
    [
        (992.0, 36.0, 0.9857, 4),
        (820.0, -10.0, 1.02195, 5),
        (835.0, 30.0, 0.98716, 5),
        (840.0, 0.0, 1.01261, 5),
        (845.0, 40.0, 0.97894, 5),
    ],
)
def test_tables_54b_and_53b(density, celsius, factor, digits):
    assert round(models.volume_correction_factor(density, celsius), digits) == factor
    observed = density * factor
    assert models.density_at_15c_kg_m3(observed, celsius) == pytest.approx(density, abs=0.05)


def test_neat_ester_takes_the_linear_correction():
    assert models.density_at_15c_kg_m3(865.0, 40.0, 100) == pytest.approx(865.0 + 0.723 * 25)
    assert models.density_at_temperature_kg_m3(883.0, 20.0, 100) == pytest.approx(879.385)


# Environment and Climate Change Canada, Crude Oil and Petroleum Product Database (2021):
# Bx, density at 15 C, density at 0 C.
MEASURED = [
    (0, 827.5, 838.1), (5, 830.3, 840.9), (20, 838.7, 849.4), (5, 829.9, 840.7), (20, 837.6, 848.3),
    (5, 830.5, 841.1), (20, 838.6, 849.3), (100, 884.8, 895.8), (100, 884.2, 895.1),
]  # fmt: skip


@pytest.mark.parametrize(("bx", "at_15", "at_0"), MEASURED)
def test_cooling_matches_measured_blends(bx, at_15, at_0):
    assert models.density_at_temperature_kg_m3(at_15, 0.0, bx) == pytest.approx(at_0, abs=0.16)
    petroleum_error = models.density_at_temperature_kg_m3(at_15, 0.0) - at_0
    assert petroleum_error == pytest.approx(-0.55 if bx == 100 else 0.0, abs=0.155)


def test_mixing_by_volume_matches_measured_soy_blends():
    found = models.blend_density_15c_kg_m3(np.array([5.0, 20.0]), 827.5, 884.8)
    assert found == pytest.approx([830.3, 838.7], abs=0.3)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.floats(660, 1070), st.floats(-40, 80), st.floats(0, 100))
def test_density_round_trips_and_falls_with_temperature(base, celsius, bx):
    warm = models.density_at_temperature_kg_m3(base, celsius, bx)
    near_a_band_edge = min(abs(base - edge) for edge in (770.5, 787.5, 838.5)) < 0.3
    back = models.density_at_15c_kg_m3(warm, celsius, bx)
    assert back == pytest.approx(base, abs=0.3 if near_a_band_edge else 1e-4)
    assert models.density_at_temperature_kg_m3(base, celsius + 0.5, bx) < warm


@pytest.mark.parametrize(
    ("ester", "densities", "viscosities"),
    [("methyl", (827.94, 887.57), (2.556, 6.157)), ("ethyl", (828.87, 883.90), (2.468, 6.285))],
)
def test_chicha_blends_follow_the_papers_equations(ester, densities, viscosities):
    ends = np.array([0.0, 100.0])
    assert models.chicha_density_kg_m3(ends, 20.0, ester) == pytest.approx(densities, abs=0.006)
    assert models.chicha_viscosity_mm2_s(ends, 40.0, ester) == pytest.approx(viscosities, abs=6e-4)


def test_chicha_viscosity_is_not_extrapolated():
    with pytest.raises(ValueError, match="from 20 to 80, not 10"):
        models.chicha_viscosity_mm2_s(7.0, 10.0)


def test_viscosity_mixes_by_logarithms():
    found = models.blend_viscosity_mm2_s(np.array([0.0, 50.0, 100.0]), 2.0, 4.5)
    assert found == pytest.approx([2.0, 3.0, 4.5])
