import math

import pytest
from pytest import approx

from blendwatch import calibration
from blendwatch.calibration import calibrate_cell, calibrate_probe, calibrate_sound_path
from blendwatch.errors import InputError
from blendwatch.reading import Raw
from support.lab import daily, fuel


def measure_cell(lab, cell_pf, stray_pf, liquid="cyclohexane", at_20c=2.0243):
    air_pf, liquid_pf = (stray_pf + cell_pf * each for each in (1.000536, at_20c))
    return lab.do(calibrate_cell, air_pf, liquid_pf, liquid, 20.0)


@pytest.mark.parametrize(("liquid", "at_20c"), [("cyclohexane", 2.0243), ("n-Dodecane", 2.0121)])
def test_air_and_a_liquid_give_the_cell_constants(lab, liquid, at_20c):
    before = lab.reads(fuel(7))
    record = measure_cell(lab, 51.0, 2.5, liquid, at_20c)
    assert record.effect == (
        ("cell_pf", 50.0, approx(51.0, abs=0.005)),
        ("stray_pf", 1.2, approx(2.5, abs=0.005)),
    )
    seen = lab.reads(Raw(capacitance_pf=2.5 + 51 * 2.3, probe_c=30.0))
    assert (seen.bx_percent, seen.flags) == (approx(16.7, abs=0.05), ("uncalibrated",))
    same_fuel = Raw(capacitance_pf=2.5 + 51 * before.permittivity, probe_c=15.0)
    assert lab.reads(same_fuel).bx_uncertainty_percent < before.bx_uncertainty_percent


def test_the_probe_offset_is_added(lab):
    lab.do(calibrate_probe, 0.4, 0.0)
    assert lab.reads(fuel(7, 15.4)).temperature_c == 15.0


def test_water_gives_the_sound_path(lab):
    lab.do(calibrate_sound_path, 1482.38 * 1.002, 20.0)
    assert lab.reads(fuel(sound_m_s=1400 * 1.002)).sound_speed_m_s == approx(1400, abs=0.02)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (calibrate_cell, (102.4, 51.2, "cyclohexane", 20), "swapped"),
        (calibrate_cell, (51.2, 51.2, "cyclohexane", 20), "dry and then full"),
        (calibrate_cell, (51.2e-12, 102.4e-12, "cyclohexane", 20), "in pF"),
        (calibrate_cell, (51.2, math.nan, "cyclohexane", 20), "must be from"),
        (calibrate_cell, (51.2, 102.4, "cyclohexane", 2), "from 9.85"),
        (calibrate_cell, (51.2, 102.4, "cyclohexan", 20), "Did you mean"),
        (calibrate_probe, (32.0, 0.0), "a fault, not an offset"),
        (calibrate_sound_path, (1350.0, 20.0), "pure water"),
        (calibrate_sound_path, (math.nan, 20.0), "pure water"),
    ],
)
def test_an_impossible_reference_measurement_is_refused(lab, function, arguments, message):
    with pytest.raises(InputError, match=message):
        lab.do(function, *arguments)
    assert calibration.revision(lab.db) == 0


def test_later_sensor_calibrations_fit_the_samples_and_baselines_again(lab):
    lab.run(72, lambda hour: fuel(7, daily(hour)))
    lab.sample(12, bx_percent=7.0, density_15c_kg_m3=839.0)
    lab.do(calibration.calibrate_temperature)
    assert "fitted again" in measure_cell(lab, 51.0, 0.5).summary
    lab.do(calibrate_probe, 1.0, 0.0)
    lab.do(calibrate_sound_path, 1490.0, 20.0)
    for temperature_c in (11, 19):
        seen = lab.reads(fuel(7, temperature_c))
        assert (seen.bx_percent, seen.flags) == (approx(7, abs=0.05), ())
        assert seen.density_15c_kg_m3 == approx(839, abs=0.15)


def test_a_cell_that_measures_differently_than_before_sets_the_samples_aside(lab):
    measure_cell(lab, 50.0, 1.2)
    lab.sampled(fuel(7), bx_percent=7.0)
    measure_cell(lab, 50.02, 1.2)
    assert lab.statuses() == ["used"]
    assert "has changed" in measure_cell(lab, 51.0, 1.2).summary
    assert lab.statuses() == ["unused"]
    assert "uncalibrated" in lab.reads(fuel(7)).flags
