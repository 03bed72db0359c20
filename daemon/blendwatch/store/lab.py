"""Calibration records and laboratory samples. Rows are only ever added."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from blendwatch.store.database import Database, Row, Transaction
from blendwatch.store.readings import value_sql

ALL_TIME_MS = 2**62


class CalibrationRow(NamedTuple):
    """A row of `calibrations`."""

    id: int
    tank: str
    time_ms: int
    kind: str
    author: str
    summary: str
    note: str | None
    evidence: str
    result: str
    effect: str


class SampleRow(NamedTuple):
    """A row of `samples`, with the newest decision on it."""

    id: int
    tank: str
    time_ms: int
    entered_ms: int
    author: str
    laboratory: str
    matched: str
    query: str | None
    decision: str | None = None
    decided_by: str | None = None
    decided_ms: int | None = None
    reason: str | None = None


_CALIBRATIONS = f"SELECT {', '.join(CalibrationRow._fields)} FROM calibrations"
_SAMPLES = (
    "SELECT s.id, tank, s.time_ms, entered_ms, s.author, laboratory, matched, query,"
    " decision, d.author, d.time_ms, reason FROM samples s LEFT JOIN sample_decisions d"
    " ON d.id = (SELECT max(id) FROM sample_decisions WHERE sample_id = s.id)"
)


def _of(tank: str | None) -> str:
    return "WHERE true" if tank is None else "WHERE tank = :tank"


def revision(db: Database) -> int:
    return int(db.read("SELECT coalesce(max(id), 0) FROM calibrations")[0][0])


def calibrations_in_force(db: Database) -> list[CalibrationRow]:
    sql = f"{_CALIBRATIONS} WHERE id IN (SELECT max(id) FROM calibrations GROUP BY tank)"
    return list(map(CalibrationRow._make, db.read(sql)))


def evidence_revision(db: Database) -> tuple[int, ...]:
    """The last ids of calibrations, samples and decisions. Cheap enough to poll."""
    [row] = db.read(
        "SELECT (SELECT max(id) FROM calibrations), (SELECT max(id) FROM samples),"
        " (SELECT max(id) FROM sample_decisions)"
    )
    return tuple(number or 0 for number in row)


def tanks_changed_since(db: Database, earlier_revision: tuple[int, ...]) -> set[str]:
    rows = db.read(
        "SELECT tank FROM calibrations WHERE id > ? UNION ALL SELECT tank FROM samples WHERE id > ?"
        " OR id IN (SELECT sample_id FROM sample_decisions WHERE id > ?)",
        earlier_revision,
    )
    return {tank for (tank,) in rows}


def calibrations(
    db: Database,
    tank: str | None,
    limit: int | None = None,
    start_ms: int = 0,
    end_ms: int = ALL_TIME_MS,
) -> list[CalibrationRow]:
    """One tank's records or every tank's, newest first, with those in force at `start_ms`."""
    # By time first, since a replay of earlier history adds later ids.
    in_force = (
        "SELECT id FROM (SELECT id, row_number() OVER (PARTITION BY tank ORDER BY time_ms DESC,"
        f" id DESC) AS place FROM calibrations {_of(tank)} AND time_ms < :start) WHERE place = 1"
    )
    since = f"AND (time_ms >= :start OR id IN ({in_force}))" if start_ms else ""
    rows = db.read(
        f"{_CALIBRATIONS} {_of(tank)} AND time_ms < :end {since} ORDER BY id DESC LIMIT :limit",
        {"tank": tank, "limit": -1 if limit is None else limit, "start": start_ms, "end": end_ms},
    )
    return list(map(CalibrationRow._make, rows))


def calibration(db: Database, number: int) -> CalibrationRow | None:
    rows = db.read(f"{_CALIBRATIONS} WHERE id = ?", (number,))
    return CalibrationRow._make(rows[0]) if rows else None


def samples(
    db: Database,
    tank: str | None,
    limit: int | None = None,
    start_ms: int = -ALL_TIME_MS,
    end_ms: int = ALL_TIME_MS,
) -> list[SampleRow]:
    """One tank's samples or every tank's, the last to be drawn first."""
    rows = db.read(
        f"{_SAMPLES} {_of(tank)} AND s.time_ms >= :start AND s.time_ms < :end"
        " ORDER BY s.time_ms DESC, s.id DESC LIMIT :limit",
        {"tank": tank, "limit": -1 if limit is None else limit, "start": start_ms, "end": end_ms},
    )
    return list(map(SampleRow._make, rows))


def notable_samples(db: Database, tank: str, count: int, after_id: int) -> list[SampleRow]:
    """The last `count` drawn, the last `count` entered, and all that await a decision."""
    own = "SELECT id FROM samples WHERE tank = :tank AND id > :after"
    rows = db.read(
        f"{_SAMPLES} WHERE tank = :tank AND s.id > :after AND (query NOT NULL AND decision IS NULL"
        f" OR s.id IN ({own} ORDER BY time_ms DESC LIMIT :count)"
        f" OR s.id IN ({own} ORDER BY id DESC LIMIT :count)) ORDER BY s.time_ms DESC, s.id DESC",
        {"tank": tank, "count": count, "after": after_id},
    )
    return list(map(SampleRow._make, rows))


def tank_of_sample(db: Database, number: int) -> str | None:
    rows = db.read("SELECT tank FROM samples WHERE id = ?", (min(abs(number), ALL_TIME_MS),))
    return str(rows[0][0]) if rows and number > 0 else None


def matched_at(db: Database, tank: str, time_ms: int) -> str | None:
    rows = db.read(
        "SELECT matched FROM samples WHERE tank = ? AND time_ms = ? ORDER BY id DESC",
        (tank, time_ms),
    )
    return str(rows[0][0]) if rows else None


def raw_means(
    db: Database,
    tank: str,
    period_ms: tuple[int, int],
    bin_ms: int,
    ranges: Mapping[str, tuple[float, float]],
    left_out: Iterable[str],
) -> list[Row]:
    """For each bin its mean time, then each raw field's mean over the values in its range.

    Bad readings, and those with one of the flags `left_out`, do not count.
    """
    means = ", ".join(
        f"avg(iif({value_sql(name)} BETWEEN {low} AND {high}, {value_sql(name)}, NULL))"
        for name, (low, high) in ranges.items()
    )
    unflagged = "".join(f" AND NOT instr(flags, '{flag}')" for flag in left_out)
    return db.read(
        f"SELECT avg(time_ms), {means} FROM readings WHERE tank = ? AND time_ms >= ?"
        f" AND time_ms < ? AND quality != 'bad'{unflagged} GROUP BY time_ms / ? ORDER BY 1",
        (tank, *period_ms, bin_ms),
    )


def insert_calibration(transaction: Transaction, row: CalibrationRow) -> int:
    """Adds the record under a new id, which it returns."""
    sql = "INSERT INTO calibrations VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING id"
    return int(transaction.execute(sql, row[1:]).fetchall()[0][0])


def insert_sample(transaction: Transaction, row: SampleRow) -> int:
    """Adds the sample under a new id, which it returns."""
    sql = "INSERT INTO samples VALUES (NULL, ?, ?, ?, ?, ?, ?, ?) RETURNING id"
    return int(transaction.execute(sql, row[1:8]).fetchall()[0][0])


def insert_decision(
    transaction: Transaction, sample: int, time_ms: int, decision: str, by: str, reason: str | None
) -> None:
    transaction.execute(
        "INSERT INTO sample_decisions VALUES (NULL, ?, ?, ?, ?, ?)",
        (sample, time_ms, decision, by, reason),
    )
