"""Tanks that once read `pass` while they were not, each as a recording through the pipeline."""

import shutil
from copy import deepcopy

import pytest

from blendwatch.calibration import accept_sample, list_samples, withdraw_sample
from blendwatch.events import Action
from blendwatch.replay import Later
from support.recording import Recording, write_site

POINT = 0.011  # In permittivity.


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibrated")
    recording = Recording(6.0).calibrate(12)
    assert recording.play(write_site(folder)).last.verdict == "pass"
    return folder, recording


class Story:
    """A tank of B6 against a maximum of 7, which has been sampled six times and passes."""

    def __init__(self, calibrated, folder):
        shutil.copytree(calibrated[0], folder)
        self.site_file, self.tank = folder / "site.toml", deepcopy(calibrated[1])

    def so_far(self):
        """Each call is also a restart."""
        return self.tank.play(self.site_file)

    def decide(self, decision):
        def do(replay):
            newest = max(sample.id for sample in list_samples(replay.db))
            decision(replay.site, replay.db, newest, "manager", replay.now_ms)

        self.tank.later.append(Later(self.tank.time_ms, do))


@pytest.fixture
def story(calibrated, tmp_path):
    return Story(calibrated, tmp_path / "site")


def test_a_failing_result_is_heard_although_a_light_diesel_hides_the_blend(story):
    story.tank.deliver(8.0, base=-2 * POINT).run(24)
    assert story.so_far().last.estimate.bx_percent < 7
    entered_ms = story.tank.sample(bx_percent=8.0).time_ms
    story.tank.run(6)
    stored = story.so_far()
    assert {each.verdict for each in stored.readings[-12:]} <= {"conditional_fail", "fail"}
    [raised] = (event for event in stored.events if event.alarm.kind == "lab_off_spec")
    assert (raised.time_ms, raised.alarm.severity) == (entered_ms, "critical")
    assert "Bx is 8.00 +/- 0.43 %, 1.00 above the maximum of 7 %" in raised.alarm.message


def test_a_queried_result_is_heard_until_it_is_withdrawn(story):
    story.tank.sample(bx_percent=16.0).run(2)
    stored = story.so_far()
    assert {"lab_off_spec", "sample_queried"} <= stored.active
    assert "lab_disagrees" in stored.last.estimate.flags and stored.last.verdict.endswith("fail")
    story.decide(withdraw_sample)
    story.tank.run(2)
    stored = story.so_far()
    assert stored.last.verdict == "pass" and not stored.active


def test_an_accepted_result_asks_for_no_more_decisions_and_each_failure_is_told(story):
    story.tank.sample(bx_percent=16.0).run(1)
    story.decide(accept_sample)
    action = Action("acknowledge", "T1", "shift", "lab_off_spec")
    story.tank.later.append(Later(story.tank.time_ms, lambda r: r.pipeline.act(action, r.now)))
    story.tank.run(2)
    stored = story.so_far()
    assert "sample_queried" not in stored.active
    assert stored.alarms["lab_off_spec"].state == "acknowledged"
    story.tank.sample(bx_percent=15.5).run(1)
    assert story.so_far().changes("lab_off_spec") == ["raised", "acknowledged", "raised"]


def test_a_delivery_ends_a_failing_result_only_with_a_valid_reading_inside_the_limit(story):
    story.tank.deliver(8.0).run(12).sample(bx_percent=8.0).run(2)
    story.tank.deliver(5.0).run(12, capacitance_pf=None)
    assert "lab_off_spec" in story.so_far().active
    story.tank.run(12)
    assert story.so_far().changes("lab_off_spec") == ["raised", "cleared"]


def test_a_failing_result_for_fuel_that_has_gone_still_asks_to_be_seen(story):
    story.tank.deliver(8.0).run(12).deliver(5.0).run(12).sample(hours_ago=20, bx_percent=8.0).run(3)
    stored = story.so_far()
    assert stored.changes("lab_off_spec") == ["raised", "cleared"]
    assert stored.alarms["lab_off_spec"].state == "returned"
    assert stored.last.verdict in ("pass", "conditional_pass")


def test_a_measured_cloud_point_is_heard(story):
    story.tank.deliver(6.0).mean_c = -4.0
    story.tank.run(12, swing_k=0.5)
    assert story.so_far().last.estimate.cloud_risk != "clouded"
    story.tank.sample(cloud_point_c=-2.0).run(6, swing_k=0.5)
    stored = story.so_far()
    assert stored.last.estimate.cloud_risk == "clouded"
    assert stored.alarms["cloud_risk"].severity == "critical"


def test_a_frozen_meter_gives_no_verdict(story):
    story.tank.run(1).bx = 9.0
    story.tank.run(72, capacitance_pf=story.tank.rows[-1].raw.capacitance_pf)
    stored = story.so_far()
    assert {each.verdict for each in stored.readings[-2 * 62 :]} == {"unknown"}
    assert stored.last.estimate.flags == ("frozen",) and stored.last.estimate.bx_percent is None
    assert "bad_readings" in stored.active


def test_an_uncovered_cell_clears_no_alarm(story):
    story.tank.deliver(9.0).run(12).level_mm = 890.0
    story.tank.run(12, covered=0.97)
    story.so_far()
    story.tank.run(12, covered=0.97, gauge_mm=None)
    stored = story.so_far()
    assert {each.verdict for each in stored.readings[-48:]} == {"unknown"}
    assert {"bx_high", "bad_readings"} <= stored.active
    assert "below the top of the cell" in stored.alarms["bad_readings"].message


def test_a_cell_that_runs_dry_behind_a_dead_gauge_clears_no_alarm(story):
    story.tank.deliver(9.0).run(12).run(2, gauge_mm=None)
    story.tank.run(12, covered=0.97, gauge_mm=None)
    assert "bx_high" in story.so_far().active
    story.tank.deliver(6.0).run(12)
    assert "bx_high" not in story.so_far().active


def test_a_blend_that_no_fuel_has_gives_no_verdict(story):
    story.tank.run(12, covered=0.85)
    stored = story.so_far()
    assert {each.verdict for each in stored.readings[-24:]} == {"unknown"}
    assert "impossible_blend" in stored.last.estimate.flags and "bad_readings" in stored.active
