"""A store of the first release, upgraded, restored and salvaged, with every mishap on the way."""

import fcntl
import itertools
import multiprocessing
import os
import shutil
import signal
import sqlite3
import threading
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from blendwatch.store import Database, StoreError, journal, readings, salvage, state, upgrade
from blendwatch.store import format as store_format
from blendwatch.store.backup import back_up, restore
from blendwatch.store.format import FORMAT_VERSION
from blendwatch.store.lock import DataLock
from blendwatch.store.writer import StoreWriter
from support import wait_until
from support.records import open_writer, record_readings

pytestmark = pytest.mark.slow

FIXTURES = Path(__file__).parents[2] / "fixtures"


def released(folder, version=1):
    folder.mkdir(exist_ok=True)
    return Path(shutil.copy(FIXTURES / f"format-{version}/data/blendwatch.sqlite", folder))


def query(path, sql):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(sql).fetchall()


def version_of(path):
    return query(path, "PRAGMA user_version")[0][0]


def contents(path, like=None):
    """Each table's rows; with `like`, only in the tables and columns that that file has."""
    tables = query(
        like or path,
        "SELECT t.name, group_concat('\"' || c.name || '\"') FROM sqlite_schema t,"
        " pragma_table_info(t.name) c WHERE t.type = 'table' GROUP BY 1",
    )
    return {name: query(path, f"SELECT {columns} FROM {name}") for name, columns in tables}


def layout(path):
    return query(
        path,
        "SELECT s.type, s.name, c.name, c.type, c.dflt_value FROM sqlite_schema s"
        " LEFT JOIN pragma_table_info(s.name) c ORDER BY s.name, c.cid",
    )


def use(path):
    with Database(path.parent) as db, db.transaction():
        pass


def copies(path):
    return sorted(each for each in path.parent.iterdir() if "format-" in each.name)


@pytest.fixture
def original(tmp_path):
    return released(tmp_path / "original")


@pytest.fixture
def path(tmp_path):
    return released(tmp_path / "data")


def test_every_row_survives_in_a_store_laid_out_like_a_new_one(path, original, tmp_path):
    use(path)
    use(new := tmp_path / "new" / path.name)
    assert version_of(path) == FORMAT_VERSION
    assert contents(path, like=original) == contents(original)
    assert layout(path) == layout(new)
    assert not copies(new)


def test_one_copy_is_kept_as_the_store_was(path, original):
    use(path)
    use(path)
    [copy] = copies(path)
    assert (version_of(copy), contents(copy)) == (1, contents(original))
    assert not copy.stat().st_mode & 0o007  # It holds password hashes.


def test_a_slow_copy_holds_nothing_up_and_is_still_of_the_old_store(path, original, monkeypatch):
    go_on = threading.Event()
    monkeypatch.setattr(upgrade, "COPY_PATIENCE_S", 0)
    monkeypatch.setattr(upgrade, "_PAGES_PER_SYNC", 2)
    monkeypatch.setattr(upgrade.os, "fsync", lambda _: go_on.wait(60))
    with open_writer(path.parent) as writer:
        record_readings(writer, 3000)
        writer.db.read("PRAGMA wal_checkpoint(PASSIVE)")
        assert writer.problem is None
        assert not list(path.parent.glob("format-*"))
        go_on.set()
        [copy] = wait_until(lambda: list(path.parent.glob("format-*")))
    assert (version_of(copy), contents(copy)) == (1, contents(original))


def test_without_room_for_a_copy_it_upgrades_and_says_so(path, monkeypatch, caplog):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=path.stat().st_size))
    use(path)
    assert (version_of(path), copies(path)) == (FORMAT_VERSION, [])
    assert "No copy of the store is kept" in caplog.text


def test_a_copy_that_was_cut_short_is_removed_once_nobody_writes_it(path):
    (partial := path.with_name(".format-1.partial")).touch()
    upgrade.remove_abandoned_copy(path)
    assert partial.exists()
    os.utime(partial, (0, 0))
    upgrade.remove_abandoned_copy(path)
    assert not partial.exists()


def die_at(step, path):
    """Upgrades, and kills this process at its `step`th SQL statement or sync of the copy."""
    steps, connect = itertools.count(), sqlite3.connect

    def take_step(_):
        if next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.execute("PRAGMA cache_size = 1")  # So that unfinished work reaches the WAL.
        connection.set_trace_callback(lambda sql: sql.startswith("--") or take_step(sql))
        return connection

    sqlite3.connect, os.fsync, upgrade._PAGES_PER_SYNC = traced, take_step, 8
    use(path)


def test_kill_9_at_any_step_loses_nothing(tmp_path, original):
    expected, versions = contents(original), set()
    for step in itertools.count(step=2):
        path = released(tmp_path / str(step))
        child = multiprocessing.get_context("fork").Process(target=die_at, args=(step, path))
        child.start()
        child.join()
        if child.exitcode == 0:
            break
        assert child.exitcode == -signal.SIGKILL
        versions.add(version_of(path))
        if version_of(path) == 1:
            assert layout(path) == layout(original)
        use(path)
        assert contents(path, like=original) == expected
        assert {version_of(copy) for copy in copies(path)} == {1}
    assert versions == {1, FORMAT_VERSION}


def test_a_migration_that_fails_is_refused_and_leaves_no_trace(path):
    query(path, "CREATE TABLE receipts (made_by_hand)")
    before = layout(path), contents(path)
    with pytest.raises(StoreError, match=r"format 1 and cannot be upgraded.*receipts.*unchanged"):
        use(path)
    assert (version_of(path), layout(path), contents(path)) == (1, *before)
    assert not copies(path)


def test_a_format_without_a_migration_is_never_stamped_on_a_store(tmp_path, monkeypatch):
    use(path := tmp_path / "blendwatch.sqlite")
    monkeypatch.setattr(store_format, "FORMAT_VERSION", FORMAT_VERSION + 1)
    with pytest.raises(LookupError, match="no migration"):
        use(path)
    assert version_of(path) == FORMAT_VERSION


def test_it_is_not_upgraded_under_a_running_daemon_but_can_be_backed_up(
    path, tmp_path, monkeypatch
):
    monkeypatch.setattr(upgrade, "OWNER_PATIENCE_S", 0)
    daemons_lock = os.open(path.parent, os.O_RDONLY)
    fcntl.flock(daemons_lock, fcntl.LOCK_EX)
    with pytest.raises(StoreError, match="Stop the earlier release's daemon"):
        use(path)
    back_up(Database(path.parent), backup := tmp_path / "backup.sqlite")
    os.close(daemons_lock)
    assert (version_of(path), version_of(backup)) == (1, 1)
    assert contents(backup) == contents(path)


def start_daemon(path):
    with Database(path.parent) as db, DataLock(path.parent) as lock:
        lock.hold(patience_s=0.5)
        assert StoreWriter(db, lock).last_reading_id == len(query(path, "SELECT id FROM readings"))


def test_a_daemon_and_commands_that_start_together_upgrade_it_once(path):
    fork = multiprocessing.get_context("fork")
    children = [fork.Process(target=work, args=(path,)) for work in (use, use, start_daemon, use)]
    for child in children:
        child.start()
    for child in children:
        child.join()
    assert [child.exitcode for child in children] == [0] * 4
    assert (version_of(path), len(copies(path))) == (FORMAT_VERSION, 1)


def test_an_old_backup_is_restored_whole_and_left_as_it_is(original, tmp_path):
    before = original.read_bytes()
    with Database(tmp_path / "new card") as db:
        restore(db, original)
        assert version_of(db.path) == FORMAT_VERSION
        assert state.RESTORED_MS in state.load(db)
    assert original.read_bytes() == before
    restored = contents(db.path, like=original)
    restored["state"] = [row for row in restored["state"] if row[0] != state.RESTORED_MS]
    assert restored == contents(original)


@pytest.mark.parametrize("upgraded", [False, True])
def test_what_was_published_since_an_old_backup_carries_over(path, original, upgraded):
    if upgraded:
        use(path)
    with closing(sqlite3.connect(path)) as connection, connection:
        columns = "time_ms, subject, kind, change, alarm"
        connection.execute(f"INSERT INTO journal ({columns}) SELECT {columns} FROM journal")
        connection.execute("UPDATE latest SET seq = 99")
    with Database(path.parent) as db:
        restore(db, original)
        assert len(journal.after(db, 0, -1)) == 2 * len(contents(original)["journal"])
        assert readings.counters(db)[1] == {"T1": 99, "T2": 99}


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_salvage_saves_every_table_of_every_format(tmp_path, version):
    original, path = released(tmp_path / "original", version), released(tmp_path / "data", version)
    with Database(path.parent) as db:
        salvage.replace_damaged(db)
    saved = contents(path, like=original)
    saved["state"] = [row for row in saved["state"] if row[0] != state.RESTORED_MS]
    for table, rows in contents(original).items():
        assert saved[table] == rows or table in ("requests", "sqlite_sequence")


def test_damage_that_the_migration_meets_is_salvaged(path, original):
    [(page,)] = query(path, "SELECT rootpage FROM sqlite_schema WHERE name = 'journal'")
    with path.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)
    with open_writer(path.parent) as writer:
        assert len(salvage.damaged_files(writer.db)) == 1
    assert contents(path, like=original)["readings"] == contents(original)["readings"]
