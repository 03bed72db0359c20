from math import pi, sin

import pytest

from blendwatch.reading import Estimate, Raw
from support.alarms import GOOD, START_MS, Rig, make_site

AT_ONCE = {"on_delay_s": 0, "off_delay_s": 0}
HOUR_S = 3600


def follow(rig, hours, **courses):
    """Each course gives a field's value from the hours since this call."""
    for step in range(round(hours * 12)):
        rig.run(300, every_s=300, **{key: course(step / 12) for key, course in courses.items()})


def slow_rig():
    return Rig(tank={"interval_s": 300})


@pytest.mark.parametrize(
    ("density", "kind", "severity"),
    [(818, "density_low", "critical"), (845.5, "density_high", "warning")],
)
def test_density_out_of_limits(density, kind, severity):
    rig = Rig(alarms=AT_ONCE)
    rig.read(density_15c_kg_m3=density)
    assert (rig.active(), rig.alarm(kind).severity) == ({("T1", kind)}, severity)


def test_brazil_goes_by_density_at_20_c_even_when_the_clock_falls_back_to_1970():
    rig = Rig(alarms=AT_ONCE, tank={"limits": "brazil"})
    light = {"density_15c_kg_m3": 822, "density_20c_kg_m3": 818.5}
    rig.read(15, **light)
    assert "Density at 20 C is 818.50" in rig.alarm("density_low").message
    rig.clock_error_ms = -START_MS
    rig.read(15, flags=("clock_doubtful",), **light)
    rig.restart()
    rig.read(15, flags=("clock_doubtful",), **light)
    assert rig.changes() == ["raised"]


def test_a_seasonal_cloud_limit_begins_at_the_sites_midnight():
    winter = {"cloud_point_max_c": -15, "season": ["03-02", "03-15"]}
    site = {"id": "north", "timezone": "Europe/Madrid"}
    rig = Rig(make_site(site=site, alarms=AT_ONCE, tank={"limits": winter}))
    rig.time_s = 23 * HOUR_S - 1
    assert not rig.read()
    rig.time_s += 1
    rig.read()
    assert "5.00 above the maximum of -15 C" in rig.alarm("cloud_point_high").message


def test_cloud_risk_follows_the_margin_with_a_deadband():
    rig = Rig(alarms=AT_ONCE)
    for margin_k, risk in [(5, "watch"), (5.1, "none"), (2.9, "high"), (3.5, "watch")]:
        rig.read(cloud_margin_k=margin_k, cloud_risk=risk)
    assert rig.changes() == ["raised", "escalated"]
    for margin_k, risk in [(4.5, "watch"), (5, "watch"), (5.5, "none"), (6.1, "none")]:
        rig.read(cloud_margin_k=margin_k, cloud_risk=risk)
    assert rig.changes()[2:] == ["eased", "cleared"]


def test_cooling_is_warned_of_six_hours_before_the_cloud_point():
    rig = slow_rig()
    follow(rig, 4, temperature_c=lambda h: 10 - 2 * h, cloud_margin_k=lambda h: 20 - 2 * h)
    assert rig.changes() == []
    follow(rig, 0.4, temperature_c=lambda h: 2 - 2 * h, cloud_margin_k=lambda h: 12 - 2 * h)
    assert "cooling by 2.00 K an hour" in rig.alarm("cloud_soon").message
    assert "about 6 h" in rig.alarm("cloud_soon").message
    follow(rig, 1.2, temperature_c=lambda h: 1.2, cloud_margin_k=lambda h: 11.2)
    assert rig.changes() == ["raised", "cleared"]


def test_one_drop_in_temperature_is_not_cooling():
    rig = slow_rig()
    follow(rig, 2, temperature_c=lambda h: 15, cloud_margin_k=lambda h: 25)
    follow(rig, 2, temperature_c=lambda h: 0, cloud_margin_k=lambda h: 10)
    assert rig.changes() == []


@pytest.mark.parametrize("points_a_day", [0.15, 0.6, 12])
def test_a_drift_is_warned_of_before_it_crosses_the_limit_and_ends_when_it_stops(points_a_day):
    rig = slow_rig()
    follow(rig, 1.7 / points_a_day * 24, bx=lambda h: 5 + points_a_day * h / 24)
    assert rig.changes() == ["raised"]
    assert f"rising by {points_a_day:.2f} points a day" in rig.alarm("bx_drift").message
    follow(rig, 5 * 24, bx=lambda h: 6.7)
    assert rig.changes() == ["raised", "cleared"]


@pytest.mark.parametrize(
    "course",
    [
        lambda h: 6.3 + 0.5 * sin(2 * pi * h / 24),
        lambda h: 6.5 - 0.6 * h / 24,
        lambda h: 1 + 0.15 * h / 24,
        lambda h: 6.4 if h < 60 else 6.8,
    ],
    ids=["daily swing", "away from the limit", "far from the limit", "a small step"],
)
def test_what_will_not_cross_a_limit_is_no_drift(course):
    rig = slow_rig()
    follow(rig, 6 * 24, bx=course)
    assert rig.changes() == []


@pytest.mark.parametrize("flag", ["contamination", "fuel_changed"])
def test_a_flag_raises_a_warning_that_bad_readings_do_not_clear(flag):
    rig = Rig()
    rig.run(70, flags=(flag,))
    rig.run(300, None)
    assert rig.changes(flag) == ["raised"]
    rig.run(130)
    assert rig.changes(flag) == ["raised", "cleared"]


def test_a_dead_sound_sensor_clears_only_a_density_alarm_that_rose_without_it():
    heavy, deaf = {"density_15c_kg_m3": 850.0}, {"flags": ("sound_fault",)}
    rig = Rig()
    rig.run(100, **heavy)
    rig.restart()
    rig.run(600, **deaf)
    assert rig.changes() == ["raised"]
    rig.run(130)
    rig.run(100, **heavy, **deaf)
    rig.run(130, **deaf)
    assert rig.changes() == ["raised", "cleared"] * 2


def test_a_speed_of_sound_that_no_fuel_has_is_a_warning():
    rig = Rig(alarms=AT_ONCE)
    reading = rig.reading(Estimate(bx_percent=5.0, flags=("sound_fault",), **GOOD))
    rig.keep(rig.engine.on_reading(reading._replace(raw=Raw(sound_m_s=690.0)), rig.now))
    assert "690 m/s, is not that of a fuel" in rig.alarm("fuel_changed").message


def test_a_dead_sound_sensor_does_not_clear_a_change_of_fuel():
    rig = Rig(alarms=AT_ONCE)
    rig.read(flags=("fuel_changed",))
    rig.read(flags=("sound_fault",))
    assert rig.changes() == ["raised"]
