"""Bx, density and cloud point from batch to batch."""

import math

import pytest
from pytest import approx

from blendwatch import calibration, tracking
from blendwatch.estimate import Estimator
from blendwatch.estimate.batches import Timeline
from blendwatch.times import DAY_MS, HOUR_MS
from support.batches import Fuel

pytestmark = pytest.mark.slow

LIGHT = Fuel(6.5, lighter=15)  # It reads 2.9 points low.


def test_uncertainty_grows_with_each_unverified_delivery_and_a_sample_shrinks_it(tank_with):
    tank = tank_with("level")
    widths = [tank.calibrate().bx_uncertainty_percent]
    widths += [tank.deliver(Fuel()).bx_uncertainty_percent for _ in range(2)]
    assert widths == sorted(set(widths))
    tank.sample()
    assert tank.run(1).bx_uncertainty_percent <= widths[0] + 0.02


@pytest.mark.parametrize(
    ("witness", "within"), [("density", 0.25), ("ticket", 0.25), ("sound", 0.4)]
)
def test_a_lighter_base_fuel_is_corrected_and_a_true_error_is_shown_in_full(
    tank_with, witness, within
):
    tank = tank_with("level", *{witness} - {"ticket"})
    tank.calibrate()
    seen = tank.deliver(LIGHT, ticket=witness == "ticket")
    assert (seen.bx_percent, seen.flags) == (approx(6.5, abs=within), ())
    assert tank.holds() and tank.holds("density_15c_kg_m3")
    before = seen.bx_percent
    seen = tank.deliver(Fuel(9.0, tank.fuel.lighter), ticket=witness == "ticket")
    assert seen.bx_percent - before == approx(1.5, rel=0.15)


def test_a_sample_of_another_refinerys_fuel_needs_no_acceptance(tank_with):
    tank = tank_with("level")
    tank.calibrate(8)
    tank.deliver(LIGHT, heel=0.2)
    assert tank.sample().sample.status == "used"
    assert (tank.run(1).bx_percent, tank.seen.flags) == (approx(6.5, abs=0.2), ())


def test_a_late_sample_corrects_its_own_batch_and_later_ones_by_what_is_left(tank_with):
    shifts = []
    for heel in (0.9, 0.1):
        tank = tank_with("level")
        tank.calibrate()
        tank.deliver(Fuel(6.5, hidden=1.0), heel=0.1)
        drawn_ms = tank.time_ms - HOUR_MS
        before = tank.deliver(Fuel(), heel=heel, hours=48).bx_percent
        tank.sample(drawn_ms, bx_percent=6.5)
        shifts.append(before - tank.run(1).bx_percent)
    assert shifts[0] == approx(0.81, abs=0.25)
    assert 0 < shifts[1] < shifts[0] / 2


def test_a_tickets_blend_is_never_evidence(tank_with):
    seen = []
    for claimed in (2.0, 12.0):
        tank = tank_with("level")
        tank.calibrate(1)
        tank.deliver(Fuel(9.0))
        tank.ticket(bx_percent=claimed, density_15c_kg_m3=839.4)
        seen.append(tank.run(1))
    assert seen[0] == seen[1]


def test_the_measured_density_is_the_density_until_the_laboratory_corrects_the_meter(tank_with):
    tank = tank_with("level", "density")
    tank.fuel = LIGHT
    seen = tank.run(6)
    assert seen.density_kg_m3 == approx(seen.measured_density_kg_m3, abs=0.03)
    tank.sample(density_15c_kg_m3=LIGHT.density_15c + 2)
    assert tank.run(1).density_15c_kg_m3 == approx(LIGHT.density_15c + 2, abs=0.3)


def test_a_sample_moves_the_estimate_as_well_as_narrowing_it(tank_with):
    tank = tank_with("level", "sound")
    tank.fuel = Fuel(15.0)
    tank.calibrate(8)
    assert tank.deliver(Fuel(14.0, hidden=1.1), heel=0.02).bx_percent > 14.9
    tank.sample(bx_percent=14.0, bx_uncertainty_percent=0.4)
    tank.run(1)
    assert tank.holds()
    assert tank.seen.bx_percent + tank.seen.bx_uncertainty_percent < 15


@pytest.mark.parametrize(
    ("sensor", "field"), [("sound", "sound_m_s"), ("density", "density_meter_kg_m3")]
)
def test_losing_a_sensor_narrows_nothing(tank_with, sensor, field):
    tank = tank_with("level", sensor)
    tank.calibrate(8)
    heard = tank.deliver(Fuel(8.5, lighter=12), heel=0.1)
    tank.silent.add(field)
    for restart in (False, True):
        if restart:
            tank.restart()
        lost = tank.run(1)
        assert lost.bx_percent == approx(heard.bx_percent, abs=0.1)
        assert lost.bx_uncertainty_percent >= heard.bx_uncertainty_percent
    # More of the same, or the usual fuel again: it cannot tell, and covers both.
    assert tank.deliver(tank.fuel).bx_uncertainty_percent > 0.9 * lost.bx_uncertainty_percent
    assert tank.holds()


def test_a_bx_sample_does_not_make_a_guessed_density_look_sure(tank_with):
    tank = tank_with("level", "sound")
    tank.calibrate()
    tank.deliver(Fuel(6.5, lighter=11), heel=0.1)
    tank.run(3)
    tank.sample(bx_percent=6.5)
    seen = tank.run(1)
    assert tank.holds() and tank.holds("density_15c_kg_m3")
    assert seen.bx_uncertainty_percent < 1 < seen.density_uncertainty_kg_m3 / 3


def test_the_cloud_point_follows_the_tickets(tank_with):
    tank = tank_with("level")
    tank.run(6)
    tank.sample(cloud_point_c=-8.0)
    tank.deliver(Fuel())
    assert tank.ticket(cloud_point_c=-20.0).query is None
    # By the index rule, 0.4 of -8 C and 0.6 of -20 C.
    by_hand = (0.4 * 265.15**13.45 + 0.6 * 253.15**13.45) ** (1 / 13.45) - 273.15
    assert tank.run(1).cloud_point_c == approx(by_hand, abs=0.3)


@pytest.mark.parametrize(
    ("sensors", "load", "stated", "queried"),
    [
        ((), Fuel(), {"density_15c_kg_m3": 883.2}, True),
        ((), Fuel(), {"density_15c_kg_m3": 853.0}, True),
        ((), Fuel(), {"density_15c_kg_m3": 808.2}, True),
        ((), Fuel(), {"cloud_point_c": 11.0}, True),
        ((), Fuel(6.5, lighter=55), {"density_15c_kg_m3": 783.2}, False),
        ((), Fuel(), {"density_20c_kg_m3": 834.6, "cloud_point_c": -15.0}, False),
        (("density",), Fuel(), {"density_15c_kg_m3": 832.8}, True),
    ],
)
def test_a_mistyped_ticket_is_queried_and_only_widens(tank_with, sensors, load, stated, queried):
    tank = tank_with("level", *sensors)
    tank.calibrate(1)
    before = tank.deliver(load)
    assert bool(tank.ticket(**stated).query) == queried
    if queried:
        after = tank.run(0.5)
        assert after.bx_percent == approx(before.bx_percent, abs=0.05)
        assert after.bx_uncertainty_percent >= before.bx_uncertainty_percent - 0.01


def test_tickets_that_the_laboratory_keeps_finding_wrong_are_trusted_less(tank_with):
    widths = []
    for error in (0.0, 5.0):
        tank = tank_with("level")
        tank.calibrate(1)
        for sign in (1, -1, 1, -1):
            tank.deliver(Fuel(), hours=3)
            tank.ticket(density_15c_kg_m3=Fuel().density_15c + sign * error)
            tank.sample()
        widths.append(tank.deliver(Fuel(), ticket=True).density_uncertainty_kg_m3)
    assert widths[1] > 2 * widths[0]


def test_density_that_steps_with_no_delivery_is_what_the_model_cannot_follow(tank_with):
    tank = tank_with("level", "density")
    tank.calibrate(2)
    tank.fuel = Fuel(6.5, lighter=-10, hidden=-10 * 0.0021 / 0.011)  # Only the meter moves.
    assert "unsettled" in tank.run(0.5).flags
    assert "fuel_changed" in tank.run(2).flags
    assert tank.holds() and len(tank.begun) == 2
    tank.sample(bx_percent=6.5)
    assert "fuel_changed" not in tank.run(1).flags


def test_a_fuel_far_from_any_that_was_sampled_is_flagged_until_it_is_sampled(tank_with):
    tank = tank_with("level", "density")
    tank.calibrate(2)
    assert "fuel_changed" in tank.deliver(Fuel(6.5, lighter=55), heel=0.1).flags
    assert tank.sample().sample.status == "used"
    assert "fuel_changed" not in tank.run(1).flags


def test_slopes_are_measured_unasked_and_recorded_again_and_again(tank_with):
    tank = tank_with("level", "sound", "density")
    tank.calibrate(1)
    for _ in range(11):
        tank.mean_c -= 1
        tank.deliver(Fuel(), hours=70)
    slopes = [r for r in calibration.history(tank.db) if r.kind == "temperature"]
    assert [record.by for record in slopes] == ["blendwatch"] * 2
    assert "-0.00190" in slopes[0].summary and "-3.90 m/s" in slopes[0].summary
    assert tank.seen.bx_percent == approx(6.5, abs=0.15)


def test_a_restart_and_a_rollback_give_the_same_figures(tank_with):
    tank = tank_with("level", "density")
    tank.calibrate(2)
    before = tank.deliver(LIGHT, ticket=True)

    def figures():
        return tracking.latest_budget(tank.site, tank.db, "T1")[1]._replace(calibration=None)

    stored = figures()
    assert stored.bx_percent == approx(before.bx_percent, abs=0.011)
    tank.sample(bx_percent=6.9)
    assert figures() != stored
    calibration.rollback(tank.site, tank.db, "T1", "manager", tank.time_ms)
    tank.restart()
    assert figures() == stored
    assert tank.run(0.5).bx_percent == approx(before.bx_percent, abs=0.03)
    assert len(tank.begun) == 3


def test_the_budget_names_the_batch_and_adds_up(tank_with):
    tank = tank_with("level")
    tank.calibrate()
    for ticket, largest in ((False, {"batch"}), (True, {"batch", "samples"})):
        tank.sample()
        tank.deliver(Fuel(), ticket=ticket)
        _, seen, budget = tracking.latest_budget(tank.site, tank.db, "T1")
        assert budget.bx_percent[0].source in largest
        assert ("tickets" in [part.source for part in budget.bx_percent]) == ticket
        total = math.hypot(*(part.uncertainty for part in budget.bx_percent))
        assert total == approx(seen.bx_uncertainty_percent, abs=0.01)


@pytest.mark.parametrize(
    ("sensors", "batches"), [(("sound", "density"), 2), (("sound",), 4), ((), 4)]
)
def test_the_short_cut_between_readings_agrees_with_the_full_derivation(
    tank_with, sensors, batches
):
    tank = tank_with("level", *sensors)
    tank.calibrate(batches)
    assert tank.tracker.calibration.slope_measured == (batches == 4)
    site_tank = tank.site.tank("T1")
    whole = Estimator(tank.site.fuel_of(site_tank), site_tank, tank.tracker.calibration)
    outlook = whole.outlook(Timeline(), tank.time_ms + DAY_MS)
    full, quick = whole.given(outlook), whole.given(outlook, follows=True)
    for step in range(400):
        fuel = Fuel(6.5 + math.sin(step / 20), lighter=3 * math.sin(step / 31))
        raw = fuel.raw(12 + 14 * math.sin(step / 47))._replace(**dict.fromkeys(tank.silent))
        exact, near = full.estimate(raw), quick.estimate(raw)
        assert near.flags == exact.flags
        assert near.bx_percent == approx(exact.bx_percent, abs=0.011)
        assert near.bx_uncertainty_percent == approx(exact.bx_uncertainty_percent, abs=0.031)
        assert near.density_15c_kg_m3 == approx(exact.density_15c_kg_m3, abs=0.05)


def test_the_batches_are_listed_with_those_that_a_sample_verified(tank_with):
    tank = tank_with("level")
    tank.calibrate(1)
    tank.deliver(Fuel(), heel=0.25, ticket=True)
    listed = [each.published() for each in tracking.list_batches(tank.site, tank.db, "T1", 10)]
    names = ("cause", "renewed_percent", "verified", "samples", "receipts")
    assert [tuple(map(each.get, names)) for each in listed] == [
        ("level", 75.0, False, [], [1]),
        ("level", 60.0, True, [1], []),
        ("start", None, False, [], []),
    ]


def test_the_balance_of_a_delivery_gives_the_loads_own_blend(tank_with):
    tank = tank_with("level", "density")
    tank.calibrate()
    tank.deliver(Fuel(4.5, lighter=6))
    bx, density = tracking.balance(tank.site, tank.db, "T1", tank.begun[-1].start_ms)
    assert (bx.after - 0.4 * bx.before) / 0.6 == approx(4.5, abs=0.25)
    assert (density.after - 0.4 * density.before) / 0.6 == approx(831.2, abs=0.3)
    assert 0.25 < bx.common_uncertainty < 1
