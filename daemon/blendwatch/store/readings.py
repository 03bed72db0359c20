"""Stored readings."""

from collections.abc import Iterator, Sequence

from blendwatch.reading import DECIMALS, Estimate, Raw, Reading
from blendwatch.store.database import Database, Row, Transaction

# A stored integer is the value times ten to this power. These are part of the store's format.
STORED_DECIMALS = {
    "covers_s": 3,
    "capacitance_pf": 5,
    "capacitance_scatter_pf": 5,
    "loss": 6,
    "sweep_spread_pf": 4,
    "probe_c": 4,
    "probe_scatter_k": 4,
    "sound_m_s": 3,
    "sound_scatter_m_s": 3,
    "gauge_mm": 1,
    **DECIMALS,
    "bx_min_percent": 3,
    "bx_max_percent": 3,
}

_HEAD = ("id", "tank", "time_ms", "seq", "covers_s")
_COLUMNS = (*_HEAD, *Raw._fields, *Estimate._fields, "bx_min_percent", "bx_max_percent", "verdict")
_RAW = slice(len(_HEAD), len(_HEAD) + len(Raw._fields))
_FLAGS = _COLUMNS.index("flags")


def value_sql(column: str) -> str:
    """SQL for a column of `readings` in its own unit."""
    return f"{column} / 1e{STORED_DECIMALS[column]}" if column in STORED_DECIMALS else column


_SELECT = f"SELECT {', '.join(map(value_sql, _COLUMNS))} FROM readings"
_INSERT = "INSERT OR IGNORE INTO readings ({}) VALUES ({})".format(
    ", ".join(_COLUMNS),
    ", ".join(
        f"round(? * 1e{STORED_DECIMALS[column]})" if column in STORED_DECIMALS else "?"
        for column in _COLUMNS
    ),
)


def insert(transaction: Transaction, numbered: Sequence[tuple[int, Reading]]) -> None:
    """Adds readings under their ids. A repeat after a commit of unknown outcome is harmless."""
    transaction.executemany(_INSERT, [_row(*each) for each in numbered])
    transaction.executemany(
        "INSERT OR REPLACE INTO latest VALUES (?, ?, ?)",
        [(reading.tank, number, reading.seq) for number, reading in numbered],
    )


def _row(number: int, reading: Reading) -> Row:
    *values, flags, calibration = reading.estimate
    text = ",".join(reading.estimate.flags) if flags else ""
    return (number, *reading[:4], *reading.raw, *values, text, calibration, *reading[6:])


def _reading(row: Row) -> Reading:
    flags = tuple(row[_FLAGS].split(",")) if row[_FLAGS] else ()
    estimate = Estimate._make((*row[_RAW.stop : _FLAGS], flags, row[_FLAGS + 1]))
    return Reading._make((*row[1 : _RAW.start], Raw._make(row[_RAW]), estimate, *row[-3:]))


def after(db: Database, number: int, limit: int) -> list[tuple[int, Reading]]:
    """The next readings of all tanks in order of arrival, each with its id."""
    rows = db.read(f"{_SELECT} WHERE id > ? ORDER BY id LIMIT ?", (number, limit))
    return [(row[0], _reading(row)) for row in rows]


def between(db: Database, tank: str, start_ms: int, end_ms: int) -> Iterator[Reading]:
    """A tank's readings from `start_ms` up to `end_ms`, by time, fetched a page at a time."""
    last = (start_ms, -1)
    while rows := db.read(
        f"{_SELECT} WHERE tank = ? AND (time_ms, id) > (?, ?) AND time_ms < ?"
        " ORDER BY time_ms, id LIMIT 2000",
        (tank, *last, end_ms),
    ):
        yield from map(_reading, rows)
        last = (rows[-1][2], rows[-1][0])


def latest(db: Database) -> dict[str, Reading]:
    """Each tank's newest reading by order of arrival, unless it has been pruned."""
    rows = db.read(f"{_SELECT} WHERE id IN (SELECT reading_id FROM latest)")
    return {row[1]: _reading(row) for row in rows}


def counters(db: Database) -> tuple[int, dict[str, int]]:
    """The last id, and each tank's last seq."""
    rows = db.read("SELECT tank, reading_id, seq FROM latest")
    return max((row[1] for row in rows), default=0), {row[0]: row[2] for row in rows}


def first_id_since(db: Database, time_ms: int) -> int | None:
    """The id of the first stored reading that was taken at or after that time."""
    [(number,)] = db.read(
        "SELECT min((SELECT id FROM readings WHERE tank = latest.tank AND time_ms >= ?"
        " ORDER BY time_ms LIMIT 1)) FROM latest",
        (time_ms,),
    )
    return None if number is None else int(number)
