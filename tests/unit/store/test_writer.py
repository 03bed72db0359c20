import sqlite3
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blendwatch.events import Alarm, Event
from blendwatch.quantities import QUANTITIES, RAW_DECIMALS
from blendwatch.reading import Estimate, Raw, Reading
from blendwatch.store import Database, StoreError, positions, readings, rollups, salvage
from blendwatch.store import writer as writer_module
from blendwatch.store.files import open_read_only
from support.records import START_MS, open_writer, record_readings


@pytest.fixture
def writer(tmp_path):
    with open_writer(tmp_path) as writer:
        yield writer


def refuse_inserts(db, table):
    with db.transaction() as transaction:
        transaction.execute(
            f"CREATE TRIGGER refuse BEFORE INSERT ON {table} BEGIN SELECT raise(ABORT, 'no'); END"
        )


def allow_inserts(db):
    with db.transaction() as transaction:
        transaction.execute("DROP TRIGGER refuse")


def test_published_numbers_come_back_from_the_store_exactly(writer):
    def numbers(decimals):
        def rounded(places):
            return st.none() | st.floats(-1e5, 1e5).map(lambda value: round(value, places))

        return st.fixed_dictionaries({name: rounded(places) for name, places in decimals.items()})

    @settings(max_examples=30)
    @given(numbers({name: q.decimals for name, q in QUANTITIES.items()}), numbers(RAW_DECIMALS))
    def round_trip(estimated, measured):
        words = {"cloud_risk": "watch", "quality": "uncertain", "flags": ("frozen", "extrapolated")}
        estimate, raw = Estimate(**estimated, **words, calibration=3), Raw(**measured)
        reading = Reading(
            "T1", START_MS, writer.next_seq("T1"), 9.99, raw, estimate, 6.6, None, "fail"
        )
        writer.record([reading], [])
        assert readings.latest(writer.db) == {"T1": reading}

    round_trip()


def test_a_reading_and_its_alarm_commit_together_or_not_at_all(writer):
    [first] = record_readings(writer, 1)
    refuse_inserts(writer.db, "journal")
    writer.record([first._replace(seq=2)], [Event(START_MS, "raised", Alarm("T1", "bx_high"))])
    assert readings.latest(writer.db) == {"T1": first}
    assert [event.id for event in writer.events_after(0, 10)] == [1]  # Outputs get it even so.
    allow_inserts(writer.db)
    writer.flush(insist=True)
    assert readings.latest(writer.db)["T1"].seq == 2
    assert writer.problem is None


def test_memory_is_capped_while_the_disk_refuses_and_the_loss_is_counted(writer, monkeypatch):
    monkeypatch.setattr(writer_module, "MAX_UNWRITTEN_READINGS", 10)
    record_readings(writer, 3)
    refuse_inserts(writer.db, "readings")
    record_readings(writer, 15)
    assert (writer.unwritten, writer.get("dropped")) == (10, 5)
    assert [number for number, _ in writer.readings_after(0, 99)] == [1, 2, 3]
    assert [number for number, _ in writer.readings_after(3, 99)] == list(range(9, 19))
    allow_inserts(writer.db)
    writer.flush(insist=True)
    assert [r.seq for _, r in readings.after(writer.db, 0, 99)] == [1, 2, 3, *range(9, 19)]


def test_an_output_gets_every_reading_once_from_disk_and_then_from_memory(writer):
    made = record_readings(writer, 2500)
    position, got = 0, []
    while rows := writer.readings_after(position, 700):
        position = rows[-1][0]
        got += [reading for _, reading in rows]
    assert got == made


def test_an_acknowledgement_under_way_does_not_undo_a_back_fill(writer):
    writer.put("position", 5)
    writer.advance("position", old=100, new=200)
    assert writer.get("position") == 5


def test_commits_go_through_a_wal_with_full_sync(writer):
    assert writer.db.read("PRAGMA journal_mode") == [("wal",)]
    assert writer.db.read("PRAGMA synchronous") == [(2,)]


def test_a_slow_reader_does_not_make_the_wal_grow(writer):
    record_readings(writer, 5000)
    half_read = readings.between(writer.db, "T1", 0, 2 * START_MS)
    next(half_read)
    record_readings(writer, 100)
    assert writer.db.read("PRAGMA wal_checkpoint(TRUNCATE)") == [(0, 0, 0)]


def test_salvage_steps_over_a_ruined_page(tmp_path):
    with open_writer(tmp_path) as writer:
        made = record_readings(writer, 3000, flags=("marker",))
    data = bytearray(writer.db.path.read_bytes())
    page = data.index(b"marker", len(data) // 2) // 4096 * 4096
    ruined = data[page : page + 4096].count(b"marker")
    data[page : page + 4096] = b"\xff" * 4096
    writer.db.path.write_bytes(data)
    with Database(tmp_path) as db:
        with pytest.raises(StoreError, match="damaged"):
            readings.after(db, 0, -1)
        salvage.replace_damaged(db)
        saved = [reading for _, reading in readings.after(db, 0, -1)]
    assert set(saved) < set(made)
    assert len(saved) >= len(made) - ruined - 1  # The row before the page may go with it.
    assert saved[-1] == made[-1]


def test_another_programs_database_is_set_aside_and_not_adopted(tmp_path):
    with closing(sqlite3.connect(tmp_path / "blendwatch.sqlite")) as other:
        other.execute("CREATE TABLE recipes (name)")
    with open_writer(tmp_path) as writer:
        assert len(salvage.damaged_files(writer.db)) == 1


def ruin_page(path, page):
    with path.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)


def pages_of(db, table):
    sql = "SELECT pageno FROM dbstat WHERE name = ? AND pagetype = 'leaf'"
    return [page for (page,) in db.read(sql, (table,))]


def test_summaries_survive_a_ruined_page_and_are_carried_on_without_double_counting(tmp_path):
    def summarised(db):
        return db.read("SELECT sum(readings) FROM rollups WHERE span = 1")[0][0]

    with open_writer(tmp_path) as writer:
        for tank in range(400):
            record_readings(writer, 1, tank=f"T{tank}")
        rollups.catch_up(writer.db)
        pages = pages_of(writer.db, "rollups")
    ruin_page(writer.db.path, pages[len(pages) // 2])
    with open_writer(tmp_path) as writer:
        writer.repair()
        saved = summarised(writer.db)
        assert 400 - 400 / len(pages) * 2 < saved < 400
        record_readings(writer, 7)
        rollups.catch_up(writer.db)
        assert summarised(writer.db) == saved + 7


def test_lost_delivery_positions_mean_sending_again_and_never_skipping(tmp_path):
    with open_writer(tmp_path) as writer:
        positions.enrol(writer, "mqtt")
        record_readings(writer, 500)
        [page] = pages_of(writer.db, "state")
    ruin_page(writer.db.path, page)
    with open_writer(tmp_path) as writer:
        positions.enrol(writer, "mqtt")
        assert positions.waiting(writer, "mqtt") == 500


@pytest.mark.parametrize("flipped", [b'\xa2kind"', b'#kind"'], ids=["not-utf-8", "not-json"])
def test_a_flipped_bit_in_a_record_is_damage_that_costs_only_that_record(tmp_path, flipped):
    with open_writer(tmp_path) as writer:
        writer.record([], [Event(START_MS, "raised", Alarm(t, "bx_high")) for t in ("T1", "T2")])
    path = writer.db.path
    path.write_bytes(path.read_bytes().replace(b'"T1", "kind"', b'"T1", ' + flipped))
    with open_writer(tmp_path) as writer:
        assert [event.alarm.subject for event in writer.newest_events()] == ["T2"]
        assert len(salvage.damaged_files(writer.db)) == 1


def test_a_reader_takes_the_locks_even_when_the_wal_is_empty(writer):
    record_readings(writer, 1)
    writer.db.read("PRAGMA wal_checkpoint(TRUNCATE)")
    with closing(open_read_only(writer.db.path)) as reader:
        record_readings(writer, 1)
        assert reader.execute("SELECT count(*) FROM readings").fetchall() == [(2,)]
