import json

import pytest

from blendwatch.cli.status import _row
from blendwatch.health import Health
from blendwatch.overview import overview
from blendwatch.reading import Estimate, Raw, Reading
from blendwatch.units import METRIC, US
from support.alarms import GOOD, Rig


def test_tanks_come_worst_first_and_none_is_ok_without_a_fresh_reading():
    values = {"fine": 5, "cleaning": 12, "old": 5, "marginal": 7.2, "bad": 12, "shelved": 12}
    rig = Rig(tanks=(*values, "unread"), alarms={"on_delay_s": 0})
    latest = {}
    for tank, bx in values.items():
        rig.time_s = 0 if tank == "old" else 100
        rig.read(bx, tank)
        latest[tank] = rig.reading(Estimate(bx_percent=bx, **GOOD), tank)
    rig.act("out_of_service", None, "cleaning", note="inspection")
    rig.shelve(60, subject="shelved")

    health = Health(rig.now.wall_ms, calibrated_ms={"fine": 0})
    depot = overview(rig.site, latest, rig.engine.alarms(), health, rig.now.wall_ms)
    assert [(tank["tank"], tank["condition"]) for tank in depot["tanks"]] == [
        ("bad", "critical"),
        ("shelved", "critical"),
        ("marginal", "warning"),
        ("old", "unknown"),
        ("unread", "unknown"),
        ("fine", "ok"),
        ("cleaning", "out_of_service"),
    ]
    assert [a["subject"] for a in depot["alarms"]] == ["bad", "marginal", "shelved", "cleaning"]
    assert depot["tanks"][-1]["out_of_service"]["reason"] == "inspection"
    assert json.loads(json.dumps(depot))["tanks"][0]["limits"]["bx_max"] == 7


@pytest.mark.parametrize(
    ("bx", "uncertainty", "limits", "verdict", "condition", "words"),
    [
        (4.2, 10, (None, 7), "conditional_pass", "unknown", "too uncertain to judge"),
        (9.0, 10, (None, 7), "conditional_fail", "unknown", "too uncertain to judge"),
        (15.0, 0.6, (14.5, 15.5), "conditional_pass", "unknown", "too uncertain to judge"),
        (6.9, 0.3, (None, 7), "conditional_pass", "ok", "conditional pass"),
        (14.0, 0.6, (14.5, 15.5), "conditional_fail", "ok", "conditional fail"),
        (27.0, 2.5, (24, 30), "pass", "ok", "pass"),
        (30.0, 10, (None, 7), "fail", "warning", "fail"),
        (6.0, 0.3, (None, 7), "unknown", "unknown", "unknown"),
        (6.0, 10, (None, None), "unknown", "ok", "unknown"),
    ],
)
def test_a_tank_that_cannot_be_judged_is_never_ok(
    bx, uncertainty, limits, verdict, condition, words
):
    estimate = Estimate(bx_percent=bx, bx_uncertainty_percent=uncertainty, quality="uncertain")
    latest = {"T1": Reading("T1", 0, 1, 10, Raw(), estimate, *limits, verdict)}
    [tank] = overview(Rig(tanks=("T1",)).site, latest, [], None, 0)["tanks"]
    assert (tank["condition"], tank["reading"]["verdict"]) == (condition, verdict)
    assert _row(tank, METRIC)["Verdict"] == words
    assert tank["correction"] is None or not tank["too_uncertain"]


def test_status_shows_us_units():
    estimate = Estimate(
        temperature_c=20.0, density_15c_kg_m3=840.0, cloud_margin_k=10.0, cloud_risk="none"
    )
    latest = {"T1": Reading("T1", 0, 1, 10, Raw(), estimate, None, 7, "unknown")}
    [tank] = overview(Rig(tanks=("T1",)).site, latest, [], None, 0)["tanks"]
    assert (
        _row(tank, US).items() >= {"Temp F": "68.0", "API": "36.9", "Cloud": "none, 18.0 F"}.items()
    )
