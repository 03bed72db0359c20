"""Expected values: Payri et al. (2011)."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blendwatch import models

BASE_C = 24.85


@pytest.mark.parametrize(
    ("fuel", "speed", "density", "from_sound", "fitted"),
    [
        ("reference-diesel", 1363.05, 835.70, 1552.6, 1581.3),
        ("winter-diesel", 1355.84, 821.47, 1510.1, 1522.9),
        ("rape-ester", 1385.70, 874.58, 1679.3, 1697.5),
    ],
)
def test_the_three_fuels_at_the_papers_base_point(fuel, speed, density, from_sound, fitted):
    assert models.sound_speed_m_s(fuel, BASE_C) == pytest.approx(speed, abs=0.005)
    assert models.compressed_density_kg_m3(fuel, BASE_C) == pytest.approx(density, abs=0.005)
    assert models.bulk_modulus_from_sound_mpa(density, speed) == pytest.approx(from_sound, abs=0.06)
    assert models.bulk_modulus_mpa(fuel, BASE_C) == pytest.approx(fitted, abs=0.05)


# Isotherms of Table 3, and the density at atmospheric pressure from Table 5.
@pytest.mark.parametrize(
    ("fuel", "kelvin", "isotherm", "atmospheric"),
    [
        ("reference-diesel", 298, (1338.72, 5.38, -0.02136, 4.78e-5), (1026.0362, -0.6416)),
        ("reference-diesel", 333, (1237.33, 5.64, -0.02363, 5.95e-5), (1026.0362, -0.6416)),
        ("winter-diesel", 298, (1355.32, 4.54, -0.00864, -2.85e-6), (1018.6467, -0.6600)),
        ("winter-diesel", 338, (1223.49, 4.84, -0.00826, 8.34e-7), (1018.6467, -0.6600)),
        ("rape-ester", 303, (1363.70, 3.89, -0.00906, 1.50e-5), (1079.9388, -0.6928)),
        ("rape-ester", 343, (1213.00, 5.04, -0.01532, 3.05e-5), (1079.9388, -0.6928)),
    ],
)
def test_the_fits_agree_with_the_isotherms_under_pressure(fuel, kelvin, isotherm, atmospheric):
    pressure = np.linspace(0.1, 150.0, 1500)
    speed = np.polyval(isotherm[::-1], pressure)
    # Eq. 12
    density = atmospheric[0] + atmospheric[1] * kelvin + np.trapezoid(1e6 / speed**2, pressure)
    celsius = kelvin - 273.15
    # The paper allows each of its two fits about 1 %, and the modulus goes with the square.
    assert models.sound_speed_m_s(fuel, celsius, 150.0) == pytest.approx(speed[-1], rel=0.02)
    assert models.compressed_density_kg_m3(fuel, celsius, 150.0) == pytest.approx(density, abs=2)
    modulus = density * speed[-1] ** 2 / 1e6
    assert models.bulk_modulus_mpa(fuel, celsius, 150.0) == pytest.approx(modulus, rel=0.04)


def test_the_papers_two_fits_disagree_at_atmospheric_pressure():
    table_3 = 1338.72 + 5.38 * 0.1
    assert models.sound_speed_m_s("reference-diesel", BASE_C) - table_3 == pytest.approx(24, abs=1)


def test_sound_says_little_of_the_blend_and_much_of_temperature_and_base_fuel():
    diesel = models.blend_sound_speed_m_s(0.0, BASE_C)
    per_point = models.blend_sound_speed_m_s(1.0, BASE_C) - diesel
    winter = models.blend_sound_speed_m_s(0.0, BASE_C, diesel="winter-diesel")
    assert per_point == pytest.approx(0.23, abs=0.005)
    assert diesel - models.blend_sound_speed_m_s(0.0, BASE_C + 1) == pytest.approx(3.1, abs=0.05)
    assert (diesel - winter) / per_point == pytest.approx(32, abs=0.5)


def test_compression_of_neat_ester_follows_table_6():
    compressed = 874.584 + 0.4790 * 100 - 0.00063634 * 100**2
    assert models.blend_compression_ratio(100, BASE_C, 100.1) == pytest.approx(compressed / 874.584)
    assert models.blend_compression_ratio(30, 5.0, 0.1) == pytest.approx(1.0)


@settings(derandomize=True, deadline=None)
@given(st.sampled_from(models.SOUND_FUELS), st.floats(-30, 80), st.floats(0.1, 199))
def test_pressure_stiffens_and_warmth_softens(fuel, celsius, pressure):
    for model in (models.sound_speed_m_s, models.compressed_density_kg_m3, models.bulk_modulus_mpa):
        assert model(fuel, celsius + 1, pressure) < model(fuel, celsius, pressure)
        assert model(fuel, celsius, pressure) < model(fuel, celsius, pressure + 1)
