"""Frozen sensors and an uncovered cell, and the sound tanks that look like them."""

import json
import random
from math import pi, sin

import pytest

from blendwatch.reading import Raw
from blendwatch.site import load_site
from blendwatch.validity import SensorCheck
from support.recording import CELL_PF, permittivity, write_site


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return load_site(write_site(tmp_path_factory.mktemp("site"), sensors=("level", "sound")))


def flags_by_hour(site, hours, raw_at, step_s=600):
    """The check is restarted from its saved state at every reading."""
    saved, found, noise = None, {}, random.Random(1).gauss
    for time_s in range(0, hours * 3600, step_s):
        check = SensorCheck(site, "T1", saved)
        found[time_s / 3600] = check.check(raw_at(time_s / 3600, noise), (), step_s)[1]
        saved = json.loads(json.dumps(check.saved()))
    return found


def daily_c(hour, swing_k=3.0):
    return 15 + swing_k * sin(2 * pi * hour / 24)


def cell_pf(hour, bx=6.0):
    return CELL_PF * permittivity(bx, daily_c(hour))


# Within how many hours it must show, and what the sensors give at each hour.
STUCK = {
    "a meter, while the fuel warms": (3, lambda h, _: Raw(112.0, probe_c=daily_c(h))),
    "a noisy cell": (14, lambda h, noise: Raw(noise(112.0, 0.004), probe_c=daily_c(h))),
    "a whole logger": (24, lambda h, _: Raw(112.0, probe_c=15.0)),
    "a probe": (24, lambda h, _: Raw(cell_pf(h), probe_c=15.0)),
}


@pytest.mark.parametrize("what", STUCK)
def test_what_is_stuck_is_frozen_until_it_moves_again(site, what):
    within_h, stuck = STUCK[what]

    def raw_at(hour, noise):
        return stuck(hour, noise) if hour < 48 else Raw(cell_pf(hour, 8), probe_c=daily_c(hour))

    flags = flags_by_hour(site, 52, raw_at)
    assert {each for hour, each in flags.items() if within_h <= hour < 48} == {("frozen",)}
    assert {each for hour, each in flags.items() if hour >= 49} == {()}


SOUND = {
    "a meter with steps of 0.1 pF": lambda h, _: Raw(round(cell_pf(h), 1), probe_c=daily_c(h)),
    "a noisy meter": lambda h, noise: Raw(noise(cell_pf(h), 0.1), probe_c=daily_c(h)),
    "a buried tank, logged to 0.1 C": lambda h, noise: Raw(noise(112.0, 0.004), probe_c=11.3),
    "the flattest fuel": lambda h, _: Raw(105 - 0.0012 * CELL_PF * daily_c(h), probe_c=daily_c(h)),
    "a delivery that is 6 K warmer, and just so much richer": lambda h, noise: Raw(
        noise(112.0, 0.004), probe_c=15 + 2 * min(max(h - 20, 0), 3)
    ),
}


@pytest.mark.parametrize("what", SOUND)
def test_what_only_looks_stuck_is_not_frozen(site, what):
    assert set(flags_by_hour(site, 120, SOUND[what], step_s=1200).values()) == {()}


def test_a_frozen_sound_sensor_counts_as_failed_and_takes_no_verdict_away(site):
    check = SensorCheck(site, "T1")
    for hour in range(6):
        given = Raw(cell_pf(hour), probe_c=daily_c(hour), sound_m_s=1400.0)
        raw, flags = check.check(given, (), 3600)
    assert (raw.sound_m_s, flags) == (None, ("sound_fault",))


def test_what_a_driver_found_frozen_stays_so_when_the_driver_starts_afresh(site):
    check, stuck = SensorCheck(site, "T1"), Raw(112.0, probe_c=15.0)
    for flags in [()] * 19 + [("frozen",)]:
        assert check.check(stuck, flags, 10)[1] == flags
    assert SensorCheck(site, "T1", check.saved()).check(stuck, (), 10)[1] == ("frozen",)


def test_the_cell_stays_uncovered_until_the_level_is_known_to_be_back(site):
    saved, uncovered = None, []
    for number, level_mm in enumerate([901, None, 899, None, None, 900, None]):
        check = SensorCheck(site, "T1", saved)
        raw = Raw(112.0 + number, probe_c=15.0, gauge_mm=level_mm)
        _, flags = check.check(raw, () if level_mm else ("level_fault",), 10)
        uncovered.append("cell_uncovered" in flags)
        saved = check.saved()
    assert uncovered == [False, False, True, True, True, False, False]
