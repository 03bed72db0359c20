"""The detector of deliveries."""

import pytest
from pytest import approx

from blendwatch import tracking
from blendwatch.times import HOUR_MS
from support.batches import STEP_MS, Fuel


def levels(tank, *values_mm):
    return [tank.run(0.5, gauge_mm=float(level_mm)) for level_mm in values_mm]


def test_a_rise_has_a_start_an_end_two_levels_and_a_time_of_settling(tank_with):
    tank = tank_with(
        "level", shape={"kind": "horizontal", "diameter_mm": 2500, "length_mm": 10_000}
    )
    levels(tank, 400, 350, 300, 250)
    start_ms = tank.time_ms
    seen = levels(tank, 900, 1500, 2000, 1990, 1980)
    assert ["unsettled" in each.flags for each in seen] == [True, True, True, False, False]
    _, batch = tracking.stored_batches(tank.db, "T1")
    assert batch[:6] == (
        start_ms,
        "level",
        start_ms + 3 * STEP_MS,
        start_ms + 4 * STEP_MS,
        250,
        2000,
    )
    assert batch.heel == approx(2554.7 / 42098.4, rel=1e-3)  # Litres, by the `fluids` package.
    assert [each.start_ms for each in tank.begun] == [start_ms]


@pytest.mark.parametrize(
    "values_mm",
    [
        (5000, 5000, 9000, 5000, 5000),
        (5000, 5000, 100, 5000, 5000, 5000),
        tuple(range(5000, 5200, 10)),  # Warming.
    ],
)
def test_one_wild_level_or_swelling_is_no_delivery(tank_with, values_mm):
    tank = tank_with("level")
    assert "unsettled" not in levels(tank, *values_mm)[-1].flags
    assert tank.begun == []


def test_a_layered_tank_is_unsettled_for_as_long_as_its_reading_moves(tank_with):
    tank = tank_with("level")
    settled = tank.calibrate(1)
    tank.deliver(Fuel(), hours=0.5)
    levels(tank, 4000, 4000)
    for bx in (8.5, 8.0, 7.6, 7.3, 7.1):
        tank.fuel = Fuel(bx)
        seen = tank.run(0.5)
        assert "unsettled" in seen.flags
        assert seen.bx_uncertainty_percent > settled.bx_uncertainty_percent + 0.3
    assert "unsettled" not in tank.run(1).flags
    assert len(tank.begun) == 3


@pytest.mark.parametrize("sensors", [("level",), ()])
def test_a_delivery_while_the_daemon_was_down_is_found(tank_with, sensors):
    tank = tank_with(*sensors)
    tank.level_mm = 3000.0
    tank.run(6)
    tank.restart()
    last_ms, tank.time_ms = tank.time_ms, tank.time_ms + 48 * HOUR_MS
    tank.fuel, tank.level_mm = Fuel(9.0), 6000.0
    assert "unsettled" in tank.run(0.5).flags
    tank.restart()  # As with `run --once`.
    tank.run(2)
    assert [(b.start_ms, b.cause) for b in tank.begun] == [
        (last_ms, "level" if sensors else "step")
    ]


def test_a_step_that_is_not_yet_confirmed_already_widens_the_uncertainty(tank_with):
    tank = tank_with()
    tank.run(1.5)
    tank.sample(bx_percent=6.5, bx_uncertainty_percent=0.1)
    tank.fuel = Fuel(6.5, lighter=8)
    assert "unsettled" in tank.run(0.5).flags
    assert tank.holds()


def test_without_a_gauge_a_step_in_density_or_a_ticket_is_a_delivery(tank_with):
    tank = tank_with("density")
    tank.run(6)
    tank.fuel = Fuel(8.0, lighter=8)  # The cell reads as before.
    tank.run(12)
    tank.ticket(tank.time_ms - HOUR_MS)
    assert [batch.cause for batch in tank.begun] == ["step", "ticket"]


def test_a_ticket_for_which_a_working_gauge_saw_nothing_is_no_delivery(tank_with):
    tank = tank_with("level")
    before = tank.run(12)
    tank.ticket(tank.time_ms - HOUR_MS, density_15c_kg_m3=828.0)
    assert tank.run(0.5).bx_percent == approx(before.bx_percent, abs=0.05)
    assert tank.begun == []


def test_an_invalid_reading_makes_no_step_and_a_new_calibration_none_either(tank_with):
    tank = tank_with()
    tank.run(6)
    tank.run(3, flags=("cell_uncovered",), capacitance_pf=111.0)
    tank.run(3)
    tank.sample(bx_percent=9.0)
    tank.run(3)
    assert tank.begun == []


@pytest.mark.parametrize(("heel", "receipts"), [(0.4, [1]), (0.7, [])])
def test_a_ticket_that_is_hours_out_is_matched_only_by_its_volume(tank_with, heel, receipts):
    # 30,000 L, the ticket's volume, is 60 % of 9 m in this tank.
    tank = tank_with("level", shape={"kind": "vertical", "diameter_mm": 2660})
    tank.run(2)
    tank.deliver(Fuel(), heel=heel, hours=16)
    tank.ticket(tank.time_ms - HOUR_MS)
    assert tracking.list_batches(tank.site, tank.db, "T1", 1)[0].receipts == receipts
