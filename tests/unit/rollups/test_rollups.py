from statistics import fmean

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blendwatch.quantities import QUANTITIES, ROLLED_UP
from blendwatch.store import Database, flag_rollups, rollups, trends
from blendwatch.store.tallies import VERDICTS
from blendwatch.times import DAY_MS, HOUR_MS, MINUTE_MS
from support.history import MARCH_MS, fold_and_prune, reading, store

pytestmark = pytest.mark.slow


@pytest.fixture
def db(tmp_path):
    with Database(tmp_path) as db:
        yield db


def buckets(trend):
    return [bucket for run in trend.runs for bucket in run]


def every(interval_ms, start_ms, end_ms, **fields):
    times = range(MARCH_MS + start_ms, MARCH_MS + end_ms, interval_ms)
    return [reading(time_ms, covers_s=interval_ms / 1000, **fields) for time_ms in times]


taken = st.tuples(
    st.integers(0, 9 * HOUR_MS),
    st.none() | st.integers(-500, 10_500),
    st.sampled_from(VERDICTS),
    st.sampled_from(["T1", "T2"]),
)


@settings(max_examples=25)
@given(st.lists(taken, min_size=1, max_size=30), st.integers(1, 12), st.integers(0, 6))
def test_totals_are_the_same_in_any_order_and_however_much_is_folded(
    tmp_path_factory, taken, batch, batches
):
    made = [
        reading(MARCH_MS + ms, None if bx is None else bx / 100, verdict, tank)
        for ms, bx, verdict, tank in taken
    ]
    tank = made[0].tank
    own = [each for each in made if each.tank == tank]
    values = [each.estimate.bx_percent for each in own if each.estimate.bx_percent is not None]
    with Database(tmp_path_factory.mktemp("store")) as db:
        store(db, made)
        for _ in range(batches):
            rollups.catch_up(db, batch)
        total = trends.total(db, tank, MARCH_MS, MARCH_MS + DAY_MS, ("bx_percent",))
        flagged = flag_rollups.by_tank(db, MARCH_MS, MARCH_MS + DAY_MS)[tank]
        [coarse] = buckets(trends.trend(db, tank, MARCH_MS, MARCH_MS + 400 * DAY_MS, 10))
    assert sum(each.seconds for each in flagged) == 10 * len(own)
    assert sum(each.seconds for each in flagged if each.quality == "good") == 10 * len(values)
    for bucket in (total, coarse):
        assert bucket.readings == len(own)
        assert bucket.measured_s == 10 * len(values)
        assert bucket.verdict_s == {v: 10 * sum(r.verdict == v for r in own) for v in VERDICTS}
        expected = (min(values), fmean(values), max(values)) if values else None
        assert bucket.values.get("bx_percent") == pytest.approx(expected, abs=0.00501)


def test_every_quantity_keeps_its_own_column(db):
    numbers = {name: 10.0 + place for place, name in enumerate(ROLLED_UP)}
    one = reading(MARCH_MS)
    store(db, [one._replace(estimate=one.estimate._replace(**numbers))])
    fold_and_prune(db)
    total = trends.total(db, "T1", MARCH_MS, MARCH_MS + DAY_MS, ROLLED_UP)
    assert total.values == {name: (value,) * 3 for name, value in numbers.items()}


def test_years_of_the_largest_tank_do_not_overflow(db):
    largest = QUANTITIES["volume_l"].high
    store(db, every(DAY_MS, 0, 100 * DAY_MS, volume_l=largest))
    fold_and_prune(db)
    total = trends.total(db, "T1", MARCH_MS, MARCH_MS + 100 * DAY_MS, ("volume_l",))
    assert total.values["volume_l"] == (largest,) * 3


def test_a_spell_of_quick_readings_does_not_sway_the_mean(db):
    store(db, every(5 * MINUTE_MS, 0, 3 * HOUR_MS, bx=6.0))
    store(db, every(10_000, 3 * HOUR_MS, 4 * HOUR_MS, bx=10.0))
    total = trends.total(db, "T1", MARCH_MS, MARCH_MS + DAY_MS, ("bx_percent",))
    assert total.values["bx_percent"].mean == 7


def test_catching_up_says_whether_more_remains(db):
    assert not rollups.catch_up(db)
    store(db, every(10_000, 0, 50_000))
    assert (rollups.catch_up(db, 3), rollups.position(db)) == (True, 3)
    assert (rollups.catch_up(db, 2), rollups.position(db)) == (False, 5)


def test_a_ten_second_excursion_shows_in_five_years(db):
    store(db, [*every(HOUR_MS, 0, 20 * DAY_MS), reading(MARCH_MS + 9 * DAY_MS + 1, 9.4, "fail")])
    fold_and_prune(db)
    shown = buckets(trends.trend(db, "T1", MARCH_MS - 1800 * DAY_MS, MARCH_MS + 26 * DAY_MS, 1000))
    [bad] = [bucket for bucket in shown if bucket.verdict_s["fail"]]
    assert (bad.values["bx_percent"].high, bad.verdict_s["fail"]) == (9.4, 10)


@pytest.mark.parametrize("range_ms", [6 * HOUR_MS, 3 * DAY_MS])
def test_a_stop_is_a_gap(db, range_ms):
    store(db, every(MINUTE_MS, 0, HOUR_MS) + every(MINUTE_MS, 2 * HOUR_MS, 4 * HOUR_MS))
    trend = trends.trend(db, "T1", MARCH_MS, MARCH_MS + range_ms, 1000)
    assert [run[0].time_ms for run in trend.runs] == [MARCH_MS, MARCH_MS + 2 * HOUR_MS]


@pytest.mark.parametrize("range_ms", [DAY_MS, 3 * DAY_MS])
def test_a_long_interval_is_not_a_gap(db, range_ms):
    store(db, every(2 * HOUR_MS, 0, range_ms))
    assert len(trends.trend(db, "T1", MARCH_MS, MARCH_MS + range_ms, 1000).runs) == 1


def test_a_short_range_uses_readings_until_some_are_pruned(db):
    store(db, every(10_000, 0, HOUR_MS))
    rollups.catch_up(db, 100)
    before = trends.trend(db, "T1", MARCH_MS, MARCH_MS + HOUR_MS, 1000)
    with db.transaction() as transaction:
        transaction.execute("DELETE FROM readings WHERE id <= 20")
    after = trends.trend(db, "T1", MARCH_MS, MARCH_MS + HOUR_MS, 1000)
    assert [bucket.readings for bucket in buckets(before)] == [1] * 360
    assert [bucket.readings for bucket in buckets(after)] == [90] * 4


def test_limits_are_kept_as_they_stood(db):
    store(db, every(HOUR_MS, 0, DAY_MS, limits=(5, None)))
    store(db, every(HOUR_MS, DAY_MS, 2 * DAY_MS, limits=(19.5, 20.5)))
    fold_and_prune(db)
    shown = buckets(trends.trend(db, "T1", MARCH_MS, MARCH_MS + 2 * DAY_MS, 1000))
    limits = [(bucket.bx_min_percent, bucket.bx_max_percent) for bucket in shown]
    assert limits == [(5, None)] * 24 + [(19.5, 20.5)] * 24


def days_kept(db, points):
    shown = buckets(trends.trend(db, "T1", MARCH_MS, MARCH_MS + 60 * DAY_MS, points))
    return sum(bucket.readings for bucket in shown) / 96


@pytest.mark.parametrize(("clock_day", "days"), [(-9000, 50), (50, 36.5), (5000, 36.5)])
def test_pruning_keeps_the_retention_whatever_the_clock_says(db, clock_day, days):
    store(db, every(15 * MINUTE_MS, 0, 50 * DAY_MS))
    fold_and_prune(db)
    rollups.prune(db, 0.1, MARCH_MS + clock_day * DAY_MS)
    assert days <= days_kept(db, points=2000) <= days_kept(db, points=60) < days + 0.25
    [flagged] = flag_rollups.by_tank(db, MARCH_MS, MARCH_MS + 60 * DAY_MS)["T1"]
    assert flagged.seconds / 86_400 == pytest.approx(days_kept(db, points=2000))
