"""Receipts: delivery tickets as people entered them. Rows are only ever added."""

import json
from dataclasses import asdict, dataclass, replace
from typing import Literal

from blendwatch.store.database import Database, Row, Transaction
from blendwatch.times import rfc3339

ALL_TIME_MS = 2**62


@dataclass(frozen=True)
class Ticket:
    """What the supplier's paper says of a load. Stored as JSON under these names."""

    volume_l: float
    standard_volume_l: float | None = None  # At 15 C.
    bx_percent: float | None = None  # It is checked against the tank, and is never evidence.
    density_15c_kg_m3: float | None = None
    density_20c_kg_m3: float | None = None
    cloud_point_c: float | None = None
    supplier: str | None = None
    reference: str | None = None
    note: str | None = None


@dataclass(frozen=True)
class Receipt:
    """A ticket on record: for which tank and time, who entered it, and whether it stands."""

    id: int
    tank: str
    time_ms: int  # The end of the delivery.
    entered_ms: int
    by: str
    ticket: Ticket
    query: str | None = None  # Why one of its figures looks mistyped.
    withdrawn_ms: int | None = None
    withdrawn_by: str | None = None
    reason: str | None = None

    @property
    def status(self) -> Literal["entered", "queried", "withdrawn"]:
        if self.withdrawn_ms is not None:
            return "withdrawn"
        return "queried" if self.query else "entered"

    def published(self) -> dict[str, object]:
        return {
            "id": self.id,
            "tank": self.tank,
            "time": rfc3339(self.time_ms),
            "entered": rfc3339(self.entered_ms),
            "by": self.by,
            "status": self.status,
            "query": self.query,
            **asdict(self.ticket),
            "withdrawn": None if self.withdrawn_ms is None else rfc3339(self.withdrawn_ms),
            "withdrawn_by": self.withdrawn_by,
            "reason": self.reason,
        }


_SELECT = (
    "SELECT r.id, tank, r.time_ms, entered_ms, r.author, ticket, query, w.time_ms, w.author, reason"
    " FROM receipts r LEFT JOIN receipt_withdrawals w ON receipt_id = r.id"
)


def revision(db: Database) -> tuple[int, int]:
    """The last receipt's id and the last withdrawal's. Cheap enough to poll."""
    [(entered, withdrawn)] = db.read(
        "SELECT (SELECT max(id) FROM receipts), (SELECT max(id) FROM receipt_withdrawals)"
    )
    return entered or 0, withdrawn or 0


def changed_since(db: Database, earlier_revision: tuple[int, int]) -> list[Receipt]:
    """The receipts that were entered or withdrawn after that revision, by time."""
    where = (
        "r.id IN (SELECT id FROM receipts WHERE id > ?"
        " UNION SELECT receipt_id FROM receipt_withdrawals WHERE id > ?)"
    )
    return _select(db, where, earlier_revision)


def between(db: Database, tank: str, start_ms: int = 0, end_ms: int = ALL_TIME_MS) -> list[Receipt]:
    """A tank's receipts from `start_ms` up to `end_ms` by time, withdrawn ones too."""
    return _select(db, "tank = ? AND r.time_ms >= ? AND r.time_ms < ?", (tank, start_ms, end_ms))


def standing(
    db: Database, tank: str, start_ms: int = 0, end_ms: int = ALL_TIME_MS
) -> list[Receipt]:
    """The same, less those that were withdrawn."""
    return [each for each in between(db, tank, start_ms, end_ms) if each.withdrawn_ms is None]


def by_id(db: Database, number: int) -> Receipt | None:
    found = _select(db, "r.id = ?", (number,)) if 0 < number < ALL_TIME_MS else []
    return found[0] if found else None


def tanks(db: Database) -> list[str]:
    """Every tank that has a receipt, including those that have left the site file."""
    return [tank for (tank,) in db.read("SELECT DISTINCT tank FROM receipts")]


def insert(transaction: Transaction, receipt: Receipt) -> Receipt:
    """Stores the receipt, and returns it with its id."""
    ticket = json.dumps(asdict(receipt.ticket), allow_nan=False)
    [(number,)] = transaction.execute(
        "INSERT INTO receipts VALUES (NULL, ?, ?, ?, ?, ?, ?) RETURNING id",
        (receipt.tank, receipt.time_ms, receipt.entered_ms, receipt.by, ticket, receipt.query),
    ).fetchall()
    return replace(receipt, id=number)


def insert_withdrawal(
    transaction: Transaction, number: int, time_ms: int, by: str, reason: str | None
) -> None:
    transaction.execute(
        "INSERT OR IGNORE INTO receipt_withdrawals VALUES (NULL, ?, ?, ?, ?)",
        (number, time_ms, by, reason),
    )


def _select(db: Database, where: str, parameters: Row) -> list[Receipt]:
    rows = db.read(f"{_SELECT} WHERE {where} ORDER BY r.time_ms, r.id", parameters)
    return [
        Receipt(number, tank, time_ms, entered_ms, by, Ticket(**db.parse_json(ticket)), *rest)
        for number, tank, time_ms, entered_ms, by, ticket, *rest in rows
    ]
