"""What must hold after any sequence of fuels, faults, samples and restarts.

The test keeps its own account of when the measurement is invalid and which result stands, from
what it did to the tank and not from the readings' flags.
"""

import random
import shutil
from collections import Counter
from copy import deepcopy

import pytest

from blendwatch.times import HOUR_MS
from support.recording import Recording, Stored, write_site

pytestmark = pytest.mark.slow

LIMIT = 7.0
ABOUT_THE_FUEL = ("bx_high", "lab_off_spec", "cloud_risk")
FAULTS = ("no cell", "no probe", "uncovered", "uncovered, gauge dead", "stuck", "dry", "water")


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibrated")
    recording = Recording(5.0).calibrate(6)
    recording.play(write_site(folder))
    return folder, recording


class History:
    def __init__(self, tank, chance):
        self.tank, self.chance = tank, chance
        self.invalid, self.condemned = set(), set()  # The times of rows.
        self.retested = set()  # The times at which a result was entered.
        self._failing_result = False

    def run(self, hours, invalid_after_h=None, **conditions):
        start_ms = self.tank.time_ms
        times_ms = range(start_ms, self.tank.run(hours, **conditions).time_ms, self.tank.step_ms)
        if invalid_after_h is not None:
            self.invalid |= {t for t in times_ms if t >= start_ms + invalid_after_h * HOUR_MS}
        if self._failing_result:
            self.condemned |= set(times_ms)

    def wait(self):
        self.run(self.chance.choice([1, 3, 8]))

    def deliver(self):
        self._failing_result = False
        self.tank.deliver(self.chance.choice([3, 5, 6.8, 8, 10]), self.chance.gauss(0, 0.008))
        self.tank.mean_c = self.chance.choice([15.0, 15.0, -9.0])
        self.run(4)

    def sample(self):
        """The laboratory is sometimes wrong, and outranks the tank even then."""
        self.run(1)
        bx = self.tank.bx + self.chance.choice([0, 0, 2.5, 9])
        self.retested.add(self.tank.sample(hours_ago=0.5, bx_percent=bx).time_ms)
        self._failing_result = bx > LIMIT
        if self.chance.random() < 0.5:
            self.fault()
        self.run(2)

    def fault(self):
        tank, fault = self.tank, self.chance.choice(FAULTS)
        level_mm = tank.level_mm
        if fault.startswith("uncovered"):
            tank.level_mm = 870.0
            self.run(2, 0, covered=0.97)
            self.run(2, 0, covered=0.97, **{"gauge_mm": None} if "dead" in fault else {})
            self._failing_result = False  # The refill replaces the fuel.
            tank.level_mm = level_mm
        elif fault == "stuck":  # It shows once the day's swing has moved the temperature by 2 K.
            self.run(1)
            self.run(14, 10, capacitance_pf=tank.rows[-1].raw.capacitance_pf)
        else:
            raw = {
                "no cell": {"capacitance_pf": None},
                "no probe": {"probe_c": None},
                "dry": {"covered": 0.7},
                "water": {"covered": 40},
            }
            self.run(3, 0, **raw[fault])


@pytest.mark.parametrize("seed", range(4))
def test_no_pass_is_unearned_and_no_alarm_ends_for_lack_of_evidence(calibrated, tmp_path, seed):
    site_file = shutil.copytree(calibrated[0], tmp_path / "site") / "site.toml"
    chance = random.Random(seed)
    history = History(deepcopy(calibrated[1]), chance)
    for step in chance.choices(
        [History.wait, History.deliver, History.sample, History.fault], k=40
    ):
        step(history)
        if chance.random() < 0.15:
            history.tank.play(site_file)
    history.wait()
    history.tank.play(site_file)

    stored = Stored(site_file)
    verdicts = {reading.time_ms: reading.verdict for reading in stored.readings}
    assert {verdicts[time_ms] for time_ms in history.invalid} == {"unknown"}
    condemned = Counter(verdicts[time_ms] for time_ms in history.condemned)
    assert condemned and not condemned.keys() & {"pass", "conditional_pass"}
    relaxed = [
        event
        for event in stored.events
        if event.alarm.kind in ABOUT_THE_FUEL and event.change in ("cleared", "eased")
    ]
    assert relaxed
    for event in relaxed:
        by_a_result = event.alarm.kind == "lab_off_spec" and event.time_ms in history.retested
        assert by_a_result or event.time_ms not in history.invalid, event
        assert event.alarm.kind != "lab_off_spec" or event.time_ms not in history.condemned, event
