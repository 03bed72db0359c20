"""Gauged deliveries, and what people have declared about them."""

import json
from dataclasses import asdict, dataclass
from typing import NamedTuple

from blendwatch.store.database import Database, Row, Transaction
from blendwatch.store.receipts import ALL_TIME_MS, Declaration


@dataclass(frozen=True)
class Contents:
    """What a tank held at one end of a delivery. Uncertainties are expanded (k = 2)."""

    level_mm: float | None = None
    temperature_c: float | None = None
    volume_l: float | None = None
    standard_volume_l: float | None = None
    volume_uncertainty_l: float | None = None


class Change(NamedTuple):
    """A figure of the tank's fuel before a delivery, and once it had settled."""

    before: float
    after: float
    common_uncertainty: float  # Of the error that both share, such as the calibration's.
    own_uncertainty: float  # Of what each has apart from that.


@dataclass(frozen=True)
class Gauging:
    """What the tank's sensors saw of a delivery. Stored as JSON under these names."""

    before: Contents
    after: Contents = Contents()  # At the top of the rise.
    bx: Change | None = None
    density_15c: Change | None = None
    settled_ms: int | None = None  # Until then only `before` is known.
    # The most that would have left meanwhile, at the rate seen just before or just after.
    drawn_up_to_l: float = 0.0
    # What would have, had the slower of those draws run right through it.
    drawn_through_l: float = 0.0
    # What may have left between its ends and the readings next to them, even with the outlet shut.
    drawn_at_ends_l: float = 0.0
    fell: bool = False  # The level fell at some time during it.
    unread: bool = False  # The level was not read for a part of it.


class Draw(NamedTuple):
    """Fuel that someone says left the tank during a delivery."""

    volume_l: float
    declared: Declaration


@dataclass(frozen=True)
class Delivery:
    """One rise of a tank's contents, which may be several trucks."""

    id: int
    tank: str
    start_ms: int
    time_ms: int  # Its end, which is provisional until the tank has settled.
    gauging: Gauging
    draw: Draw | None = None


_SELECT = (
    "SELECT d.id, tank, start_ms, d.time_ms, gauging, volume_l, w.time_ms, author, note"
    " FROM deliveries d LEFT JOIN delivery_draws w"
    " ON w.id = (SELECT max(id) FROM delivery_draws WHERE delivery_id = d.id)"
)


def last_draw_id(db: Database) -> int:
    """Changes with every declared draw. Cheap enough to poll."""
    return int(db.read("SELECT coalesce(max(id), 0) FROM delivery_draws")[0][0])


def between(db: Database, tank: str, start_ms: int, end_ms: int) -> list[Delivery]:
    """A tank's deliveries that ended from `start_ms` up to `end_ms`, by time."""
    return _select(db, "tank = ? AND d.time_ms >= ? AND d.time_ms < ?", (tank, start_ms, end_ms))


def by_id(db: Database, number: int) -> Delivery | None:
    found = _select(db, "d.id = ?", (number,)) if 0 < number < ALL_TIME_MS else []
    return found[0] if found else None


def by_start(db: Database, tank: str, start_ms: int) -> Delivery | None:
    found = _select(db, "tank = ? AND start_ms = ?", (tank, start_ms))
    return found[0] if found else None


def save(
    transaction: Transaction, tank: str, start_ms: int, time_ms: int, gauging: Gauging
) -> None:
    """Adds the delivery, or brings the one with that start up to date."""
    transaction.execute(
        "INSERT INTO deliveries VALUES (NULL, ?, ?, ?, ?) ON CONFLICT (tank, start_ms)"
        " DO UPDATE SET time_ms = excluded.time_ms, gauging = excluded.gauging"
        " WHERE (time_ms, gauging) != (excluded.time_ms, excluded.gauging)",
        (tank, start_ms, time_ms, json.dumps(asdict(gauging), allow_nan=False)),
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
        changes = {name: stored[name] and Change(*stored[name]) for name in ("bx", "density_15c")}
        draw = None if drawn_l is None else Draw(drawn_l, Declaration(*declared))
        found.append(
            Delivery(number, tank, start_ms, time_ms, Gauging(**stored | ends | changes), draw)
        )
    return found
