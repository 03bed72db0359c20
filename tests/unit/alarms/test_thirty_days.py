"""A simulated month of a calibrated tank, through the real estimator, with default settings."""

import random
from math import exp, pi, sin

import pytest

from blendwatch.calibration import Results, Sample
from blendwatch.calibration.evidence import Evidence, Observed
from blendwatch.calibration.fitting import fit
from blendwatch.calibration.samples import Match
from blendwatch.estimate import Estimator
from blendwatch.reading import Raw
from support.alarms import START_MS, Listener, Rig

DAY_S = 86_400
CELL_PF, PF_PER_POINT = 50.0, 0.58
LIMIT = 7.0
ON_DELAY_S = 60
FUEL = {
    "diesel": {"density_15c_kg_m3": 833.0, "cloud_point_c": -15.0},
    "biodiesel": {"feedstock": "rapeseed", "density_15c_kg_m3": 883.0},
}
# Noise in points of Bx, and half the daily swing in kelvin.
WEATHERS = [(0.03, 10), (0.15, 2), (0.3, 6)]


def capacitance_pf(bx, temperature_c):
    """The refit of Corach et al. (2017), for a diesel whose level and slope differ from theirs."""
    kelvin = temperature_c + 273.15
    published = 3.30737 - 3.93336e-3 * kelvin + (2.30867e-2 - 3.96618e-5 * kelvin) * bx
    return (published + 0.03 + 2e-4 * (temperature_c - 15)) * CELL_PF


class Month:
    def __init__(self, noise, swing_k, interval_s=300, seed=1):
        self.noise, self.swing_k, self.interval_s = noise, swing_k, interval_s
        self.random = random.Random(seed)
        self.rig = Rig(
            tank={"interval_s": interval_s, "fuel": "winter"},
            fuels={"winter": FUEL},
            notify={"shift": {"url": "json://x"}},
        )
        self.route = Listener(self.rig)
        tank = self.rig.site.tanks["T1"]
        fuel = self.rig.site.fuel_of(tank)
        samples = [self.sample(*each) for each in enumerate([(6.0, 9), (6.8, 21), (6.4, 15)])]
        self.estimator = Estimator(fuel, tank, fit(fuel, tank, Evidence(), samples))
        self.uncertainty = self.estimator.estimate(self.raw(LIMIT, 15)).bx_uncertainty_percent

    def sample(self, number, truth):
        bx, temperature_c = truth
        observed = Observed(START_MS, capacitance_pf(bx, temperature_c), temperature_c)
        match = Match(observed, {}, None, None)
        return Sample(number, "T1", START_MS, START_MS, "lab", Results(bx_percent=bx), match)

    def raw(self, bx, temperature_c, probe_c=None):
        noise_pf = self.noise * PF_PER_POINT
        return Raw(
            capacitance_pf=capacitance_pf(bx, temperature_c) + self.random.gauss(0, noise_pf),
            capacitance_scatter_pf=noise_pf,
            probe_c=(probe_c or temperature_c) + self.random.gauss(0, 0.02),
        )

    def temperature_c(self, time_s):
        weather_k = 3 * sin(2 * pi * time_s / (9 * DAY_S))
        return 15 + weather_k + self.swing_k * sin(2 * pi * time_s / DAY_S)

    def run(self, blend):
        """`blend` gives the true Bx at a time. About four dropouts a day last up to 45 s."""
        rig, down_until_s = self.rig, 0
        while rig.time_s < 30 * DAY_S:
            rig.time_s += self.interval_s
            if rig.time_s > down_until_s + self.interval_s and (
                self.random.random() < 4 * self.interval_s / DAY_S
            ):
                down_until_s = rig.time_s + self.random.uniform(1, 45)
            down = rig.time_s < down_until_s
            lagging_c = self.temperature_c(rig.time_s - 600)
            raw = self.raw(blend(rig.time_s), self.temperature_c(rig.time_s), lagging_c)
            estimate = self.estimator.estimate(Raw() if down else raw)
            rig.keep(rig.engine.on_reading(rig.reading(estimate), rig.now))
            rig.tick(failed=["rtd"] if down else [])
            self.route.listen()

    def deliveries(self, levels, mixing_s=600):
        """One every two days, at an odd hour, each mixing in towards its level."""
        self.starts_s = [(2 * n + self.random.random()) * DAY_S for n in range(15)]

        def blend(time_s):
            bx = levels[0]
            for start_s, level in zip(self.starts_s, levels, strict=True):
                if time_s >= start_s:
                    bx = level + (bx - level) * exp(-(time_s - start_s) / mixing_s)
            return bx

        return blend


def in_spec(month):
    edge = LIMIT - month.uncertainty
    month.run(month.deliveries([edge - month.random.choice([0, 0, 1.5]) for _ in range(15)]))
    return month.rig.changes()


def most_messages_in_a_day_on_the_limit(month):
    month.run(lambda time_s: LIMIT)
    times_s = [time_s for time_s, _ in month.route.sent]
    return max(sum(0 <= later - first < DAY_S for later in times_s) for first in times_s)


def delays_after_bad_deliveries_s(month):
    levels = [LIMIT + 2 * month.uncertainty + n / 3 if n % 2 else 6.0 for n in range(15)]
    month.run(month.deliveries(levels, mixing_s=1e-3))
    raised = [e for e in month.rig.journal if (e.change, e.alarm.kind) == ("raised", "bx_high")]
    assert [event.alarm.severity for event in raised] == ["critical"] * 7
    times_s = [(event.time_ms - START_MS) / 1000 for event in raised]
    return [time_s - start_s for time_s, start_s in zip(times_s, month.starts_s[1::2], strict=True)]


@pytest.mark.parametrize("weather", WEATHERS)
def test_a_tank_in_spec_by_its_own_uncertainty_raises_nothing(weather):
    month = Month(*weather)
    assert month.uncertainty < 1.5
    assert in_spec(month) == []


@pytest.mark.parametrize("weather", WEATHERS)
def test_a_tank_on_the_limit_sends_at_most_two_notifications_in_any_24_hours(weather):
    assert 1 <= most_messages_in_a_day_on_the_limit(Month(*weather)) <= 2


def test_each_bad_delivery_is_alarmed_within_the_on_delay_and_two_intervals():
    month = Month(0.15, 6, interval_s=120)
    assert max(delays_after_bad_deliveries_s(month)) <= ON_DELAY_S + 2 * month.interval_s
