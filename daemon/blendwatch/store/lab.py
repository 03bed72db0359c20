"""Calibration records and laboratory samples. Rows are only ever added."""

from typing import NamedTuple

from blendwatch.store.database import Database, Transaction


class CalibrationRow(NamedTuple):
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
    id: int
    tank: str
    time_ms: int
    entered_ms: int
    author: str
    laboratory: str
    matched: str
    query: str | None
    # The newest decision on it, if there is one.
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
    return "" if tank is None else "WHERE tank = :tank"


def revision(db: Database) -> int:
    return int(db.read("SELECT coalesce(max(id), 0) FROM calibrations")[0][0])


def calibrations_in_force(db: Database) -> list[CalibrationRow]:
    sql = f"{_CALIBRATIONS} WHERE id IN (SELECT max(id) FROM calibrations GROUP BY tank)"
    return list(map(CalibrationRow._make, db.read(sql)))


def calibrations(db: Database, tank: str | None, limit: int | None = None) -> list[CalibrationRow]:
    """One tank's records or every tank's, newest first."""
    rows = db.read(
        f"{_CALIBRATIONS} {_of(tank)} ORDER BY id DESC LIMIT :limit",
        {"tank": tank, "limit": -1 if limit is None else limit},
    )
    return list(map(CalibrationRow._make, rows))


def samples(db: Database, tank: str | None) -> list[SampleRow]:
    """One tank's samples or every tank's, the last to be drawn first."""
    rows = db.read(
        f"{_SAMPLES} {_of(tank)} ORDER BY s.time_ms DESC, s.id DESC",
        {"tank": tank},
    )
    return list(map(SampleRow._make, rows))


def matched_at(db: Database, tank: str, time_ms: int) -> str | None:
    rows = db.read("SELECT matched FROM samples WHERE tank = ? AND time_ms = ?", (tank, time_ms))
    return str(rows[0][0]) if rows else None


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
