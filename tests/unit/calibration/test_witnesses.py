import pytest
from pytest import approx

from blendwatch import calibration
from blendwatch.errors import InputError
from support.lab import fuel

# A fifth of paraffinic diesel: lighter, slower and lower in permittivity.
LIGHTER = {"diesel": 2.115, "diesel_m_s": 1378.0}


def test_sound_corrects_for_another_base_fuel_and_the_wider_interval_holds_the_truth(lab):
    lab.sampled(fuel(7), bx_percent=7.0, density_15c_kg_m3=839.0)
    seen = lab.reads(fuel(7, **LIGHTER))
    assert seen.flags == ()
    assert abs(7 - seen.bx_percent) < 0.5 < seen.bx_uncertainty_percent
    # From 0.6 to 2.0 kg/m3 for each of the 12 m/s.
    assert 839 - 2.0 * 12 < seen.density_15c_kg_m3 < 839 - 0.6 * 12


@pytest.mark.parametrize(("bx", "temperature_c"), [(0, 15), (30, 15), (100, 15), (7, -5), (7, 40)])
def test_another_blend_or_temperature_is_no_change_of_fuel(lab, bx, temperature_c):
    lab.sampled(fuel(7), bx_percent=7.0)
    assert "fuel_changed" not in lab.reads(fuel(bx, temperature_c)).flags


def test_sound_narrows_the_density(lab):
    lab.sampled(fuel(7), bx_percent=7.0, density_15c_kg_m3=839.0)
    heard, deaf = lab.reads(fuel(7)), lab.reads(fuel(7, sound_m_s=None))
    assert heard.density_uncertainty_kg_m3 < 0.7 * deaf.density_uncertainty_kg_m3


@pytest.mark.parametrize("queried_first", [False, True])
def test_a_sample_of_new_fuel_starts_the_calibration_afresh(lab, queried_first):
    lab.sampled(fuel(7), bx_percent=7.0)
    other = fuel(7, diesel=2.115)
    if queried_first:
        outcome = lab.sampled(other, bx_percent=7.0)
        assert "too far" in outcome.sample.query
        lab.decide(calibration.accept_sample, outcome.sample.id, new_fuel=True)
    else:
        lab.sampled(other, bx_percent=7.0, new_fuel=True)
    seen = lab.reads(other)
    assert (seen.bx_percent, seen.quality) == (approx(7, abs=0.05), "good")
    lab.sampled(other, bx_percent=7.1)
    # A late result for the old fuel must not pull the new one.
    lab.sample(0.25, bx_percent=7.0)
    assert lab.statuses() == ["unused", "unused", "used", "used"]
    with pytest.raises(InputError, match="before the calibration was restarted"):
        lab.decide(calibration.accept_sample, 1)


def test_new_fuel_keeps_the_other_results_of_its_bottle(lab):
    lab.sampled(fuel(7), density_15c_kg_m3=836.0, cloud_point_c=-9.0)
    lab.sample(0.5, bx_percent=7.0, new_fuel=True)
    assert lab.statuses() == ["used", "used"]
    assert lab.reads(fuel(7)).density_15c_kg_m3 == approx(836, abs=0.2)


def test_new_fuel_that_is_wet_does_not_become_the_clean_baseline(lab):
    lab.sampled(fuel(7), bx_percent=7.0)
    wet = fuel(7, loss=0.004, **LIGHTER)
    outcome = lab.sampled(wet, bx_percent=7.0, new_fuel=True)
    assert "contamination" in outcome.sample.query
    lab.decide(calibration.accept_sample, outcome.sample.id, new_fuel=True)
    assert "contamination" in lab.reads(wet).flags


def test_a_sample_from_before_a_restart_can_still_open_the_new_fuel(lab):
    lab.sampled(fuel(7), bx_percent=7.0)
    lab.run(2, fuel(7, **LIGHTER))
    lab.do(calibration.restart)
    lab.decide(calibration.accept_sample, lab.sample(2, bx_percent=7.0).sample.id, new_fuel=True)
    assert lab.statuses() == ["unused", "used"]
    lab.do(calibration.restart, new_cell=True)
    with pytest.raises(InputError, match="Draw a new sample"):
        lab.decide(calibration.accept_sample, 2, new_fuel=True)


@pytest.mark.parametrize("dirt", [{"loss": 0.004}, {"sweep_spread_pf": 0.9}])
def test_slight_contamination_shows_against_a_baseline(lab, dirt):
    lab.run(1, fuel(7))
    assert "contamination" not in lab.reads(fuel(7, **dirt)).flags
    lab.do(calibration.calibrate_baseline)
    assert "contamination" in lab.reads(fuel(7, **dirt)).flags
    assert "contamination" not in lab.reads(fuel(7)).flags


def test_contamination_cannot_creep_into_the_baseline_through_samples(lab):
    for loss in (0.0004, 0.0019, 0.0034):
        outcome = lab.sampled(fuel(7, loss=loss), bx_percent=7.0)
    assert "contamination" in outcome.sample.query
    assert "counts as clean" in lab.do(calibration.calibrate_baseline).summary
    assert lab.reads(fuel(7, loss=0.0034)).flags == ()
