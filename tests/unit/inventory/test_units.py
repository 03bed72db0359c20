"""Metric and US units for display."""

import pytest

from blendwatch import models
from blendwatch.quantities import QUANTITIES
from blendwatch.units import METRIC, US


@pytest.mark.parametrize(
    ("field", "value", "uncertainty", "metric", "us"),
    [
        ("cloud_point_c", -10, 2, "-10.0 +/- 2.0 C", "14.0 +/- 3.6 F"),
        ("temperature_c", -0.01, None, "0.0 C", "32.0 F"),
        ("cloud_margin_k", 5, None, "5.0 K", "9.0 F"),
        ("water_level_mm", 254, None, "254 mm", "10.0 in"),
        ("volume_l", 37_854.118, None, "37854 L", "10000 gal"),
        ("mass_kg", 453.592, None, "454 kg", "1000 lb"),
        ("sound_speed_m_s", 1371.6, None, "1371.6 m/s", "4500 ft/s"),
        ("measured_density_kg_m3", 838.785, None, "838.8 kg/m3", "7.000 lb/gal"),
        ("density_15c_kg_m3", 840, 5, "840.0 +/- 5.0 kg/m3", "36.9 +/- 1.0 API"),
    ],
)
def test_a_field_is_shown_in_either_system(field, value, uncertainty, metric, us):
    assert METRIC.of(field).text(value, uncertainty) == metric
    assert US.of(field).text(value, uncertainty) == us


def test_api_gravity_is_at_60_f_whatever_the_density_is_at():
    assert US.density_15c.from_si(840) == pytest.approx(36.87, abs=0.005)
    assert US.density_15c.to_si(141.5 * 999.016 / 839.606 - 131.5) == pytest.approx(840, abs=1e-3)
    for at_15c in (790.0, 840.0, 885.0):
        at_20c = models.density_at_temperature_kg_m3(at_15c, 20)
        gravity = US.density_15c.from_si(at_15c)
        assert US.density_20c.from_si(at_20c) == pytest.approx(gravity, abs=0.05)
    assert US.density_15c.difference(1, 840) < 0


def test_standard_gallons_are_at_60_f():
    assert US.of("ticket_standard_volume_l").from_si(3785.411784) == pytest.approx(
        1000 * 840 / 839.606, abs=0.01
    )
    assert US.label("Volume at 15 C") == "Volume at 60 F"
    assert US.label("Density at 20 C") == "API gravity"
    assert METRIC.label("Density at 20 C") == "Density at 20 C"


@pytest.mark.parametrize("quantity", QUANTITIES.values(), ids=QUANTITIES)
def test_every_quantity_keeps_its_metric_unit_and_comes_back_from_us_units(quantity):
    if unit := US.of(quantity.name):
        assert METRIC.of(quantity.name).symbol == quantity.unit
        assert unit.to_si(unit.from_si(quantity.high)) == pytest.approx(quantity.high)
