import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from blendwatch import calibration
from blendwatch.errors import InputError
from blendwatch.estimate import FLAGS, Estimator
from blendwatch.quantities import QUANTITIES
from blendwatch.reading import Estimate, Raw
from blendwatch.site.fuels import Fuel
from support.lab import Lab, daily, fuel

CERTIFIED = Fuel.model_validate(
    {
        "diesel": {"density_15c_kg_m3": 835.0, "cloud_point_c": -15.0, "viscosity_40c_mm2_s": 2.5},
        "biodiesel": {"density_15c_kg_m3": 885.0, "cloud_point_c": 13.0},
    }
)
ALCOHOL = """
alcohol = { name = "Ethanol", mass_percent = 5, vent_diameter_mm = 50, vent_length_mm = 500 }"""


def blend(bx, temperature_c, **more):
    """By the paper's model, which below 298 K goes on with a diesel's and an ester's slopes."""
    kelvin, colder = max(temperature_c + 273.15, 298.0), max(24.85 - temperature_c, 0)
    permittivity = 3.30737 - 3.93336e-3 * kelvin + (2.30867e-2 - 3.96618e-5 * kelvin) * bx
    permittivity += colder * (0.0014 + 0.0036 * bx / 100)
    return Raw(capacitance_pf=permittivity, probe_c=temperature_c, **more)


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("lab")) as lab:
        lab.edit("interval_s = 300", f"interval_s = 300{ALCOHOL}")
        lab.run(72, lambda hour: fuel(7, daily(hour)))
        for hour in (12, 30, 60):
            lab.sample(hour, bx_percent=7.0, density_15c_kg_m3=840.0, cloud_point_c=-11.0)
        lab.do(calibration.calibrate_temperature)
        return lab.estimator


@pytest.mark.parametrize("sound_m_s", [None, 1250.0, 1400.0])
def test_uncalibrated_permittivity_2_30_at_30_c_is_b16_7(sound_m_s):
    seen = Estimator(Fuel()).estimate(Raw(capacitance_pf=2.30, probe_c=30, sound_m_s=sound_m_s))
    assert seen.bx_percent == approx(16.7, abs=0.05)
    assert (seen.quality, seen.flags, seen.calibration) == ("uncertain", ("uncalibrated",), None)


def test_a_fuel_may_choose_the_printed_coefficients():
    seen = Estimator(Fuel(coefficients="table-5")).estimate(Raw(capacitance_pf=2.3, probe_c=30))
    by_hand = (2.3 - 3.328 + 4e-3 * 303.15) / (2.5e-2 - 4.7e-5 * 303.15)
    assert seen.bx_percent == approx(by_hand, abs=0.005)


def test_properties_follow_from_the_certificates():
    seen = Estimator(CERTIFIED).estimate(blend(20, 15, sound_m_s=1400))
    assert seen.density_15c_kg_m3 == seen.density_kg_m3 == approx(845.0, abs=0.01)
    assert seen.density_20c_kg_m3 == approx(845.0 - 5 * 0.71, abs=0.1)
    assert seen.viscosity_40c_mm2_s == approx(2.5**0.8 * 4.4**0.2, abs=0.001)
    assert seen.bulk_modulus_mpa == approx(845.0 * 1.4**2, abs=0.1)
    assert seen.cloud_point_c == approx(-5.8, abs=0.05)
    assert seen.cloud_margin_k == approx(20.8, abs=0.05)


def test_what_is_left_out_of_a_fuel_widens_its_uncertainties():
    known, typical = (Estimator(each).estimate(blend(7, 15)) for each in (CERTIFIED, Fuel()))
    assert typical.density_uncertainty_kg_m3 > 2 * known.density_uncertainty_kg_m3
    assert typical.cloud_point_uncertainty_k > known.cloud_point_uncertainty_k


def test_uncertainty_grows_away_from_the_published_range_which_is_flagged():
    seen = [Estimator(Fuel()).estimate(blend(7, celsius)) for celsius in (35, 26, 15, 5, -10)]
    widths = [each.bx_uncertainty_percent for each in seen]
    assert widths[0] < widths[1] and widths[-2] < widths[-1]
    assert ["extrapolated" in each.flags for each in seen] == [False, False, True, True, True]


def test_bx_is_not_clamped_but_what_follows_from_it_is():
    lean, neat = (Estimator(CERTIFIED).estimate(blend(bx, 15)) for bx in (-6, 112))
    assert (lean.bx_percent, neat.bx_percent) == (-6, 112)
    assert (lean.density_15c_kg_m3, neat.density_15c_kg_m3) == (835, 885)
    assert (lean.cloud_point_c, neat.cloud_point_c) == (-15, 13)


def test_cloud_risk_rises_as_the_tank_cools_and_sooner_when_the_cloud_point_is_unsure():
    risks = [Estimator(CERTIFIED).estimate(blend(100, t)).cloud_risk for t in (40, 18, 15, 12.9)]
    assert risks == ["none", "watch", "high", "clouded"]
    sure = Fuel.model_validate({"diesel": {"cloud_point_c": -10.0}})
    assert [Estimator(f).estimate(blend(0, 1)).cloud_risk for f in (sure, Fuel())] == [
        "none",
        "watch",
    ]


@pytest.mark.parametrize(
    ("permittivity", "temperature_c", "flag"),
    [
        (1.0, 20.0, "cell_empty"),
        (1.6, 20.0, "cell_empty"),
        (80.0, 20.0, "water"),
        (6.0, 20.0, "implausible"),
        (-2.2, 20.0, "implausible"),
        (2.2, 293.15, "implausible"),
        (None, 20.0, "permittivity_fault"),
        (2.2, None, "temperature_fault"),
    ],
)
def test_what_is_not_fuel_is_bad_and_keeps_only_what_was_measured(
    permittivity, temperature_c, flag
):
    raw = Raw(capacitance_pf=permittivity, probe_c=temperature_c, sound_m_s=1400.0, gauge_mm=5.0)
    assert Estimator(Fuel()).estimate(raw) == Estimate(
        temperature_c, permittivity, None, 1400.0, 5.0, quality="bad", flags=(flag,)
    )
    assert Estimator(Fuel()).budget(raw) is None


def test_an_acquisition_flag_lowers_the_quality_and_appears_once(calibrated):
    for flags, quality in (((), "good"), (("level_fault",), "uncertain"), (("frozen",), "bad")):
        seen = calibrated.estimate(fuel(), flags)
        assert (seen.quality, seen.flags) == (quality, flags)
    assert calibrated.estimate(Raw(probe_c=5), ("permittivity_fault",)).flags == (
        "permittivity_fault",
    )


def test_a_sound_sensor_in_air_is_a_fault_and_no_change_of_fuel(calibrated):
    seen = calibrated.estimate(fuel(sound_m_s=343.0))
    assert (seen.flags, seen.bulk_modulus_mpa) == (("sound_fault",), None)
    assert seen.density_15c_kg_m3 == approx(840, abs=0.1)


@pytest.mark.parametrize("dirt", [{"loss": 0.05}, {"sweep_spread_pf": 0.2}])
def test_gross_contamination_shows_without_a_baseline(dirt):
    clean, dirty = (Estimator(Fuel()).estimate(blend(7, 30, **more)) for more in ({}, dirt))
    assert dirty.flags == ("uncalibrated", "contamination")
    assert dirty.bx_uncertainty_percent > clean.bx_uncertainty_percent


def test_alcohol_loss_rises_with_temperature_and_is_unknown_when_it_boils(calibrated):
    cold, warm, boiling = (calibrated.estimate(fuel(7, t)).alcohol_loss_g_day for t in (5, 30, 85))
    assert 0 < cold < warm / 3
    assert boiling is None
    assert Estimator(Fuel()).estimate(blend(7, 30)).alcohol_loss_g_day is None


def anything(low, high):
    return st.none() | st.floats() | st.floats(low, high) | st.integers(int(low), int(high))


@settings(max_examples=400)
@given(st.tuples(st.floats(85, 230) | anything(0, 300), *[anything(-60, 110)] * 5), st.data())
def test_no_raw_sample_raises_or_gives_nan(calibrated, first, data):
    rest = [data.draw(anything(900, 1900)) for _ in range(3)]
    rest += [data.draw(anything(600, 1100)) for _ in range(3)]
    seen = calibrated.estimate(Raw(*first, *rest))
    json.dumps(seen, allow_nan=False)
    assert set(seen.flags) <= set(FLAGS)
    assert (seen.quality == "bad") == (seen.bx_percent is None)
    for name, quantity in QUANTITIES.items():
        value, decimals = getattr(seen, name), quantity.decimals
        assert value is None or (type(value) is float and abs(value) * 10**decimals < 2**63)
        assert value is None or "uncertainty" not in name or value > 0


@given(st.floats(1.81, 4.4), st.floats(-49, 99))
def test_more_permittivity_is_always_more_biodiesel(calibrated, permittivity, temperature_c):
    lean, rich = (
        calibrated.figures(Raw(50 * each + 1.2, probe_c=temperature_c))["bx_percent"]
        for each in (permittivity, permittivity + 0.001)
    )
    assert lean < rich


def test_columns_agree_with_single_readings(calibrated):
    random = np.random.default_rng(3)
    permittivity = np.r_[random.uniform(0.5, 5, 300), random.uniform(2.2, 2.25, 300), 80, np.nan]
    temperature_c = np.r_[np.nan, random.uniform(-60, 110, 299), random.uniform(5, 25, 302)]
    sound = 1392 - 3.7 * (temperature_c - 15) + random.choice([0, 20, -900, np.nan], 602)
    density = 840 - 0.7 * (temperature_c - 15) + random.choice([0, -20, -900, np.nan], 602)
    for estimator in (calibrated, Estimator(Fuel())):
        columns = estimator.estimate_columns(permittivity, temperature_c, sound, density)
        assert set(columns) == set(Estimate._fields) - {"calibration"}
        for row in range(602):
            capacitance_pf = permittivity[row] * estimator.cell_pf + estimator.stray_pf
            one = estimator.estimate(
                Raw(
                    capacitance_pf,
                    probe_c=temperature_c[row],
                    sound_m_s=sound[row],
                    density_meter_kg_m3=density[row],
                )
            )
            cells = [column[row] for column in columns.values()]
            assert [None if cell != cell else cell for cell in cells] == [
                getattr(one, name) for name in columns
            ]
    assert len(set(calibrated.estimate_columns(permittivity, temperature_c, sound)["flags"])) > 8


def test_no_rows_give_empty_columns():
    assert {len(column) for column in Estimator(Fuel()).estimate_columns([], []).values()} == {0}


@pytest.mark.parametrize(
    ("raw", "largest"),
    [
        (fuel(25), "blend_response"),
        (fuel(7, diesel_m_s=1375), "witness"),
        (fuel(7, loss=0.02), "contamination"),
        (fuel(7, capacitance_scatter_pf=0.5), "noise"),
    ],
)
def test_the_budget_adds_up_and_names_the_largest_part_first(calibrated, raw, largest):
    seen, budget = calibrated.estimate(raw), calibrated.budget(raw)
    assert budget.bx_percent[0].source == largest
    stated = (
        seen.bx_uncertainty_percent,
        seen.density_uncertainty_kg_m3,
        seen.cloud_point_uncertainty_k,
    )
    for parts, total in zip(budget, stated, strict=True):
        assert math.hypot(*(part.uncertainty for part in parts)) == approx(total, abs=0.01)
        assert sum(part.share_percent for part in parts) == approx(100, abs=0.5)


def test_one_percent_of_cell_error_is_two_points_in_the_budget():
    parts = {p.source: p.uncertainty for p in Estimator(Fuel()).budget(blend(7, 30)).bx_percent}
    assert parts["cell"] == approx(2.0, abs=0.05)
    assert max(parts, key=parts.get) == "base_fuel"


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ('feedstock = "rapseed"', "Did you mean 'rapeseed'"),
        ('profile = { "C16:0" = 5.6 }', "add up to 5.6"),
        ('profile = { "palmitic" = 100 }', "not an ester's name"),
        ('feedstock = "soy", profile = { "C16:0" = 10, "C18:1" = 90 }', "not both"),
        ('solid_model = "ideal"', "pure-crystals"),
    ],
)
def test_a_wrong_biodiesel_is_explained(tmp_path, new, message):
    with Lab(tmp_path) as lab, pytest.raises(InputError, match=f"fuels.winter.*{message}"):
        lab.edit('feedstock = "rapeseed"', new)


@pytest.mark.parametrize(("model", "kelvin"), [("pure-crystals", 280.95), ("uniquac", 282.8)])
def test_a_profile_gives_the_cloud_point_by_the_chosen_solid_model(model, kelvin):
    profile = {"C16:0": 16.18, "C18:0": 3.82, "C18:1": 28.80, "C18:2": 50.46}
    ester = Fuel.model_validate({"biodiesel": {"profile": profile, "solid_model": model}})
    assert Estimator(ester).estimate(blend(100, 30)).cloud_point_c == approx(
        kelvin - 273.15, abs=0.1
    )


@pytest.mark.parametrize("celsius", [-5.0, 15.0, 40.0])
def test_the_physical_model_takes_its_diesel_from_the_measured_density(celsius):
    # Clausius-Mossotti with 0.335 cm3/g, for a B0 of 815 kg/m3 where the certificate says 835.
    density = 815.0 - 0.73 * (celsius - 15)
    permittivity = (1 + 2 * 0.335e-3 * density) / (1 - 0.335e-3 * density)
    physical = Estimator(CERTIFIED.model_copy(update={"coefficients": "physical"}))
    raw = Raw(permittivity, probe_c=celsius)
    assert physical.estimate(raw).bx_percent == approx(-3.8, abs=0.4)
    assert physical.estimate(raw._replace(density_meter_kg_m3=density)).bx_percent == approx(
        0, abs=0.5
    )


def test_a_density_that_no_fuel_has_is_a_fault_and_is_not_used(calibrated):
    seen, plain = (calibrated.estimate(fuel(density_meter_kg_m3=each)) for each in (1.2, None))
    assert (seen.flags, seen.bx_percent) == (("density_fault",), plain.bx_percent)


def test_in_arctic_diesel_the_uncertainty_reaches_to_where_the_esters_own_wax_would_form():
    arctic = Fuel.model_validate(
        {"diesel": {"cloud_point_c": -40.0}, "biodiesel": {"feedstock": "soy"}}
    )
    seen = Estimator(arctic).estimate(blend(7, 30))
    assert seen.cloud_point_c == approx(-31, abs=1)
    # Soy's 0.4 % of C22:0 is 0.00017 of the blend's moles, and melts at 326.45 K with 80.8 kJ/mol.
    assert seen.cloud_point_c + seen.cloud_point_uncertainty_k > -20.2
