import pytest

from blendwatch.errors import InputError
from support.alarms import START_MS, Rig

GOOD, MARGINAL, BAD = 5.0, 7.3, 12.0


@pytest.fixture
def rig():
    return Rig(alarms={"on_delay_s": 0, "off_delay_s": 0, "settle_s": 0})


def test_an_acknowledged_alarm_ends_when_it_clears_and_rises_anew(rig):
    rig.read(BAD)
    [event] = rig.act("acknowledge", note=" sample\ndrawn ")
    assert (event.by, event.note, event.time_ms) == ("shift-a", "sample drawn", START_MS)
    rig.restart()
    assert not rig.read(BAD)
    rig.read(GOOD)
    assert rig.alarm().state == "normal"
    rig.read(BAD)
    assert (rig.alarm().state, rig.alarm().acknowledged_by) == ("unacknowledged", None)


def test_an_alarm_that_nobody_saw_stays_until_it_is_acknowledged(rig):
    rig.read(BAD)
    rig.read(GOOD)
    assert (rig.alarm().state, rig.alarm().active) == ("returned", False)
    rig.act("acknowledge", kind=None)
    assert rig.alarm().state == "normal"


def test_a_rise_in_severity_needs_an_acknowledgement_of_its_own(rig):
    rig.read(MARGINAL)
    seen = rig.alarm().occurrence
    rig.act("acknowledge", occurrence=seen)
    rig.read(BAD)
    assert rig.alarm().state == "unacknowledged"
    with pytest.raises(InputError, match="changed since you saw it"):
        rig.act("acknowledge", occurrence=seen)


def test_a_shelved_alarm_comes_back_on_time_across_a_restart(rig):
    rig.read(BAD)
    rig.shelve(100)
    for bx in (GOOD, MARGINAL, BAD):
        rig.run(20, bx)
    rig.restart()
    rig.run(30, BAD)
    assert rig.alarm().state == "shelved"
    rig.run(10, BAD)
    assert (rig.alarm().state, rig.alarm().reason) == ("unacknowledged", None)


def test_setting_the_clock_back_does_not_prolong_a_shelf(rig):
    rig.read(BAD)
    rig.shelve(100)
    rig.clock_error_ms = -START_MS
    rig.run(100, BAD)
    assert rig.alarm().state == "unacknowledged"


def test_a_shelved_warning_comes_back_when_it_turns_critical(rig):
    rig.read(MARGINAL)
    rig.shelve(3600)
    rig.read(BAD)
    assert rig.alarm().state == "unacknowledged"


def test_a_tank_out_of_service_is_silent_and_its_alarms_return_with_it(rig):
    rig.read(BAD)
    rig.act("out_of_service", kind=None, note="cleaning")
    rig.restart()
    entries = len(rig.journal)
    rig.run(600, None, flags=("cell_empty",), health={"failed": ["lcr-T1"]})
    rig.time_s += 3600
    rig.tick()
    assert (len(rig.journal), rig.alarm().state) == (entries, "out_of_service")
    rig.act("in_service", kind=None)
    rig.tick()
    assert (rig.active(), rig.alarm().state) == ({("T1", "bx_high")}, "unacknowledged")


@pytest.mark.parametrize(
    ("verb", "fields", "said"),
    [
        ("acknowledge", {"subject": "t1"}, "Did you mean 'T1'"),
        ("acknowledge", {"kind": "bx_low"}, "It has: bx_high"),
        ("acknowledge", {"by": " "}, "Say who"),
        ("acknowledge", {"note": "x" * 501}, "at most 500"),
        ("acknowledge", {"note": "\x1b[2J"}, "printable"),
        ("unshelve", {}, "nothing to unshelve"),
        ("shelve", {"until_ms": START_MS + 1000}, "Give a reason"),
        ("shelve", {"note": "why"}, "still to come"),
        ("shelve", {"note": "why", "until_ms": START_MS}, "still to come"),
        ("shelve", {"note": "why", "until_ms": 10**30}, "at most 168 h"),
        ("out_of_service", {"kind": None}, "Give a reason"),
        ("out_of_service", {"note": "why"}, "whole tank"),
        ("out_of_service", {"kind": None, "subject": "instrument:rtd"}, "no tank"),
        ("in_service", {"kind": None}, "already in service"),
    ],
)
def test_a_wrong_action_is_explained_and_changes_nothing(rig, verb, fields, said):
    rig.read(BAD)
    before = rig.engine.alarms()
    with pytest.raises(InputError, match=said):
        rig.act(verb, **fields)
    assert (rig.engine.alarms(), rig.read(BAD)) == (before, [])
