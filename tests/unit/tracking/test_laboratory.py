"""The laboratory outranks the tank."""

import pytest
from pytest import approx

from blendwatch import calibration
from blendwatch.times import HOUR_MS
from support.batches import Fuel


@pytest.fixture
def tank(tank_with):
    tank = tank_with("level")
    tank.calibrate(2)
    tank.sample(cloud_point_c=-11.0)
    tank.run(3)
    return tank


@pytest.mark.parametrize(
    ("field", "value", "uncertainty"),
    [
        ("bx_percent", 8.5, "bx_uncertainty_percent"),
        ("density_15c_kg_m3", 848.0, "density_uncertainty_kg_m3"),
        ("density_20c_kg_m3", 822.0, "density_uncertainty_kg_m3"),
        ("cloud_point_c", 12.0, "cloud_point_uncertainty_k"),
    ],
)
def test_a_queried_result_is_covered_until_it_is_decided(tank, field, value, uncertainty):
    before = tank.seen
    sample = tank.sample(**{field: value}).sample
    [result] = [each for each in tank.tracker.results if each.id == sample.id]
    assert (result.status, result.standing, result.disagreeing) == ("queried", {field}, {field})
    seen = tank.run(1)
    assert "lab_disagrees" in seen.flags
    assert getattr(seen, field) == approx(getattr(before, field), abs=0.05)
    assert abs(getattr(seen, field) - value) < getattr(seen, uncertainty)
    # Other fuel does not explain it away: the cell may be at fault.
    assert "lab_disagrees" in tank.deliver(Fuel()).flags
    calibration.withdraw_sample(tank.site, tank.db, sample.id, "manager", tank.time_ms)
    tank.upkeep()
    assert tank.run(1).flags == ()


def test_cloud_risk_follows_the_worse_of_the_two(tank):
    tank.mean_c = -3.0
    tank.run(3)
    assert tank.sample(cloud_point_c=0.0).sample.status == "queried"
    seen = tank.run(1)
    assert (seen.cloud_risk, seen.cloud_margin_k) == (
        "clouded",
        approx(seen.temperature_c, abs=0.01),
    )


def test_a_second_bottle_that_agrees_is_believed_without_anyone_asking(tank):
    assert tank.sample(bx_percent=8.5).sample.status == "queried"
    tank.run(3)
    assert tank.sample(bx_percent=8.4).sample.status == "used"
    seen = tank.run(1)
    assert seen.bx_percent == approx(8.4, abs=0.25)
    assert "lab_disagrees" not in seen.flags


@pytest.mark.parametrize("flag", ["frozen", "cell_uncovered"])
def test_a_result_with_no_valid_reading_is_heard_and_calibrates_nothing(tank, flag):
    before = tank.seen
    assert tank.run(4, flags=(flag,)).bx_percent is None
    outcome = tank.sample(tank.time_ms - 2 * HOUR_MS, bx_percent=9.0)
    assert (outcome.sample.status, outcome.sample.observed, outcome.record) == (
        "queried",
        None,
        None,
    )
    assert tank.tracker.results[0].standing == {"bx_percent"}
    seen = tank.run(1)
    assert "lab_disagrees" in seen.flags
    assert seen.bx_percent == approx(before.bx_percent, abs=0.05)
    assert seen.bx_percent + seen.bx_uncertainty_percent > 9.0
    accepted = calibration.accept_sample(
        tank.site, tank.db, outcome.sample.id, "boss", tank.time_ms
    )
    tank.upkeep()
    assert (accepted.record, tank.tracker.results[0].status) == (None, "unused")
    assert "lab_disagrees" in tank.run(1).flags


def test_a_result_stands_while_most_of_its_fuel_is_there(tank):
    def standing():
        return {field for result in tank.tracker.results for field in result.standing}

    tank.deliver(Fuel(), heel=0.8)
    assert standing() == {"bx_percent", "density_15c_kg_m3", "cloud_point_c"}
    tank.deliver(Fuel(), heel=0.5)
    assert standing() == set()


def test_a_sample_can_mend_a_calibration_that_gives_an_impossible_blend(tank):
    seen = tank.deliver(Fuel(6.5, hidden=-14), heel=0.05)
    assert (seen.quality, seen.flags[0]) == ("bad", "impossible_blend")
    sample = tank.sample().sample
    assert "too far" in sample.query
    calibration.accept_sample(tank.site, tank.db, sample.id, "manager", tank.time_ms)
    tank.upkeep()
    assert tank.run(3).bx_uncertainty_percent < 1
    assert tank.holds()


def test_a_sample_is_asked_for_when_it_would_decide_and_not_again_for_two_weeks(tank):
    assert not tank.asked[-1]
    tank.time_ms += 14 * 24 * HOUR_MS  # The uncalibrated tank has asked once already.
    tank.deliver(Fuel())
    assert tank.asked[-1]
    tank.restart()
    tank.run(1, flags=("frozen",))
    assert tank.asked[-1]
    tank.run(3)
    tank.sample()
    tank.asked.clear()
    for _ in range(3):
        tank.deliver(Fuel(), hours=48)
    assert not any(tank.asked)


def test_no_sample_is_asked_for_on_the_limit_itself_where_none_would_decide(tank):
    tank.time_ms += 14 * 24 * HOUR_MS
    tank.fuel = Fuel(7.0)
    tank.run(3)
    tank.sample()
    tank.asked.clear()
    tank.run(24)
    assert not any(tank.asked)
