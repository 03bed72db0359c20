"""A simulated month of a calibrated tank, through the whole pipeline, with default settings."""

import random
from math import exp, pi, sin

import pytest

from blendwatch.calibration import Results
from blendwatch.reading import Raw
from blendwatch.replay import Row, replay, sample_entry
from blendwatch.site import load_site
from blendwatch.times import DAY_MS, HOUR_MS
from support.recording import CELL_PF, START_MS, STRAY_PF, Stored, permittivity, write_site

pytestmark = pytest.mark.slow

LIMIT = 7.0
INTERVAL_MS = 900_000
LEARNING_DAYS = 6  # With a sample on each, before the month begins.
MONTH_MS = START_MS + LEARNING_DAYS * DAY_MS
# Noise in points of Bx, and half the daily swing in kelvin.
WEATHERS = [(0.03, 10), (0.3, 6)]


def month(folder, blend, noise, swing_k):
    """The month's journal less deliveries, and the kinds of alarm that stand at its end.

    `blend` gives the true Bx at a time within the month.
    """
    chance = random.Random(1)

    def temperature_c(time_ms):
        days = time_ms / DAY_MS
        return 15 + 3 * sin(2 * pi * days / 9) + swing_k * sin(2 * pi * days)

    def row(time_ms):
        if chance.random() < 0.005:
            return Row("T1", time_ms, Raw(), ("permittivity_fault", "temperature_fault"))
        seen = chance.gauss(blend(max(0, time_ms - MONTH_MS)), noise)
        raw = Raw(
            capacitance_pf=CELL_PF * permittivity(seen, temperature_c(time_ms)) + STRAY_PF,
            capacitance_scatter_pf=noise * 0.55,
            probe_c=chance.gauss(temperature_c(time_ms - 600_000), 0.02),  # It lags.
        )
        return Row("T1", time_ms, raw)

    samples = [
        sample_entry("T1", START_MS + day * (DAY_MS + 3 * HOUR_MS), Results(bx_percent=blend(0)))
        for day in range(LEARNING_DAYS)
    ]
    site_file = write_site(folder, sensors=())
    rows = map(row, range(START_MS, MONTH_MS + 30 * DAY_MS, INTERVAL_MS))
    replay(load_site(site_file), rows, samples)
    stored = Stored(site_file)
    return [
        e for e in stored.events if e.time_ms > MONTH_MS and e.change != "delivery"
    ], stored.active


def deliveries(levels, mixing_ms=600_000):
    """One every two days, at an odd hour, each mixing in towards its level."""
    chance = random.Random(2)
    starts_ms = [round((2 * n + chance.uniform(0.1, 1)) * DAY_MS) for n in range(15)]

    def blend(time_ms):
        bx = levels[0]
        for start_ms, level in zip(starts_ms, levels, strict=True):
            if time_ms >= start_ms:
                bx = level + (bx - level) * exp(-(time_ms - start_ms) / mixing_ms)
        return bx

    return blend, starts_ms


@pytest.mark.parametrize("weather", WEATHERS)
def test_a_tank_that_is_a_point_inside_its_limit_raises_nothing_about_its_fuel(tmp_path, weather):
    blend, _ = deliveries([6.0, *random.Random(3).choices([6.0, 6.0, 4.5], k=14)])
    events, _ = month(tmp_path, blend, *weather)
    assert [event for event in events if event.alarm.kind != "sample_due"] == []


@pytest.mark.parametrize("weather", WEATHERS)
def test_a_tank_on_the_limit_warns_and_does_not_chatter(tmp_path, weather):
    events, standing = month(tmp_path, lambda _: LIMIT, *weather)
    assert "bx_high" in standing and len(events) <= 2


def test_each_bad_delivery_is_alarmed_within_the_on_delay_and_two_intervals(tmp_path):
    blend, starts_ms = deliveries([12.0 if n % 2 else 6.0 for n in range(15)], mixing_ms=1)
    events, _ = month(tmp_path, blend, 0.15, 6)
    raised = [e for e in events if (e.change, e.alarm.kind) == ("raised", "bx_high")]
    for event, start_ms in zip(raised, starts_ms[1::2], strict=True):
        assert 0 < event.time_ms - MONTH_MS - start_ms <= 60_000 + 2 * INTERVAL_MS
        assert event.alarm.severity == "critical"
