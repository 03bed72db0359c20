"""The daemon's first start on a full store of format 1, watched as systemd would."""

import os
import shutil
import socket
import sqlite3
import time
from contextlib import closing
from itertools import pairwise
from pathlib import Path

from bench.stage import stage
from blendwatch.store import Database, readings
from blendwatch.times import now
from support import wait_until

_RELEASED = Path(__file__).parents[1] / "fixtures/format-1/data/blendwatch.sqlite"
_TANKS = 50
_FULL_BYTES = 4.98e9


def measure(folder, scale):
    with (
        stage(folder, _TANKS, interval_s=10) as (depot, *_),
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
    ):
        del depot.sections["mqtt"], depot.sections["influxdb"]
        depot.data_dir.mkdir()
        path = Path(shutil.copy(_RELEASED, depot.data_dir))
        last_id = _inflate(path, _FULL_BYTES * scale)
        size_gb = path.stat().st_size / 1e9
        systemd.bind(str(folder / "notify"))
        systemd.settimeout(120)
        started_ms, fed_s = now().wall_ms, []
        depot.start(wait=False, env=os.environ | {"NOTIFY_SOCKET": systemd.getsockname()})
        while len(fed_s) < 30 or "before the upgrade" not in depot.log:
            if systemd.recv(100) == b"WATCHDOG=1":
                fed_s.append(time.monotonic())
        wait_until(lambda: list(depot.data_dir.glob("format-1-*.sqlite")), "the copy")
        copied_s = next(depot.data_dir.glob("format-1-*")).stat().st_mtime - started_ms / 1000
        depot.stop()
        with Database(depot.data_dir) as db:
            new = [reading for _, reading in readings.after(db, last_id, -1)]
    first_s = (max(r.time_ms for r in new[:_TANKS]) - started_ms) / 1000
    result = f"{first_s:.1f} s; the copy was whole after {copied_s:.0f} s"
    yield f"Start on {size_gb:.1f} GB of format 1, until all are read", result, "30 s", first_s < 30
    unfed_s = max(later - earlier for earlier, later in pairwise(fed_s))
    yield "The watchdog's longest wait meanwhile", f"{unfed_s:.1f} s", "120 s", unfed_s < 120


def _inflate(path, size):
    """Repeats the fixture's rows for many tanks: 2 % journal, 25 % rollups, the rest readings."""
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
        for table, share in (("journal", 0.02), ("rollups", 0.27), ("readings", 1)):
            names = [row[1] for row in connection.execute(f"PRAGMA table_info({table})")]
            tank = f"'T' || (n % {_TANKS})"
            varied = {"id": "NULL", "tank": tank, "subject": tank, "span": "1"}
            varied |= {"slot": f":slot - 1 - n / {_TANKS}", "time_ms": f":time_ms + n / {_TANKS}"}
            model = connection.execute(f"SELECT * FROM {table}").fetchone()
            row = ", ".join(varied.get(name, f":{name}") for name in names)
            values = dict(zip(names, model, strict=True), n=0)
            while path.stat().st_size < share * size:
                connection.execute(
                    "WITH RECURSIVE numbers (n) AS"
                    " (SELECT :n UNION ALL SELECT n + 1 FROM numbers WHERE n < :n + 49999)"
                    f" INSERT INTO {table} SELECT {row} FROM numbers",
                    values,
                )
                values["n"] += 50_000
        [(last_id,)] = connection.execute("SELECT max(id) FROM readings")
        connection.execute("UPDATE rollup_position SET reading_id = ?", (last_id,))
        connection.execute("PRAGMA journal_mode = WAL")
    os.sync()
    with path.open("rb") as file:  # So that the copy has to read the disk.
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return last_id
