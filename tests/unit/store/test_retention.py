import sqlite3
from contextlib import closing

import pytest

from blendwatch.events import Alarm, Event
from blendwatch.store import journal, positions, readings, retention, rollups
from blendwatch.store.database import WAL_BYTES
from support.records import START_MS, open_writer, record_readings


@pytest.fixture
def writer(tmp_path):
    with open_writer(tmp_path) as writer:
        yield writer


def repeat(step):
    while step():
        pass


def stored_seqs(writer):
    return [reading.seq for _, reading in readings.after(writer.db, 0, -1)]


def run_for_hours(writer, hours):
    for _ in range(hours):
        record_readings(writer, 1)
        retention.mark_running_time(writer, 3600)
    repeat(lambda: rollups.catch_up(writer.db))


def test_age_is_running_time_so_no_clock_can_prune_history(writer):
    # By the wall clock these readings are months old.
    run_for_hours(writer, 24)
    repeat(lambda: retention.prune_by_age(writer, 1, []))
    assert stored_seqs(writer) == list(range(1, 25))
    run_for_hours(writer, 6)
    repeat(lambda: retention.prune_by_age(writer, 1, []))
    assert stored_seqs(writer) == list(range(6, 31))


def test_age_alone_never_removes_what_is_undelivered(writer):
    writer.put(positions.readings_key("mqtt"), 2)
    run_for_hours(writer, 40)
    repeat(lambda: retention.prune_by_age(writer, 1, ["mqtt"]))
    assert stored_seqs(writer)[0] == 3


def test_past_the_budget_the_oldest_readings_go_counted_and_events_stay(writer):
    writer.record([], [Event(START_MS, "raised", Alarm("T1", "bx_high"))])
    writer.put(positions.readings_key("mqtt"), 500)
    writer.put(positions.readings_key("influxdb"), 20_000)
    record_readings(writer, 20_000)
    repeat(lambda: rollups.catch_up(writer.db))
    writer.db.read("PRAGMA wal_checkpoint(TRUNCATE)")
    room = writer.db.path.stat().st_size * 3 // 4
    budget = room + WAL_BYTES
    with closing(sqlite3.connect(writer.db.path)) as long_reader:
        long_reader.execute("BEGIN")
        long_reader.execute("SELECT count(*) FROM readings")
        repeat(lambda: retention.prune_to_budget(writer, budget, ["mqtt", "influxdb"]))

    kept = stored_seqs(writer)
    gone = 20_000 - len(kept)
    assert 500 < gone <= 8000
    assert kept == list(range(gone + 1, 20_001))
    assert retention.used_bytes(writer.db) <= budget
    assert writer.get("dropped") == gone
    assert writer.get(positions.dropped_key("mqtt")) == gone - 500
    assert writer.get(positions.dropped_key("influxdb")) == 0
    assert positions.waiting_readings(writer, "mqtt") == len(kept)
    assert len(journal.after(writer.db, 0, 9)) == 1
    retention.give_back_space(writer.db)
    assert writer.db.path.stat().st_size <= room


@pytest.mark.parametrize("lagging", rollups.POSITION_COLUMNS.values())
@pytest.mark.parametrize("cause", ["age", "budget"])
def test_a_reading_is_never_pruned_before_it_is_in_every_summary(writer, cause, lagging):
    record_readings(writer, 1500)
    run_for_hours(writer, 30)
    with writer.db.transaction() as transaction:
        transaction.execute(f"UPDATE rollup_position SET {lagging} = 200")
    if cause == "age":
        repeat(lambda: retention.prune_by_age(writer, 1, []))
    else:
        repeat(lambda: retention.prune_to_budget(writer, 0, []))
    assert stored_seqs(writer)[0] == 201


def test_the_newest_1000_readings_stay_whatever_else_fills_the_budget(writer):
    record_readings(writer, 1500)
    repeat(lambda: rollups.catch_up(writer.db))
    repeat(lambda: retention.prune_to_budget(writer, 0, []))
    assert stored_seqs(writer) == list(range(501, 1501))


def test_a_replayed_reading_that_goes_is_not_counted_as_lost_to_a_destination(writer):
    positions.enrol(writer, "mqtt")
    record_readings(writer, 1300)
    positions.withhold(writer, after_reading_id=100, after_event_id=0)
    repeat(lambda: rollups.catch_up(writer.db))
    repeat(lambda: retention.prune_to_budget(writer, 0, ["mqtt"]))
    assert (writer.get("dropped"), writer.get(positions.dropped_key("mqtt"))) == (300, 100)


def test_seq_counts_on_after_all_of_a_tanks_readings_were_pruned(tmp_path):
    with open_writer(tmp_path) as writer:
        record_readings(writer, 3, tank="idle")
        run_for_hours(writer, 30)
        repeat(lambda: retention.prune_by_age(writer, 1, []))
    with open_writer(tmp_path) as writer:
        assert "idle" not in writer.latest()
        assert writer.next_seq("idle") == 4
