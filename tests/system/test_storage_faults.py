"""The daemon on a full, read-only, damaged, newer or occupied store; backup and restore."""

import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from blendwatch.store import positions
from support import free_port, missing, wait_until
from support.command import blendwatch
from support.records import open_writer, record_readings
from support.subscriber import Subscriber

READINGS = "blendwatch/north/T1/reading"


@pytest.fixture
def small_disk(depot):
    """A real file system of 3 MB under the data folder. The value remounts it."""
    depot.data_dir.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=3m", "tmpfs", depot.data_dir]
    if subprocess.run(mount, capture_output=True, check=False).returncode:
        missing("mounting a small file system needs root")
    yield lambda how: subprocess.run(["mount", "-o", f"remount,{how}", depot.data_dir], check=True)
    depot.kill()
    subprocess.run(["umount", "--lazy", depot.data_dir], check=True)


def fill(depot):
    filler = depot.data_dir / "filler"
    with pytest.raises(OSError, match="No space"):
        filler.write_bytes(bytes(4_000_000))
    return filler


def assert_alarms_go_on(tank, subscriber):
    subscriber.wait_for(
        "blendwatch/north/system:storage/alarm/storage_fault", lambda a: a["active"]
    )
    tank.bx_percent = 40
    subscriber.wait_for("blendwatch/north/T1/alarm/bx_high", lambda alarm: alarm["active"])
    return subscriber.wait_for(READINGS, lambda reading: reading["bx_percent"] > 39)


def assert_nothing_was_lost(depot, published):
    wait_until(lambda: "The store works again" in depot.log)
    depot.stop()
    stored = depot.readings()
    assert [reading.seq for reading in stored] == list(range(1, len(stored) + 1))
    assert stored[published["seq"] - 1].published("north") == published
    assert depot.alarm("T1", "bx_high").active


@pytest.mark.parametrize("full_at_start", [False, True])
def test_measuring_and_alarming_go_on_when_the_disk_is_full(
    depot, broker, small_disk, full_at_start
):
    tank = depot.add_tank("T1")
    depot.sections["mqtt"] = {"url": broker.url}
    with Subscriber(broker) as subscriber:
        depot.start()
        depot.wait_for_reading("T1")
        if full_at_start:
            depot.stop()
        filler = fill(depot)
        if full_at_start:
            depot.start()
        published = assert_alarms_go_on(tank, subscriber)
    filler.unlink()
    assert_nothing_was_lost(depot, published)


@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_it_starts_on_a_read_only_disk_and_counts_on(depot, broker, small_disk, ending):
    tank = depot.add_tank("T1")
    depot.sections["mqtt"] = {"url": broker.url}
    depot.start()
    depot.wait_for_reading("T1")
    getattr(depot, ending)()
    small_disk("ro")
    with Subscriber(broker) as subscriber:
        depot.start()
        published = assert_alarms_go_on(tank, subscriber)
    small_disk("rw")
    assert_nothing_was_lost(depot, published)


@pytest.mark.parametrize("trouble", ["full", "read-only"])
def test_an_upgrade_that_the_disk_cannot_take_is_refused_and_can_be_tried_again(
    depot, small_disk, trouble
):
    released = Path(__file__).parents[1] / "fixtures/format-1/data/blendwatch.sqlite"
    path = Path(shutil.copy(released, depot.data_dir))
    depot.add_tank("T1")
    filler = fill(depot)
    if trouble == "read-only":
        filler.unlink()
        small_disk("ro")
    refusal = blendwatch("run", depot.write(), "--once", status=1).stderr
    assert "has format 1 and cannot be upgraded" in refusal
    assert path.read_bytes() == released.read_bytes()
    small_disk("rw")
    filler.unlink(missing_ok=True)
    assert len(depot.readings()) == 24


def test_a_damaged_store_is_set_aside_whole_and_alarmed(depot):
    depot.add_tank("T1")
    depot.data_dir.mkdir()
    rubbish = b"not a database " * 1000
    (depot.data_dir / "blendwatch.sqlite").write_bytes(rubbish)
    depot.start()
    depot.wait_for_reading("T1")
    [kept] = depot.data_dir.glob("damaged-*.sqlite")
    assert kept.read_bytes() == rubbish
    wait_until(lambda: any(kept.name in e.alarm.message for e in depot.events() if e.alarm.active))


def test_damage_that_shows_only_at_a_write_costs_no_reading_and_no_alarm_state(depot):
    depot.add_tank("T1", bx_percent=40)
    depot.start()
    alarm = depot.wait_for_alarm("T1", "bx_high")
    depot.stop()
    path = depot.data_dir / "blendwatch.sqlite"
    with closing(sqlite3.connect(path)) as connection:
        sql = "SELECT rootpage FROM sqlite_schema WHERE name = 'readings_by_time'"
        [(page,)] = connection.execute(sql)
    with path.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)
    depot.start()
    wait_until(lambda: "The store works again" in depot.log)
    depot.stop()
    stored = depot.readings()
    assert [reading.seq for reading in stored] == list(range(1, len(stored) + 1))
    assert depot.alarm("T1", "bx_high") == alarm
    assert len(list(depot.data_dir.glob("damaged-*.sqlite"))) == 1


def test_a_store_from_a_newer_version_is_refused_untouched(depot):
    depot.add_tank("T1")
    blendwatch("run", depot.write(), "--once")
    path = depot.data_dir / "blendwatch.sqlite"
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 99")
    before = {file: file.read_bytes() for file in depot.data_dir.iterdir()}
    for command in ("run", "status", "check"):
        assert "has format 99" in blendwatch(command, depot.site_file, status=1).stderr
    assert {file: file.read_bytes() for file in depot.data_dir.iterdir()} == before


def test_a_store_locked_by_another_program_stops_neither_alarms_nor_the_stop(depot, broker):
    tank = depot.add_tank("T1")
    depot.sections["mqtt"] = {"url": broker.url}
    depot.start()
    depot.wait_for_reading("T1")
    path = depot.data_dir / "blendwatch.sqlite"
    with Subscriber(broker) as subscriber, closing(sqlite3.connect(path, timeout=60)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert_alarms_go_on(tank, subscriber)
        depot.stop()
    assert "the stop is cut short" in depot.log


def test_a_second_daemon_on_the_same_data_is_refused(depot):
    depot.add_tank("T1")
    depot.start()
    assert "already running" in blendwatch("run", depot.site_file, status=1).stderr
    assert depot.wait_for_reading("T1").estimate.quality != "bad"


def test_a_backup_made_while_running_restores_readings_and_alarms(depot, tmp_path):
    depot.add_tank("T1", bx_percent=40)
    later = depot.add_tank("T2")
    depot.start()
    alarm = depot.wait_for_alarm("T1", "bx_high")
    before = depot.readings()
    backup = tmp_path / "north.sqlite"
    blendwatch("backup", depot.site_file, backup)
    assert "exists already" in blendwatch("backup", depot.site_file, backup, status=2).stderr
    assert "already running" in blendwatch("restore", depot.site_file, backup, status=1).stderr
    later.bx_percent = 40
    later_alarm = depot.wait_for_alarm("T2", "bx_high")
    depot.kill()
    at_the_end = depot.readings()

    cut = tmp_path / "cut.sqlite"
    cut.write_bytes(backup.read_bytes()[:10_000])
    assert "Nothing was restored" in blendwatch("restore", depot.site_file, cut, status=2).stderr
    assert depot.readings() == at_the_end

    blendwatch("restore", depot.site_file, backup)
    restored = depot.readings()
    assert restored[: len(before)] == before
    assert len(restored) < len(at_the_end)
    [kept] = depot.data_dir.glob("replaced-*.sqlite")
    with closing(sqlite3.connect(kept)) as connection:
        assert connection.execute("SELECT count(*) FROM readings").fetchone() == (len(at_the_end),)
    # What the destinations have seen since the backup is neither forgotten nor numbered again.
    assert depot.alarm("T2", "bx_high") == later_alarm
    depot.start()
    depot.wait_for_reading("T1")
    assert not {(r.tank, r.seq) for r in depot.readings()[len(restored) :]} & {
        (r.tank, r.seq) for r in at_the_end
    }
    assert depot.alarm("T1", "bx_high") == alarm


def test_past_the_budget_the_oldest_undelivered_readings_go_and_are_alarmed(depot):
    depot.add_tank("T1")
    with open_writer(depot.data_dir) as writer:
        positions.enrol(writer, "mqtt")
        record_readings(writer, 20_000, flags=("x" * 300,))
    depot.sections |= {
        "storage": {"budget_mb": 10},
        "mqtt": {"url": f"mqtt://127.0.0.1:{free_port()}"},
    }
    depot.start()
    assert depot.wait_for_alarm("destination:mqtt", "readings_lost").severity == "critical"
    depot.stop()
    seqs = [reading.seq for reading in depot.readings()]
    assert 1 < seqs[0] < 15_000
    assert seqs == list(range(seqs[0], seqs[-1] + 1))
