import csv
import json
import re

import pytest

from support.command import blendwatch
from support.offline_site import published_permittivity, write_site

# Fuel BDA of Coutinho et al. (2010)
BDA = "C16:0=16,18 c18:0=3.82, C18:1=28.80; C18:2 = 50.46"


def predict(arguments, *more):
    return json.loads(blendwatch("predict", "--json", *arguments.split(), *more).stdout)


def test_a_sites_fuel_is_predicted_as_the_estimator_would_read_it(tmp_path):
    site = write_site(tmp_path)
    found = predict("--fuel winter --bx 20 --temperature-c -4,5", "--site", site)
    # Below the paper's 298 K, diesel gains 0.0014 for each kelvin and the ester 0.005.
    continued = published_permittivity(20, 24.85) + 29.35 * (0.8 * 0.0014 + 0.2 * 0.005)
    assert found["permittivity"] == pytest.approx(continued, abs=1e-5)
    assert found["density_15c_kg_m3"] == 840.0
    assert found["viscosity_40c_mm2_s"] == round(2.0**0.8 * 4.5**0.2, 3)
    assert found["cloud_point_c"] == pytest.approx(-5.8, abs=0.05)
    assert found["cloud_risk"] == "high"
    assert "Permittivity is extrapolated: it was measured from 25 to 60 C." in found["notes"]

    measured = f"{found['permittivity']},-4.5,{found['sound_speed_m_s']}"
    table = f"permittivity,temperature_c,sound_speed_m_s\n{measured}\n"
    converted = blendwatch("convert", "-", "--site", site, input=table)
    (reading,) = csv.DictReader(converted.stdout.splitlines())
    assert reading.pop("cloud_risk") == found["cloud_risk"]
    shared = {name: float(value) for name, value in reading.items() if name in found}
    assert len(shared) == 13
    assert shared == pytest.approx({name: found[name] for name in shared}, abs=0.011)


def test_pressure_follows_the_papers_fits():
    found = predict("--bx B100 --temperature-c 24.85 --pressure-mpa 100.1 --payri-fuel rape-ester")
    speed = 1385.7 + 383.734 - 65.0776
    density = 874.584 + 47.90 - 6.3634
    assert found["sound_speed_m_s"] == found["payri_sound_speed_m_s"] == round(speed, 2)
    assert found["payri_density_kg_m3"] == round(density, 2)
    assert found["payri_bulk_modulus_mpa"] == round(1697.52 + 918.96, 1)
    compressed = (883.0 - 0.723 * 9.85) * density / 874.584
    assert found["density_kg_m3"] == pytest.approx(compressed, abs=0.02)


def test_wax_of_any_profile_by_any_solid_model(tmp_path):
    found = predict(
        "--bx 100 --temperature-c -5 --wax --solid-model UNIQUAC-0.05",
        *("--profile", BDA, "--site", write_site(tmp_path)),
    )
    wax = found["wax"]
    assert found["cloud_point_c"] == wax["cloud_point_c"] == pytest.approx(281.4 - 273.15, abs=0.05)
    assert wax["wax_percent"] == pytest.approx(14.95, abs=1.0)
    assert wax["solid"] == pytest.approx({"C16:0": 80.23, "C18:0": 19.77}, abs=5)
    assert wax["curve"][0] == {"temperature_c": 9, "wax_percent": 0.0}
    assert {"temperature_c": -5, "wax_percent": wax["wax_percent"]} in wax["curve"]


def test_printed_coefficients_and_chicha():
    found = predict("--bx 100 --temperature-c 20 --coefficients table_5 --chicha ethyl")
    at_298_k = 3.328 + 2.5 - (4e-3 + 4.7e-3) * 298
    assert found["permittivity"] == pytest.approx(at_298_k + 4.85 * 0.005, abs=1e-5)
    assert found["chicha_density_kg_m3"] == 883.90


def test_alcohol_loss():
    found = predict(
        "--bx 7 --temperature-c 25 --alcohol ethanol --alcohol-percent 100 "
        "--vent-diameter-mm 50 --vent-length-mm 500"
    )
    assert found["alcohol_diffusivity_cm2_s"] == 0.1207
    # Stefan's tube in molar form gives 0.623 g a day.
    assert found["alcohol_loss_g_day"] == pytest.approx(0.623, rel=0.01)


def test_the_plain_output_has_the_fields_the_phases_and_the_curve():
    arguments = ["--bx", "7", "--temperature-c", "0", "--feedstock", "Palm", "--wax"]
    shown = blendwatch("predict", *arguments, "--chicha", "methyl").stdout
    assert re.search(r"density_15c_kg_m3 +838\.36\n", shown)
    assert re.search(r"chicha_viscosity_mm2_s +unknown\n", shown)
    assert re.search(r"Liquid +Solid 1", shown)
    assert re.search(r"temperature_c +wax_percent", shown)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--bx nan", "--bx: 'nan' is not a number."),
        ("--temperature-c 298", "--temperature-c: '298' is not from -50 to 100."),
        ("--feedstock rapseed", "Did you mean 'rapeseed'?"),
        ("--profile C16:0=0.2", "--profile: the esters add up to 0.2"),
        ("--fuel winter", "--fuel needs --site"),
        ("--alcohol ethanol --alcohol-percent 5", "needs --alcohol, --alcohol-percent, --vent-"),
    ],
)
def test_mistakes_say_what_to_mend(arguments, message):
    result = blendwatch("predict", "--bx", 7, "--temperature-c", 20, *arguments.split(), status=2)
    assert message in result.stderr
