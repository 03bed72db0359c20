"""Gauged deliveries, and what people have declared about them."""

import json
from dataclasses import asdict, dataclass
from typing import Literal, NamedTuple

from blendwatch.store.database import Database, Row, Transaction
from blendwatch.store.receipts import ALL_TIME_MS

Stage = Literal["filling", "settling", "settled"]


@dataclass(frozen=True)
class Contents:
    """What a tank held at one end of a delivery. Uncertainties are expanded (k = 2)."""

    level_mm: float | None = None
    temperature_c: float | None = None
    volume_l: float | None = None
    standard_volume_l: float | None = None
    volume_uncertainty_l: float | None = None
    bx_percent: float | None = None
    bx_uncertainty_percent: float | None = None
    density_15c_kg_m3: float | None = None
    density_uncertainty_kg_m3: float | None = None


@dataclass(frozen=True)
class Gauging:
    """What the tank's sensors saw of a delivery. Stored as JSON under these names."""

    stage: Stage
    before: Contents
    after: Contents = Contents()  # Volumes at the top of the rise; the blend once settled.
    settled_ms: int | None = None
    # The most that would have left meanwhile, at the rate seen just before or just after.
    drawn_up_to_l: float = 0.0
    unread: bool = False  # The level was not read for a part of it.


class Declaration(NamedTuple):
    """Who declared something about a delivery or a receipt, when and why."""

    time_ms: int
    by: str
    note: str | None = None


class Draw(NamedTuple):
    """Fuel that someone says left the tank during a delivery."""

    volume_l: float
    declared: Declaration


class Match(NamedTuple):
    """The delivery that someone says a receipt is for. None says that it is for none."""

    delivery_id: int | None
    declared: Declaration


@dataclass(frozen=True)
class Delivery:
    """One rise of a tank's contents, which may be several trucks."""

    id: int
    tank: str
    start_ms: int
    time_ms: int  # Its end or, while the tank is still filling, its start.
    gauging: Gauging
    draw: Draw | None = None


_SELECT = (
    "SELECT d.id, tank, start_ms, d.time_ms, gauging, volume_l, w.time_ms, author, note"
    " FROM deliveries d LEFT JOIN delivery_draws w"
    " ON w.id = (SELECT max(id) FROM delivery_draws WHERE delivery_id = d.id)"
)


def revision(db: Database) -> tuple[int | None, ...]:
    """Changes with every receipt, withdrawal, match and declared draw. Cheap enough to poll."""
    tables = ("receipts", "receipt_withdrawals", "receipt_matches", "delivery_draws")
    return db.read("SELECT " + ", ".join(f"(SELECT max(id) FROM {name})" for name in tables))[0]


def between(db: Database, tank: str, start_ms: int, end_ms: int) -> list[Delivery]:
    """A tank's deliveries that ended from `start_ms` up to `end_ms`, by time."""
    return _select(db, "tank = ? AND d.time_ms >= ? AND d.time_ms < ?", (tank, start_ms, end_ms))


def by_id(db: Database, number: int) -> Delivery | None:
    found = _select(db, "d.id = ?", (number,)) if 0 < number < ALL_TIME_MS else []
    return found[0] if found else None


def by_start(db: Database, tank: str, start_ms: int) -> Delivery | None:
    found = _select(db, "tank = ? AND start_ms = ?", (tank, start_ms))
    return found[0] if found else None


def matches(db: Database, tank: str, start_ms: int, end_ms: int) -> dict[int, Match]:
    """The corrected matches of a tank's receipts in a period, by the receipt's id."""
    rows = db.read(
        "SELECT receipt_id, delivery_id, m.time_ms, m.author, note"
        " FROM receipts r JOIN receipt_matches m ON receipt_id = r.id"
        " WHERE tank = ? AND r.time_ms >= ? AND r.time_ms < ? ORDER BY m.id",
        (tank, start_ms, end_ms),
    )
    return {row[0]: Match(row[1], Declaration(*row[2:])) for row in rows}


def save(
    transaction: Transaction, tank: str, start_ms: int, time_ms: int, gauging: Gauging
) -> None:
    """Adds the delivery, or brings the one with that start up to date."""
    transaction.execute(
        "INSERT INTO deliveries VALUES (NULL, ?, ?, ?, ?) ON CONFLICT (tank, start_ms)"
        " DO UPDATE SET time_ms = excluded.time_ms, gauging = excluded.gauging",
        (tank, start_ms, time_ms, json.dumps(asdict(gauging), allow_nan=False)),
    )


def insert_match(transaction: Transaction, receipt_id: int, match: Match) -> None:
    transaction.execute(
        "INSERT INTO receipt_matches VALUES (NULL, ?, ?, ?, ?, ?)",
        (receipt_id, match.delivery_id, *match.declared),
    )


def insert_draw(transaction: Transaction, delivery_id: int, draw: Draw) -> None:
    transaction.execute(
        "INSERT INTO delivery_draws VALUES (NULL, ?, ?, ?, ?, ?)",
        (delivery_id, draw.volume_l, *draw.declared),
    )


def _select(db: Database, where: str, parameters: Row) -> list[Delivery]:
    found = []
    rows = db.read(f"{_SELECT} WHERE {where} ORDER BY d.time_ms, d.id", parameters)
    for number, tank, start_ms, time_ms, gauging, drawn_l, *declared in rows:
        stored = db.parse_json(gauging)
        ends = {end: Contents(**stored[end]) for end in ("before", "after")}
        draw = None if drawn_l is None else Draw(drawn_l, Declaration(*declared))
        found.append(Delivery(number, tank, start_ms, time_ms, Gauging(**stored | ends), draw))
    return found
