"""What a recent period costs in a store of five years, against one of six months.

One simulated tank is replayed, and its rows are then copied for the others.
"""

import sqlite3
import time
from contextlib import closing

from bench.weeks import DIAMETER_MM, WEEK_MS, recording
from blendwatch import calibration, reports
from blendwatch.monitor.daemon import owned_pipeline
from blendwatch.replay import replay
from blendwatch.site import load_site
from blendwatch.store import Database, journal, readings
from blendwatch.times import DAY_MS, HOUR_MS, now, rfc3339
from support.recording import write_site
from support.web import StillDepot

_WEEKS = (26, 261)
_TRIES = 3


def measure(folder, scale):
    tanks = [f"T{n}" for n in range(1, max(2, round(50 * scale)) + 1)]
    end_ms = now().wall_ms // HOUR_MS * HOUR_MS
    short, long = (_costs(_site(folder / str(n), tanks, end_ms, n), end_ms) for n in _WEEKS)
    for what in short:
        ratio = long[what] / short[what]
        result = f"{1000 * long[what]:.0f} against {1000 * short[what]:.0f} ms, {ratio:.2f} times"
        yield (
            f"CPU with 5 years and 6 months of {len(tanks)} tanks: {what}",
            result,
            "2",
            ratio <= 2,
        )


def _site(folder, tanks, end_ms, weeks):
    shape = {"kind": "vertical", "diameter_mm": DIAMETER_MM}
    site = load_site(write_site(folder, tanks, ("level", "density", "water"), {"shape": shape}))
    replay(site, *recording(tanks[0], end_ms - weeks * WEEK_MS, weeks))
    with closing(sqlite3.connect(Database(site.data_dir).path)) as connection, connection:
        connection.execute("DELETE FROM readings WHERE time_ms < ?", (end_ms - 35 * DAY_MS,))
        _copy_first_tank(connection, tanks)
    return site


def _copy_first_tank(connection, tanks):
    others = ", ".join(f"('{tank}')" for tank in tanks[1:])
    for table, owner, names in connection.execute(
        "SELECT t.name, owner.name, (SELECT group_concat(name) FROM pragma_table_info(t.name))"
        " FROM sqlite_schema t, pragma_table_info(t.name) owner"
        " WHERE t.type = 'table' AND owner.name IN ('tank', 'subject')"
    ).fetchall():
        changed = {"id": "NULL", owner: "column1", "alarm": "json_set(alarm, '$.subject', column1)"}
        values = ", ".join(changed.get(name, name) for name in names.split(","))
        connection.execute(
            f"INSERT INTO {table} SELECT {values} FROM {table} CROSS JOIN (VALUES {others})"
            f" WHERE {owner} = '{tanks[0]}'"
        )
    connection.execute(
        "UPDATE latest SET reading_id = (SELECT max(id) FROM readings WHERE tank = latest.tank)"
    )
    last_id = "(SELECT max(id) FROM readings)"
    connection.execute(
        f"UPDATE rollup_position SET reading_id = {last_id}, flags_reading_id = {last_id}"
    )


def _costs(site, end_ms):
    month = reports.Period(end_ms - 30 * DAY_MS, end_ms)
    during = f"start={rfc3339(month.start_ms)}&end={rfc3339(end_ms)}"
    pages = {
        "the overview": ["tanks", "alarms", "trends"],
        "a tank's page": [
            *(f"tanks/T1/{part}?{during}" for part in ("history", "episodes", "samples")),
            *(f"tanks/T1/{part}?limit=9" for part in ("batches", "receipts", "samples")),
            *("tanks/T1/calibrations?limit=9", "tanks/T1/budget"),
        ],
        "the Alarms page": ["alarms", "journal?limit=51"],
        "the Deliveries page": [f"deliveries?{during}"],
    }
    costs = {"start-up": _cpu_s(_start, site)}
    with StillDepot(site.data_dir) as depot:  # Its own small site gives way to ours.
        depot.site, depot.db = site, Database(site.data_dir)
        depot.readings = readings.latest(depot.db)
        depot.alarm_states = [event.alarm for event in journal.newest_of_each_alarm(depot.db)]
        depot.serve()
        costs |= {page: _cpu_s(_load, depot, paths) for page, paths in pages.items()}
        costs["a month's report"] = _cpu_s(reports.report, site, depot.db, [], month, end_ms)
        drawn_ms = iter(range(end_ms - 20 * HOUR_MS, end_ms, HOUR_MS))
        costs["a sample's entry"] = _cpu_s(_enter_sample, site, depot.db, drawn_ms, end_ms)
    return costs


def _start(site):
    with owned_pipeline(site) as pipeline:
        pipeline.configure(site, now())


def _load(depot, paths):
    for path in paths:
        assert depot.ask(path).status == 200, path


def _enter_sample(site, db, drawn_ms, now_ms):
    results = calibration.Results(bx_percent=readings.latest(db)["T1"].estimate.bx_percent)
    outcome = calibration.add_sample(site, db, "T1", next(drawn_ms), results, "bench", now_ms)
    assert outcome.sample.status == "used"


def _cpu_s(work, *arguments):
    """The least of a few tries, which leaves out imports and a cold cache."""
    costs = []
    for _ in range(_TRIES):
        started_s = time.process_time()
        work(*arguments)
        costs.append(time.process_time() - started_s)
    return min(costs)
