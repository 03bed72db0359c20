import pytest

from blendwatch.alarms import Tracking
from blendwatch.estimate.batches import Batch
from support.alarms import START_MS, Rig, make_site

AT_ONCE = {"on_delay_s": 0, "off_delay_s": 0}


@pytest.mark.parametrize(("uncertainty", "bad", "good"), [(0.5, 9, 6.95), (8, 20, 7), (5, 30, 5)])
def test_a_fail_is_critical_after_the_on_delay_and_clears_after_the_off_delay(
    uncertainty, bad, good
):
    rig = Rig()
    rig.run(100, good, bx_uncertainty_percent=uncertainty)
    rig.run(60, bad, bx_uncertainty_percent=uncertainty)
    assert rig.changes() == []
    rig.run(10, bad, bx_uncertainty_percent=uncertainty)
    assert (rig.alarm().state, rig.alarm().severity) == ("unacknowledged", "critical")
    assert rig.alarm().since_ms == START_MS + 110_000
    rig.run(120, good, bx_uncertainty_percent=uncertainty)
    assert rig.alarm().active
    rig.run(10, good, bx_uncertainty_percent=uncertainty)
    assert rig.changes() == ["raised", "cleared"]


def test_the_message_says_what_how_far_since_when_and_what_to_do():
    site = make_site(
        site={"id": "north", "timezone": "Europe/Madrid"}, tank={"limits": "astm-d7467"}
    )
    rig = Rig(site)
    rig.run(70, 4.2)
    assert rig.alarm("bx_low").message == (
        "Bx is 4.20 +/- 0.50 %, 1.80 below the minimum of 6 %. Since 2026-03-01 01:00 CET. "
        "Hold dispatch, send a sample to the laboratory and check the last delivery's papers."
    )


@pytest.mark.parametrize(("bx", "readings"), [(7.3, 3), (12, 2)])
def test_at_a_long_interval_a_warning_takes_three_readings_and_a_fail_two(bx, readings):
    rig = Rig(tank={"interval_s": 600})
    rig.run(600 * (readings - 1), bx, every_s=600)
    assert rig.changes() == []
    rig.run(600, bx, every_s=600)
    assert rig.changes() == ["raised"]


def test_a_brief_excursion_raises_nothing():
    rig = Rig()
    for _ in range(50):
        rig.run(60, 12)
        rig.run(130, 5)
    assert rig.changes() == []


@pytest.mark.parametrize("values", [(12,) * 6 + (5,), (12, 5), (7.6, 7.4)])
def test_a_fail_that_keeps_restarting_its_on_delay_still_turns_critical(values):
    rig = Rig()
    rig.read(6.9)
    for bx in (values * 60)[:120]:
        rig.run(10, bx)
    assert (rig.alarm().active, rig.alarm().severity) == (True, "critical")
    assert rig.alarm().since_ms == START_MS + 10_000
    assert "cleared" not in rig.changes()


def test_an_alarm_ends_although_every_other_reading_is_lost():
    rig = Rig()
    rig.run(100, 12)
    for bx in (5, None) * 12:
        rig.run(10, bx)
    assert rig.changes("bx_high") == ["raised"]
    rig.run(10, 5)
    assert rig.changes("bx_high") == ["raised", "cleared"]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("guarded", [None, None, "warning", "critical"]),
        ("fail_only", [None, None, None, "critical"]),
        ("simple", [None, None, "critical", "critical"]),
        ("strict", [None, "warning", "critical", "critical"]),
    ],
)
def test_the_decision_rule_sets_the_severity_of_each_verdict(rule, expected):
    found = []
    for bx in (6.5, 7.0, 7.5, 7.51):
        rig = Rig(alarms={"on_delay_s": 0}, tank={"alarms": {"decision_rule": rule}})
        found.append(rig.alarm().severity if rig.read(bx) else None)
    assert found == expected


def test_a_warning_lasts_within_the_deadband_but_not_for_ever():
    rig = Rig(alarms=AT_ONCE)
    rig.read(7.1)
    rig.run(86_400, 6.9, every_s=60)
    assert rig.changes() == ["raised"]
    rig.run(60, 6.9, every_s=60)
    assert rig.changes() == ["raised", "cleared"]
    rig.read(7.3)
    rig.read(6.8)
    assert rig.changes()[2:] == ["raised", "cleared"]


@pytest.mark.parametrize(("uncertainty", "back"), [(0.5, 6.5), (8, 6.3)])
def test_a_blend_that_crept_over_the_limit_stays_in_warning_until_it_really_changes(
    uncertainty, back
):
    rig = Rig(alarms=AT_ONCE)
    for bx in (6.9, 7.1, 6.9, 6.7, 6.9, 7.1):
        rig.run(3600, bx, every_s=60, bx_uncertainty_percent=uncertainty)
    assert rig.changes() == ["raised"]
    if uncertainty > 1:  # No value is clear of the limit by so much, so it takes a delivery.
        rig.tracking = DELIVERY
    rig.run(30, back, bx_uncertainty_percent=uncertainty)
    assert rig.changes() == ["raised", "cleared"]


def test_a_blend_on_the_edge_of_failing_does_not_chatter():
    rig = Rig(alarms=AT_ONCE)
    for bx in (7.55, 7.45) * 20:
        rig.run(10, bx)
    assert rig.changes() == ["raised"]
    rig.run(10, 7.1)
    assert (rig.changes()[1:], rig.alarm().severity) == (["eased"], "warning")


def test_a_critical_alarm_clears_after_a_gradual_return():
    rig = Rig()
    rig.run(100, 9)
    rig.run(30, 7.2)
    rig.run(130, 6.9)
    assert rig.changes() == ["raised", "cleared"]


def test_missing_data_never_clears_nor_counts_towards_clearing():
    rig = Rig()
    rig.run(100, 12)
    rig.run(60, 5)
    rig.run(3600, None)
    rig.time_s += 3600
    rig.run(10, 5)
    rig.time_s += 3600
    rig.run(10, 5)
    assert rig.changes("bx_high") == ["raised"]


def test_dropouts_do_not_put_an_alarm_off():
    rig = Rig()
    for bx in (12, None, 12, None, None, 12, 12):
        rig.run(10, bx)
    assert rig.changes() == ["raised"]


@pytest.mark.parametrize("step_ms", [-86_400_000, 86_400_000])
def test_a_clock_step_moves_no_delay(step_ms):
    rig = Rig()
    rig.run(30, 12)
    rig.clock_error_ms = step_ms
    rig.run(30, 12)
    assert rig.changes() == []
    rig.run(10, 12)
    assert rig.changes() == ["raised"]


DELIVERY = Tracking(
    [Batch(0, "level", 1, level_before_mm=1500, level_after_mm=2100)], settling=True
)


def test_a_delivery_holds_a_warning_while_the_tank_settles():
    rig = Rig()
    rig.tracking = DELIVERY
    rig.run(900, 7.3)
    assert (rig.changes("delivery"), rig.changes()) == (["delivery"], [])
    record = rig.alarm("delivery")
    assert record.message == "Delivery detected: the level rose from 1500 to 2100 mm."
    assert not record.listed
    rig.tracking = Tracking()
    rig.run(10, 7.3)
    assert rig.changes() == ["raised"]


def test_a_delivery_never_holds_a_fail_even_one_that_wavers():
    rig = Rig()
    rig.tracking = DELIVERY
    for bx in (7.6, 7.4) * 3 + (7.6,):
        rig.run(10, bx)
    assert rig.alarm().active


def test_a_deliverys_own_uncertainty_holds_back_no_blend_that_would_have_failed():
    rig = Rig()
    rig.run(20, 5)
    rig.tracking = DELIVERY
    rig.run(70, 8.5, bx_uncertainty_percent=2.0, flags=("unsettled",))
    assert (rig.alarm().active, rig.alarm().severity) == (True, "warning")


@pytest.mark.parametrize(("level_mm", "stays"), [(4000.0, True), (None, False)])
def test_a_better_layer_in_a_tank_that_is_being_filled_ends_no_alarm(level_mm, stays):
    rig = Rig()
    rig.run(100, 9)
    rig.tracking = DELIVERY
    rig.run(300, 6, bx_uncertainty_percent=2.0, flags=("unsettled",), level_mm=level_mm)
    assert rig.alarm().active == stays


def test_a_sample_is_asked_for_after_an_hour_and_no_longer_once_it_is_not_due():
    rig = Rig(tank={"interval_s": 600})
    rig.tracking = Tracking(sample_due=True)
    rig.run(3600, 6.8, every_s=600)
    assert rig.changes() == []
    rig.run(1200, 6.8, every_s=600)
    rig.tracking = Tracking()
    rig.run(600, 6.8, every_s=600)
    assert rig.changes("sample_due") == ["raised", "cleared"]


def test_a_looser_limit_clears_the_alarm_and_so_does_none():
    for limits in ("en16734", []):
        rig = Rig(alarms=AT_ONCE)
        rig.read(9)
        rig.reload(make_site(alarms=AT_ONCE, tank={"limits": limits}))
        rig.read(9)
        assert rig.changes() == ["raised", "cleared"]
