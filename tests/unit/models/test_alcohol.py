"""Expected values: Neufeld's table, Perry's Handbook, and the molar form of Stefan's tube."""

import math

import numpy as np
import pytest

from blendwatch import models
from blendwatch.models.alcohol import collision_integral


def test_the_collision_integral():
    assert collision_integral(np.array([1.0, 2.0])) == pytest.approx([1.4405, 1.0754], abs=6e-5)


def test_wilke_lee_diffusivities_at_25_c():
    found = [models.alcohol_diffusivity_cm2_s(name, 25.0) for name in models.ALCOHOLS]
    assert found == pytest.approx([0.1551, 0.1207, 0.1012, 0.0882, 0.0789], abs=6e-5)


@pytest.mark.parametrize(
    ("alcohol", "celsius", "measured", "within"),
    [
        ("ethanol", 0, 0.102, 0.01),
        ("butanol", 0, 0.0703, 0.06),
        ("butanol", 30, 0.088, 0.04),
        ("pentanol", 0, 0.0589, 0.14),
    ],
)
def test_diffusivities_are_near_measured_ones(alcohol, celsius, measured, within):
    assert models.alcohol_diffusivity_cm2_s(alcohol, celsius) == pytest.approx(measured, rel=within)


@pytest.mark.parametrize("name", models.ALCOHOLS)
def test_each_alcohol_reaches_one_atmosphere_at_its_boiling_point(name):
    boiling_c = models.ALCOHOLS[name].boiling_point_k - 273.15
    assert models.alcohol_vapour_pressure_pa(name, boiling_c) == pytest.approx(101_325, rel=0.015)


def test_loss_of_neat_ethanol_agrees_with_stefans_tube():
    # 7.87 kPa and 0.1207 cm2/s at 25 C, through a vent 50 mm wide and 500 mm long
    gas_mol_m3 = 101_325 / (8.314 * 298.15)
    flux = gas_mol_m3 * 0.1207e-4 / 0.5 * math.log(1 / (1 - 7_870 / 101_325))
    grams_a_day = flux * math.pi * 0.025**2 * 46.07 * 86_400
    found = models.alcohol_loss_g_day("ethanol", 25.0, 100.0, 50.0, 500.0)
    assert found == pytest.approx(grams_a_day, rel=0.01)


def test_loss_grows_with_warmth_and_activity_up_to_that_of_the_neat_alcohol():
    def loss(percent, activity):
        return models.alcohol_loss_g_day(
            "ethanol", np.arange(-20.0, 60.0), percent, 50.0, 500.0, activity
        )

    assert (np.diff(loss(5.0, 1.0)) > 0).all()
    assert (loss(5.0, 1.0) < loss(5.0, 3.0)).all()
    assert loss(5.0, 100.0) == pytest.approx(loss(100.0, 1.0))
    assert not loss(0.0, 1.0).any()


def test_a_boiling_alcohol_is_refused():
    with pytest.raises(ValueError, match="methanol boils"):
        models.alcohol_loss_g_day("methanol", 70.0, 100.0, 50.0, 500.0)
