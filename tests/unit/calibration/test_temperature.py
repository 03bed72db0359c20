import math

import pytest
from pytest import approx

from blendwatch import calibration
from blendwatch.calibration import Declined, calibrate_temperature
from blendwatch.events import DELIVERY, Alarm, Event
from blendwatch.store import journal
from support.lab import at, daily, fuel

pytestmark = pytest.mark.slow


def slope_per_k(lab):
    rate = lab.do(calibrate_temperature).evidence.slope.capacitance_pf
    return rate.per_k / 50


@pytest.mark.parametrize("per_k", [-1.3e-3, -4e-3])
def test_three_samples_and_a_measured_slope_hold_in_other_weather(lab, per_k):
    def steep(celsius):
        return fuel(7, celsius, diesel=2.14 + (per_k + 1.3e-3) * (celsius - 15))

    lab.run(72, lambda hour: steep(daily(hour)))
    for hour in (48, 60, 72):
        lab.sample(hour, bx_percent=7.0)
    before = lab.reads(steep(3))
    record = lab.do(calibrate_temperature)
    after = lab.reads(steep(3))
    assert (after.bx_percent, after.quality) == (approx(7, abs=0.15), "good")
    assert after.bx_uncertainty_percent < before.bx_uncertainty_percent
    assert f"{per_k:.5f}" in record.summary
    assert "-3.70 m/s" in record.summary


def test_the_papers_model_stays_as_published_whatever_slope_is_measured(lab):
    lab.run(72, lambda hour: fuel(7, daily(hour)))
    before = lab.reads(fuel(7, 30))
    lab.do(calibrate_temperature)
    assert lab.reads(fuel(7, 30)).bx_percent == before.bx_percent


@pytest.mark.parametrize("pumping_h", [0.01, 2.0])
def test_deliveries_that_bring_warm_fuel_do_not_bend_the_slope(lab, pumping_h):
    def source(hour):
        arrived = sum(min(max((hour - start) / pumping_h, 0), 1) for start in (40, 100))
        return fuel(7 + 3 * arrived, daily(hour, 2) + 4 * arrived)

    lab.run(168, source)
    assert slope_per_k(lab) == approx(-1.3e-3, rel=0.01)


@pytest.mark.parametrize("told_by", ["journal", "level"])
def test_a_delivery_too_gentle_to_see_in_permittivity_is_known_otherwise(lab, told_by):
    def source(hour):
        arrived = min(max((hour - 30) / 2, 0), 1)
        level_mm = 3000 + 2000 * arrived if told_by == "level" else None
        return fuel(7 + 0.8 * arrived, daily(hour, 2) + 5 * arrived, gauge_mm=level_mm)

    lab.run(72, source)
    if told_by == "journal":
        with lab.db.transaction() as transaction:
            journal.insert(transaction, [Event(at(30.2), "delivery", Alarm("T1", DELIVERY), id=1)])
    assert slope_per_k(lab) == approx(-1.3e-3, rel=0.01)


def test_a_slow_drift_and_a_short_lag_are_allowed_for(lab):
    def source(hour):
        def weather(when):
            return daily(when) - when / 30

        return fuel(7 + hour / 400, weather(hour), probe_c=weather(hour - 0.5))

    lab.run(168, source)
    slope = lab.do(calibrate_temperature).evidence.slope
    assert slope.capacitance_pf.per_k == approx(-1.3e-3 * 50, rel=0.02)
    assert slope.lag_s == approx(1800, rel=0.05)


def test_bad_and_contaminated_readings_are_left_out(lab):
    def source(hour):
        if 20 < hour < 30:
            return fuel(9, daily(hour) * 2, loss=0.05)
        return fuel(7, daily(hour), **({"capacitance_pf": None} if 50 < hour < 55 else {}))

    lab.run(96, source)
    assert slope_per_k(lab) == approx(-1.3e-3, rel=0.01)


@pytest.mark.parametrize(
    ("hours", "source", "reason"),
    [
        (0, fuel(), "0 hours"),
        (24, lambda h: fuel(7, daily(h)), "36 are needed"),
        (96, fuel(), "swung by only 0.0 K"),
        (96, lambda h: fuel(7, daily(h, 1)), "swung by only 2.0 K"),
        (96, lambda h: fuel(7, 20 - h / 10), "a drift .* could explain"),
        (96, lambda h: fuel(7 + h / 48, daily(h)), "drifted by [+]0.5 points a day"),
        (96, lambda h: fuel(7, daily(h), probe_c=daily(h - 3)), "such a lag"),
        (96, lambda h: fuel(7, daily(h), probe_c=daily(h - 6)), "such a lag"),
        (96, lambda h: fuel(7, daily(h), probe_c=daily(h + 2)), "such a lag"),
        (96, lambda h: fuel(7, 15, probe_c=daily(h)), "in the same fuel"),
        (96, lambda h: fuel(7 + 0.6 * math.sin(h / 5.2), daily(h, 2)), "from day to day"),
    ],
)
def test_it_declines_with_the_reason_and_changes_nothing(lab, hours, source, reason):
    lab.run(hours, source)
    with pytest.raises(Declined, match=reason):
        lab.do(calibrate_temperature)
    assert calibration.revision(lab.db) == 0


def test_a_new_base_fuel_keeps_the_slope_however_often_and_not_the_history(lab):
    lab.run(72, lambda hour: fuel(7, daily(hour)))
    measured = lab.do(calibrate_temperature).evidence.slope
    for diesel in (2.11, 2.14, 2.11):
        record = lab.sampled(fuel(7, diesel=diesel), bx_percent=7.0, new_fuel=True).record
    assert record.evidence.slope == measured
    assert lab.reads(fuel(7, 0, diesel=2.11)).bx_percent == approx(7, abs=0.2)
    with pytest.raises(Declined, match="0 hours"):
        lab.do(calibrate_temperature)
