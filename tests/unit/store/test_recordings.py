"""What the store does for a replay: all or nothing, and history behind what is stored."""

import pytest

from blendwatch.alarms import lifecycle
from blendwatch.events import Alarm, Event
from blendwatch.reports import Period, episodes_in
from blendwatch.store import Database, StoreError, history, readings, retention, rollups, trends
from blendwatch.store.lock import DataLock
from blendwatch.store.writer import StoreWriter
from blendwatch.times import DAY_MS, MINUTE_MS
from support.history import MARCH_MS, fold_and_prune, reading, store
from support.records import START_MS, open_writer, record_readings


def stored(folder):
    with Database(folder) as db:
        return [each for _, each in readings.after(db, 0, -1)]


def test_the_block_sees_its_own_work_and_others_see_it_only_at_the_end(tmp_path):
    with open_writer(tmp_path) as writer, writer.db.all_or_nothing():
        made = record_readings(writer, 5)
        assert readings.latest(writer.db) == {"T1": made[-1]}
        assert stored(tmp_path) == []
    assert stored(tmp_path) == made


def test_an_interruption_undoes_readings_and_rollups(tmp_path):
    with open_writer(tmp_path) as writer:
        before = record_readings(writer, 2)
        with pytest.raises(KeyboardInterrupt), writer.db.all_or_nothing():
            record_readings(writer, 5)
            rollups.catch_up(writer.db)
            raise KeyboardInterrupt
        assert rollups.position(writer.db) == 0
    assert stored(tmp_path) == before


def test_a_full_disk_that_the_writer_rides_out_still_undoes_everything(tmp_path):
    with open_writer(tmp_path) as writer:
        before = record_readings(writer, 2)
        with pytest.raises(StoreError, match="full"), writer.db.all_or_nothing():
            record_readings(writer, 5)
            writer.db.read("PRAGMA max_page_count = 1")  # It cannot grow beyond its present size.
            record_readings(writer, 500)
            writer.flush(insist=True)
    assert stored(tmp_path) == before


def test_a_store_made_for_a_failed_block_is_removed(tmp_path):
    with Database(tmp_path) as db, DataLock(tmp_path) as lock:
        with pytest.raises(ValueError, match="row"), db.all_or_nothing():
            record_readings(StoreWriter(db, lock), 5)
            raise ValueError("a bad row")
        assert not list(tmp_path.iterdir())


def test_a_part_that_fails_within_the_block_is_undone_alone(tmp_path):
    with Database(tmp_path) as db, db.all_or_nothing():
        store(db, [reading(MARCH_MS)])
        with pytest.raises(ValueError, match="refused"), db.transaction() as transaction:
            transaction.execute("DELETE FROM readings")
            raise ValueError("refused")
    assert len(stored(tmp_path)) == 1


@pytest.mark.parametrize("folded", [False, True])
def test_the_first_stored_time_is_exact_while_the_readings_are_kept(tmp_path, folded):
    with Database(tmp_path) as db:
        store(db, [reading(MARCH_MS + minute * MINUTE_MS) for minute in (2, 5, 40)])
        if folded:
            rollups.catch_up(db)
        found = [history.first_stored_ms(db, "T1", MARCH_MS + m * MINUTE_MS) for m in (0, 5, 6, 41)]
        assert found == [*(MARCH_MS + minute * MINUTE_MS for minute in (2, 5, 40)), None]
        assert history.first_stored_ms(db, "T2", 0) is None


def test_a_pruned_reading_takes_its_whole_quarter_hour(tmp_path):
    with Database(tmp_path) as db:
        store(db, [reading(MARCH_MS + 20 * MINUTE_MS)])
        fold_and_prune(db)
        found = [history.first_stored_ms(db, "T1", MARCH_MS + m * MINUTE_MS) for m in (0, 25, 30)]
    assert found == [MARCH_MS + 15 * MINUTE_MS, MARCH_MS + 25 * MINUTE_MS, None]


@pytest.fixture
def with_earlier_history(tmp_path):
    """Three readings with a standing alarm, and then a recording from March put in behind them."""
    standing = lifecycle.raised(Alarm("T1", "bx_high"), "critical", "Now.", START_MS)
    earlier = lifecycle.raised(Alarm("T1", "bx_high"), "warning", "Then.", MARCH_MS)
    with open_writer(tmp_path) as writer:
        record_readings(writer, 3)
        writer.record([], [Event(START_MS, "raised", standing)])
        writer.begin_past("T1")
        assert (writer.latest(), writer.newest_events()) == ({}, [])
        writer.record(
            [reading(MARCH_MS + n)._replace(seq=writer.next_seq("T1")) for n in range(4)],
            [
                Event(MARCH_MS, "raised", earlier),
                Event(MARCH_MS + 4, "cleared", lifecycle.cleared(earlier, "Over.")),
            ],
        )
        rollups.catch_up(writer.db)
    return tmp_path


def test_earlier_history_changes_nothing_of_the_present(with_earlier_history):
    with open_writer(with_earlier_history) as writer:
        assert writer.latest()["T1"].seq == 3
        assert [event.alarm.message for event in writer.newest_events()] == ["Now."]
        assert (writer.last_reading_id, writer.last_event_id, writer.next_seq("T1")) == (7, 3, 8)
        assert readings.first_id_since(writer.db, 0) == 1
        found = episodes_in(writer.db, "T1", Period(0, 2 * START_MS))
    assert [(each.message, each.end_ms) for each in found] == [
        ("Then.", MARCH_MS + 4),
        ("Now.", None),
    ]


def test_earlier_history_outlives_pruning_and_its_ids_are_not_used_again(with_earlier_history):
    with open_writer(with_earlier_history) as writer:
        retention.mark_running_time(writer, 3600)
        retention.mark_running_time(writer, 48 * 3600)
        assert retention.prune_by_age(writer, 1, [])
    assert stored(with_earlier_history) == []
    with open_writer(with_earlier_history) as writer:
        assert writer.last_reading_id == 7
        assert trends.total(writer.db, "T1", MARCH_MS, MARCH_MS + DAY_MS, ()).readings == 4
