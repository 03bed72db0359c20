import re
from dataclasses import replace

import pytest

from blendwatch.events import Event
from blendwatch.health import DestinationHealth
from support.alarms import START_MS, Listener, Rig, make_site

GOOD, MARGINAL, BAD = 5.0, 7.3, 12.0
CRITICAL = "CRITICAL: T1, blend too high"
CLEARED = "Cleared: T1, blend too high"


def routed(tank_ids=("T1",), **route):
    alarms = {"on_delay_s": 0, "off_delay_s": 0, "settle_s": 0}
    rig = Rig(tanks=tank_ids, alarms=alarms, notify={"shift": {"url": "json://x", **route}})
    return rig, Listener(rig)


def heard(rig, route, *values):
    titles = []
    for bx in values:
        rig.read(bx)
        titles.append(route.listen())
    return titles


def after(seconds, rig, route):
    rig.time_s += seconds
    return route.listen()


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, ["WARNING: T1, blend too high", CRITICAL, None, CLEARED]),
        ({"severity": "critical"}, [None, CRITICAL, None, CLEARED]),
        ({"severity": "critical", "send_cleared": False}, [None, CRITICAL, None, None]),
        ({"tanks": []}, [None] * 4),
    ],
)
def test_a_route_hears_of_rises_and_ends(settings, expected):
    assert heard(*routed(**settings), MARGINAL, BAD, 7.05, GOOD) == expected


def test_the_end_of_what_was_never_told_is_not_told():
    assert heard(*routed(severity="critical"), MARGINAL, GOOD) == [None, None]


def test_a_route_for_some_tanks_hears_of_their_instruments_only():
    rig, route = routed(("T1", "T2"), tanks=["T1"])
    rig.read(BAD, "T2")
    rig.tick(failed=["lcr-T2"], destinations=(DestinationHealth("notify.shift", "Down."),))
    assert route.listen() is None
    rig.tick(failed=["lcr-T2", "rtd"])
    assert route.listen() == "CRITICAL: instrument:rtd, instrument fault"


def test_reminders_come_until_someone_acknowledges():
    rig, route = routed()
    heard(rig, route, BAD)
    assert [after(s, rig, route) for s in (3599, 1, 1)] == [None, f"Reminder, {CRITICAL}", None]
    rig.act("acknowledge")
    assert after(7200, rig, route) is None
    assert heard(rig, route, GOOD) == [CLEARED]


def test_revised_figures_are_no_news_but_the_reminder_has_them():
    rig, route = routed()
    heard(rig, route, BAD)
    revised = replace(rig.alarm("bx_high"), message="Bx is 11.50.")
    rig.journal.append(Event(rig.now.wall_ms, "revised", revised))
    assert [after(s, rig, route) for s in (1, 3600)] == [None, f"Reminder, {CRITICAL}"]
    assert "11.50" in route.message.body


def test_reminders_go_on_after_the_clock_is_set_back():
    rig, route = routed()
    heard(rig, route, BAD)
    rig.clock_error_ms = -START_MS
    assert [after(s, rig, route) for s in (1, 3600)] == [None, f"Reminder, {CRITICAL}"]


def test_an_escalation_route_hears_only_of_what_stays_unacknowledged():
    rig, route = routed(escalate_after_s=600)
    assert heard(rig, route, BAD) == [None]
    rig.act("acknowledge")
    assert after(600, rig, route) is None
    assert heard(rig, route, GOOD, MARGINAL) == [None, None]
    assert after(599, rig, route) is None
    assert heard(rig, route, BAD) == [None]
    assert after(1, rig, route) == f"Unacknowledged {CRITICAL}"


@pytest.mark.parametrize(("pause_s", "escalated"), [(200, True), (600, False)])
def test_an_unanswered_alarm_that_comes_and_goes_is_escalated(pause_s, escalated):
    rig, route = routed(escalate_after_s=600)
    for _ in range(2):
        heard(rig, route, BAD)
        after(300, rig, route)
        heard(rig, route, GOOD)
        after(pause_s, rig, route)
    titles = [message.title for _, message in route.sent]
    told = [f"[north] Unacknowledged {CRITICAL}", f"[north] {CLEARED}"]
    assert titles == (told if escalated else [])


def test_a_shelved_alarm_is_silent_until_it_comes_back():
    rig, route = routed()
    heard(rig, route, BAD)
    rig.shelve(7200)
    assert after(7199, rig, route) is None
    rig.run(10, BAD)
    assert route.listen() == CRITICAL


def test_an_alarm_that_came_and_went_during_an_outage_is_told_whole():
    rig, route = routed()
    for bx in (BAD, GOOD, MARGINAL, GOOD):
        rig.read(bx)
    route.listen()
    for said in ("Bx is 12.00", "Ended: blend too high", "It rose 2 times"):
        assert said in route.message.body


def test_a_new_route_hears_of_what_is_waiting_and_not_of_history():
    rig, _ = routed(("T1", "T2"))
    for tank, bx in [("T2", BAD), ("T2", GOOD), ("T1", BAD)]:
        rig.read(bx, tank)
    assert Listener(rig).listen() == CRITICAL


def test_a_message_is_in_the_sites_units():
    sections = {"alarms": {"on_delay_s": 0}, "notify": {"shift": {"url": "json://x"}}}
    rig = Rig(make_site(site={"id": "north", "units": "us"}, **sections))
    route = Listener(rig)
    rig.read(temperature_c=-10.0, cloud_point_c=-5.0, cloud_margin_k=-5.0, cloud_risk="clouded")
    route.listen()
    assert "at 14.0 F, 9.0 F below" in route.message.body
    assert not re.search(r"\d [CK]\b", route.message.body)


def test_a_flood_becomes_digests_in_which_no_alarm_is_lost():
    tanks = [f"T{number}" for number in range(1, 41)]
    rig, route = routed(tanks)
    for tank in tanks:
        rig.read(MARGINAL, tank)
        after(1, rig, route)
    assert len(route.sent) == 5
    assert after(900, rig, route) == "WARNING: T6, blend too high, and 34 more"
    assert "And 10 more" in route.message.body
    rig.read(BAD)
    assert [after(s, rig, route) for s in (59, 1)] == [None, CRITICAL]
