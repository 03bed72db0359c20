import pytest

from blendwatch.health import DestinationHealth, StorageHealth
from support.alarms import START_MS, Rig, make_site

MQTT = {"url": "mqtt://broker.example"}
THREE = ("T1", "T2", "T3")
NO_PROBE = {"flags": ("temperature_fault",)}


@pytest.mark.parametrize("delay_s", [0, 60])
def test_one_dead_shared_instrument_is_one_alarm_from_start_to_end(delay_s):
    rig = Rig(tanks=THREE, alarms={"on_delay_s": delay_s, "off_delay_s": delay_s})
    rig.run(600, None, health={"failed": ["rtd"]}, **NO_PROBE)
    alarm = rig.alarm("instrument_fault", "instrument:rtd")
    assert alarm.severity == "critical"
    assert "measured: T1, T2, T3. The keysight-3446x shows failure: No reply." in alarm.message
    rig.tick()  # It is back, and the tanks' last readings are still bad.
    rig.run(600)
    assert rig.changes() == ["raised", "cleared"]


def test_an_empty_cell_alarms_although_the_instruments_are_well():
    rig = Rig()
    rig.run(70, None, flags=("cell_empty",))
    assert "not full of fuel" in rig.alarm("bad_readings").message
    rig.run(130)
    assert rig.changes() == ["raised", "cleared"]


def test_an_instrument_that_fails_on_and_off_does_not_hide_a_blind_tank():
    rig = Rig()
    for _ in range(5):
        rig.run(10, None, health={"failed": ["rtd"]}, **NO_PROBE)
        rig.run(10, None, **NO_PROBE)
    assert rig.active() == {("T1", "bad_readings")}


def test_an_instrument_that_fails_every_other_cycle_is_one_alarm():
    rig = Rig(tanks=THREE)
    for _ in range(200):
        rig.run(10, None, health={"failed": ["rtd"]}, **NO_PROBE)
        rig.run(10)
    assert rig.changes() == ["raised"]
    assert rig.active() == {("instrument:rtd", "instrument_fault")}


def with_a_dead_channel(rig, seconds, **second_tank):
    for _ in range(seconds // 10):
        rig.time_s += 10
        rig.read(None, "T1", **NO_PROBE)
        rig.read(tank="T2", **second_tank)
        rig.tick(failed=["rtd"])


@pytest.mark.parametrize("flag", ["water", "temperature_fault"])
def test_one_dead_channel_does_not_hide_trouble_on_another_tank(flag):
    rig = Rig(tanks=THREE[:2])
    with_a_dead_channel(rig, 100)
    assert "Not being measured: T1. " in rig.alarm("instrument_fault", "instrument:rtd").message
    with_a_dead_channel(rig, 100, bx=None, flags=(flag,))
    assert rig.active() == {("instrument:rtd", "instrument_fault"), ("T2", "bad_readings")}


def test_the_dead_channel_of_a_tank_out_of_service_is_only_a_warning():
    rig = Rig(tanks=THREE[:2])
    rig.act("out_of_service", None, note="cleaning")
    with_a_dead_channel(rig, 100)
    alarm = rig.alarm("instrument_fault", "instrument:rtd")
    assert (alarm.active, alarm.severity) == (True, "warning")


def test_an_instrument_that_needs_care_is_a_warning_and_an_untried_one_clears_nothing():
    rig = Rig()
    rig.run(70, health={"failed": ["rtd"], "category": "maintenance_required"})
    rig.restart()
    rig.run(300, health={"failed": ["rtd"], "category": "unknown"})
    alarm = rig.alarm("instrument_fault", "instrument:rtd")
    assert (alarm.active, alarm.severity) == (True, "warning")


def test_a_tank_that_is_never_read_goes_stale_and_a_restart_does_not_clear_it():
    rig = Rig(alarms={"off_delay_s": 0})
    for rig.time_s, changes in [(0, []), (60, []), (61, ["raised"])]:
        rig.tick()
        assert rig.changes("stale") == changes
    assert rig.alarm("stale").since_ms == START_MS
    rig.restart()
    rig.tick()
    assert rig.alarm("stale").active
    rig.run(10)
    assert not rig.alarm("stale").active


def test_a_slow_tank_is_not_stale_between_its_readings():
    rig = Rig(alarms={"stale_after_s": 30}, tank={"interval_s": 600})
    rig.read()
    rig.time_s = 610
    assert not rig.tick()


def test_calibration_falls_due_but_not_by_a_doubtful_clock():
    rig = Rig()
    rig.read()
    assert not rig.tick(calibrated_ms={"T1": START_MS - 90 * 86_400_000})
    old = {"T1": START_MS - 91 * 86_400_000}
    assert not rig.tick(calibrated_ms=old, clock_doubtful=True)
    rig.tick(calibrated_ms=old)
    assert "2025-11-30, 91 days ago" in rig.alarm("calibration_overdue").message
    assert not rig.tick()
    rig.tick(calibrated_ms={"T1": START_MS})
    assert rig.changes() == ["raised", "cleared"]


def test_a_calibration_that_the_site_file_has_outdated_is_due_at_once():
    rig = Rig()
    recent = {"calibrated_ms": {"T1": START_MS}}
    rig.run(10, flags=("calibration_stale",), health=recent)
    rig.restart()
    rig.run(10, None, health=recent)
    assert rig.changes() == ["raised"]
    rig.run(10, health=recent)
    assert rig.changes() == ["raised", "cleared"]


@pytest.mark.parametrize(
    ("health", "subject", "kind"),
    [
        ({"storage": StorageHealth(problem="Disk full.")}, "system:storage", "storage_fault"),
        ({"storage": StorageHealth(backlog_share=0.85)}, "system:storage", "backlog"),
        ({"storage": StorageHealth(free_bytes=50_000_000)}, "system:storage", "disk_low"),
        ({"storage": StorageHealth(damaged_files=("a",))}, "system:storage", "store_damaged"),
        ({"site_file_problem": "line 3\nline 4"}, "system:site_file", "reload_refused"),
        ({"clock_doubtful": True}, "system:clock", "clock_doubtful"),
        (
            {"destinations": (DestinationHealth("mqtt", "\x1b[2J" + "x" * 9000),)},
            "destination:mqtt",
            "destination_down",
        ),
    ],
)
def test_a_lasting_trouble_is_two_entries_in_the_journal(health, subject, kind):
    rig = Rig(mqtt=MQTT)
    rig.run(600, health=health)
    assert rig.active() == {(subject, kind)}
    message = rig.alarm(kind, subject).message
    assert message.isprintable() and len(message) < 1000
    well = {
        "storage": StorageHealth(free_bytes=10**9),
        "destinations": (DestinationHealth("mqtt"),),
    }
    rig.run(600, health=well)
    assert rig.changes() == ["raised", "cleared"]


@pytest.mark.parametrize(
    ("kind", "health"),
    [
        ("readings_lost", lambda total: {"storage": StorageHealth(dropped=total)}),
        ("readings_lost", lambda n: {"destinations": (DestinationHealth("mqtt", dropped=n),)}),
        ("lines_refused", lambda n: {"destinations": (DestinationHealth("mqtt", set_aside=n),)}),
    ],
)
def test_losses_alarm_while_they_grow_and_old_ones_not_again(kind, health):
    rig = Rig(mqtt=MQTT)
    for total in range(1, 20):
        rig.run(60, every_s=60, health=health(total))
    assert rig.changes(kind) == ["raised"]
    rig.run(3600, every_s=60, health=health(19))
    rig.restart()
    rig.run(600, health=health(19))
    assert rig.changes(kind) == ["raised", "cleared"]
    rig.run(10, health=health(20))
    assert rig.changes(kind)[2:] == ["raised"]


def test_a_reload_retires_what_is_gone_and_keeps_the_timers_of_the_rest():
    rig = Rig(tanks=THREE, mqtt=MQTT)
    down = {"failed": ["lcr-T3"], "destinations": (DestinationHealth("mqtt", "Refused."),)}
    rig.run(70, health=down)
    rig.run(30, 12, health=down)
    retired = rig.reload(make_site(THREE[:2]))
    assert {(e.change, e.alarm.subject) for e in retired} == {
        ("retired", "instrument:lcr-T3"),
        ("retired", "destination:mqtt"),
    }
    rig.run(40, 12, health=down)
    assert rig.active() == {("T1", "bx_high"), ("T2", "bx_high")}


def test_a_disabled_kind_is_retired_and_stays_quiet():
    rig = Rig()
    rig.run(70, 12)
    rig.reload(make_site(tank={"alarms": {"disabled": ["bx_high"]}}))
    rig.run(70, 12)
    assert rig.changes() == ["raised", "retired"]
