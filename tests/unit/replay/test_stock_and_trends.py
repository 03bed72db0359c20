"""What the pipeline adds to a tank's alarms from its volume, its tickets and its last run."""

import re
from math import pi

import pytest

from blendwatch.inventory import Ticket
from blendwatch.replay import receipt_entry
from blendwatch.times import MINUTE_MS
from support.recording import Recording, write_site

SHAPE = {"shape": {"kind": "vertical", "diameter_mm": 4000}, "drawn_while_filling": False}
LITRES_PER_MM = pi * 2.0**2


@pytest.mark.parametrize(("units", "unit", "litres"), [("metric", "L", 1), ("us", "gal", 3.785)])
def test_an_off_spec_alarm_says_how_much_would_correct_it(tmp_path, units, unit, litres):
    site_file = write_site(tmp_path, tank=SHAPE, site={"id": "north", "units": units})
    recording = Recording().calibrate(4).deliver(12.0)
    recording.step_ms = 2 * MINUTE_MS
    stored = recording.run(2).sample(0.2, bx_percent=12.0).run(0.5).play(site_file)
    raised, *revised = (
        e
        for e in stored.events
        if e.alarm.kind == "bx_high" and e.time_ms > recording.time_ms - 3 * 60 * MINUTE_MS
    )
    assert "Adding" not in raised.alarm.message, "the tank was still mixing"
    assert [(e.change, e.alarm.occurrence) for e in revised] == [
        ("revised", raised.alarm.occurrence)
    ] * 2
    pattern = rf"Bx is (\S+) .* Adding (\d+) {unit} of base diesel would bring it to (\S+) %"
    found = re.search(pattern, stored.alarms["bx_high"].message)
    bx, added, target = map(float, found.groups())
    held_l = 9000 * LITRES_PER_MM
    assert bx * held_l / (held_l + added * litres) == pytest.approx(target, abs=0.02)


def test_each_short_load_asks_for_its_own_acknowledgement(tmp_path):
    site_file = write_site(tmp_path, tank=SHAPE)
    recording = Recording().calibrate(2)
    for short in (0.0, 0.05, 0.05):
        ticket = Ticket(round(7500 * LITRES_PER_MM * (1 + short)))
        recording.later.append(receipt_entry("T1", recording.deliver(6.0).time_ms, ticket))
        stored = recording.run(6).play(site_file)
    assert stored.changes("receipt_variance") == ["raised", "raised"]
    assert stored.alarms["receipt_variance"].message.startswith("Delivery 3,")
    assert recording.run(8 * 24).play(site_file).changes("receipt_variance")[2:] == ["cleared"]


def test_water_is_a_warning_then_critical_and_outlasts_its_gauge(tmp_path):
    site_file = write_site(tmp_path, sensors=("level", "water"), site={"id": "a", "units": "us"})
    recording = Recording()
    for water_mm in (10.0, 127.0, 650.0, None):
        recording.run(3, water_gauge_mm=water_mm)
    stored = recording.play(site_file)
    assert stored.changes("water_high") == ["raised", "escalated"]
    assert (
        "stands at 5.0 in"
        in next(e for e in stored.events if e.alarm.kind == "water_high").alarm.message
    )
    assert "water_high" not in recording.run(3, water_gauge_mm=10.0).play(site_file).active


@pytest.mark.parametrize(("off_h", "warned"), [(0, True), (48, False)])
@pytest.mark.parametrize("kind", ["bx_drift", "cloud_soon"])
def test_a_restart_keeps_a_trend_unless_it_is_old(tmp_path, kind, off_h, warned):
    """Each run is 40 minutes long, and the shortest trend needs an hour."""
    site_file = write_site(tmp_path)
    recording = Recording(4.0).calibrate(2)
    recording.time_ms += 100 * 60 * MINUTE_MS
    recording.step_ms, recording.mean_c = 2 * MINUTE_MS, 2.0
    recording.run(3, swing_k=0).play(site_file)
    for _ in range(2):
        recording.time_ms += off_h * 60 * MINUTE_MS
        for _ in range(20):
            recording.bx += 0.015 * (kind == "bx_drift")
            recording.mean_c -= 0.1 * (kind == "cloud_soon")
            recording.run(1 / 30, swing_k=0)
        stored = recording.play(site_file)
    assert (kind in stored.active) == warned
