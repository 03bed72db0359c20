"""The real daemon under a wall clock that steps, by libfaketime."""

import signal
import time
from datetime import UTC, datetime

import pytest

from blendwatch.monitor.control import stored_view
from blendwatch.times import DAY_MS
from support import wait_until
from support.clock import Clock

YEAR_S = 365 * 86_400


@pytest.fixture
def clock(tmp_path):
    return Clock(tmp_path)


def near(offset_s):
    return lambda reading: abs(reading.time_ms / 1000 - time.time() - offset_s) < 600


def assert_unbroken(depot):
    depot.stop()
    stored = depot.readings()
    assert [reading.seq for reading in stored] == list(range(1, len(stored) + 1))
    return stored


def test_polling_goes_on_when_the_clock_steps_back_and_forward(depot, clock):
    depot.add_tank("T1")
    depot.start(env=clock.environment)
    depot.wait_for_reading("T1")
    clock.shift(-86_400)
    behind = depot.wait_for_reading("T1", near(-86_400), count=3)
    assert "clock_doubtful" in behind.estimate.flags
    clock.shift(10 * YEAR_S)
    ahead = depot.wait_for_reading("T1", near(10 * YEAR_S), count=3)
    assert "clock_doubtful" not in ahead.estimate.flags
    assert max(reading.covers_s for reading in assert_unbroken(depot)) <= 0.3
    assert not depot.alarm("T1", "stale")


def test_a_boot_in_1970_is_flagged_still_alarms_and_recovers(depot, clock):
    depot.add_tank("T1", bx_percent=60, settings={"limits": ["brazil", {"bx_max": 20}]})
    clock.shift(1000 - time.time())
    depot.start(env=clock.environment)
    early = depot.wait_for_reading("T1")
    assert early.time_ms < DAY_MS
    assert "clock_doubtful" in early.estimate.flags
    assert early.bx_min_percent > 10  # A recent step of the mandate, not that of 1970.
    depot.wait_for_alarm("T1", "bx_high")
    clock.shift(0)
    assert "clock_doubtful" not in depot.wait_for_reading("T1", near(0), count=3).estimate.flags
    assert_unbroken(depot)


@pytest.mark.parametrize("change", ["2027-03-28T01:00", "2027-10-31T01:00"])
def test_daylight_saving_does_not_pause_polling(depot, clock, change):
    change_s = datetime.fromisoformat(change).replace(tzinfo=UTC).timestamp()
    depot.add_tank("T1")
    depot.sections["site"]["timezone"] = "Europe/Madrid"
    clock.shift(change_s - 600 - time.time())
    depot.start(env=clock.environment | {"TZ": "Europe/Madrid"})
    clock.shift(change_s - 2 - time.time())
    wait_until(lambda: sum(r.time_ms > change_s * 1000 for r in depot.readings()) >= 3)
    assert not any("clock_doubtful" in r.estimate.flags for r in assert_unbroken(depot))


def test_cycles_that_fall_due_while_the_process_is_held_up_are_counted_and_not_made_up(depot):
    depot.add_tank("T1", settings={"interval_s": 0.1})
    site = depot.site
    depot.start()
    depot.wait_for_reading("T1")
    depot.process.send_signal(signal.SIGSTOP)
    held_s = time.monotonic()
    wait_until(lambda: time.monotonic() > held_s + 2)  # Longer than APScheduler's default grace.
    depot.process.send_signal(signal.SIGCONT)
    wait_until(lambda: (health := stored_view(site).health) and health.missed_cycles >= 18)
    stored = assert_unbroken(depot)
    assert len(stored) <= (stored[-1].time_ms - stored[0].time_ms) / 100 - 15
