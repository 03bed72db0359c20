import sqlite3
from contextlib import closing

import pytest

from blendwatch.events import Alarm, Event
from blendwatch.store import journal, positions, readings, retention, rollups
from blendwatch.store.database import WAL_BYTES
from support.records import START_MS, open_ledger, record_readings


@pytest.fixture
def ledger(tmp_path):
    with open_ledger(tmp_path) as ledger:
        yield ledger


def repeat(step):
    while step():
        pass


def stored_seqs(ledger):
    return [reading.seq for _, reading in readings.after(ledger.db, 0, -1)]


def run_for_hours(ledger, hours):
    for _ in range(hours):
        record_readings(ledger, 1)
        retention.mark_running_time(ledger, 3600)
    repeat(lambda: rollups.catch_up(ledger.db))


def test_age_is_running_time_so_no_clock_can_prune_history(ledger):
    # By the wall clock these readings are months old.
    run_for_hours(ledger, 24)
    repeat(lambda: retention.prune_by_age(ledger, 1, []))
    assert stored_seqs(ledger) == list(range(1, 25))
    run_for_hours(ledger, 6)
    repeat(lambda: retention.prune_by_age(ledger, 1, []))
    assert stored_seqs(ledger) == list(range(6, 31))


def test_age_alone_never_removes_what_is_undelivered(ledger):
    ledger.put(positions.readings_key("mqtt"), 2)
    run_for_hours(ledger, 40)
    repeat(lambda: retention.prune_by_age(ledger, 1, ["mqtt"]))
    assert stored_seqs(ledger)[0] == 3


def test_past_the_budget_the_oldest_readings_go_counted_and_events_stay(ledger):
    ledger.record([], [Event(START_MS, "raised", Alarm("T1", "bx_high"))])
    ledger.put(positions.readings_key("mqtt"), 500)
    ledger.put(positions.readings_key("influxdb"), 20_000)
    record_readings(ledger, 20_000)
    repeat(lambda: rollups.catch_up(ledger.db))
    ledger.db.read("PRAGMA wal_checkpoint(TRUNCATE)")
    room = ledger.db.path.stat().st_size * 3 // 4
    budget = room + WAL_BYTES
    with closing(sqlite3.connect(ledger.db.path)) as long_reader:
        long_reader.execute("BEGIN")
        long_reader.execute("SELECT count(*) FROM readings")
        repeat(lambda: retention.prune_to_budget(ledger, budget, ["mqtt", "influxdb"]))

    kept = stored_seqs(ledger)
    gone = 20_000 - len(kept)
    assert 500 < gone <= 8000
    assert kept == list(range(gone + 1, 20_001))
    assert retention.used_bytes(ledger.db) <= budget
    assert ledger.get("dropped") == gone
    assert ledger.get(positions.dropped_key("mqtt")) == gone - 500
    assert ledger.get(positions.dropped_key("influxdb")) == 0
    assert positions.waiting_readings(ledger, "mqtt") == len(kept)
    assert len(journal.after(ledger.db, 0, 9)) == 1
    retention.give_back_space(ledger.db)
    assert ledger.db.path.stat().st_size <= room


@pytest.mark.parametrize("lagging", rollups.POSITION_COLUMNS.values())
@pytest.mark.parametrize("cause", ["age", "budget"])
def test_a_reading_is_never_pruned_before_it_is_in_every_summary(ledger, cause, lagging):
    record_readings(ledger, 1500)
    run_for_hours(ledger, 30)
    with ledger.db.transaction() as transaction:
        transaction.execute(f"UPDATE rollup_position SET {lagging} = 200")
    if cause == "age":
        repeat(lambda: retention.prune_by_age(ledger, 1, []))
    else:
        repeat(lambda: retention.prune_to_budget(ledger, 0, []))
    assert stored_seqs(ledger)[0] == 201


def test_the_newest_1000_readings_stay_whatever_else_fills_the_budget(ledger):
    record_readings(ledger, 1500)
    repeat(lambda: rollups.catch_up(ledger.db))
    repeat(lambda: retention.prune_to_budget(ledger, 0, []))
    assert stored_seqs(ledger) == list(range(501, 1501))


def test_a_replayed_reading_that_goes_is_not_counted_as_lost_to_a_destination(ledger):
    positions.enrol(ledger, "mqtt")
    record_readings(ledger, 1300)
    positions.withhold(ledger, after_reading_id=100, after_event_id=0)
    repeat(lambda: rollups.catch_up(ledger.db))
    repeat(lambda: retention.prune_to_budget(ledger, 0, ["mqtt"]))
    assert (ledger.get("dropped"), ledger.get(positions.dropped_key("mqtt"))) == (300, 100)


def test_seq_counts_on_after_all_of_a_tanks_readings_were_pruned(tmp_path):
    with open_ledger(tmp_path) as ledger:
        record_readings(ledger, 3, tank="idle")
        run_for_hours(ledger, 30)
        repeat(lambda: retention.prune_by_age(ledger, 1, []))
    with open_ledger(tmp_path) as ledger:
        assert "idle" not in ledger.latest()
        assert ledger.next_seq("idle") == 4
