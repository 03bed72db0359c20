"""What every model promises: floats or arrays, NaN for not known, ValueError for nonsense."""

import math

import numpy as np
import pytest

from blendwatch import models

OF_TEMPERATURE = {
    "bx": lambda t: models.bx_from_permittivity(2.2, t),
    "permittivity": lambda t: models.permittivity_from_bx(7, t),
    "54b": lambda t: models.volume_correction_factor(835, t),
    "60f": lambda t: models.volume_correction_factor_60f(835, t),
    "density": lambda t: models.density_at_temperature_kg_m3(835, t, 7),
    "53b": lambda t: models.density_at_15c_kg_m3(830, t, 7),
    "chicha density": lambda t: models.chicha_density_kg_m3(7, t),
    "chicha viscosity": lambda t: models.chicha_viscosity_mm2_s(7, t),
    "sound": lambda t: models.sound_speed_m_s("rape-ester", t, 50),
    "blend sound": lambda t: models.blend_sound_speed_m_s(7, t),
    "compressed": lambda t: models.compressed_density_kg_m3("rape-ester", t, 50),
    "compression": lambda t: models.blend_compression_ratio(7, t, 50),
    "modulus": lambda t: models.bulk_modulus_mpa("rape-ester", t),
    "wax": lambda t: models.wax_percent({"C22:0": 30, "C18:1": 70}, t),
    "diffusivity": lambda t: models.alcohol_diffusivity_cm2_s("ethanol", t),
    "vapour": lambda t: models.alcohol_vapour_pressure_pa("ethanol", t),
    "loss": lambda t: models.alcohol_loss_g_day("ethanol", t, 5, 50, 500),
    "reference": lambda t: models.reference_permittivity("toluene", t),
    "water": models.water_sound_speed_m_s,
}
each_model = pytest.mark.parametrize("model", OF_TEMPERATURE.values(), ids=OF_TEMPERATURE)


@each_model
def test_numbers_give_floats_and_arrays_give_the_same_values(model):
    singles = [model(25), model(30.0), model(np.float64(40.0))]
    assert [type(value) for value in singles] == [float] * 3
    assert model(np.array([25, 30, 40])) == pytest.approx(singles, rel=1e-7)
    assert model([[25, 30, 40]]).shape == (1, 3)


@each_model
def test_an_unknown_value_stays_unknown(model):
    assert math.isnan(model(math.nan))
    assert np.isnan(model(np.array([25.0, math.nan]))).tolist() == [False, True]


@each_model
@pytest.mark.parametrize("temperature", [298.15, math.inf, np.array([20.0, -300.0])])
def test_an_impossible_temperature_is_refused(model, temperature):
    with pytest.raises(ValueError, match=r"temperature_c.* must be from"):
        model(temperature)


def test_an_unknown_name_gets_the_choices():
    with pytest.raises(ValueError, match="unknown alcohol 'gin'; choose from methanol, ethanol"):
        models.alcohol_diffusivity_cm2_s("gin", 20.0)


def test_a_blend_beyond_neat_biodiesel_is_refused():
    with pytest.raises(ValueError, match="bx_percent must be from 0 to 100, not 101"):
        models.blend_density_15c_kg_m3(101.0, 835.0, 883.0)
