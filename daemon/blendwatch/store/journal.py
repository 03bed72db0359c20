"""The alarm journal. An alarm's state is its newest entry, so the two cannot part."""

import json
from collections.abc import Sequence
from dataclasses import asdict

from blendwatch.events import Alarm, Event
from blendwatch.store.database import Database, Row, Transaction


def insert(transaction: Transaction, events: Sequence[Event]) -> None:
    transaction.executemany(
        "INSERT OR IGNORE INTO journal VALUES (?, ?, ?, ?, ?, ?, ?, ?)", map(_row, events)
    )


def _row(event: Event) -> Row:
    alarm = event.alarm
    head = (event.id, event.time_ms, alarm.subject, alarm.kind)
    return (*head, event.change, event.by, event.note, json.dumps(asdict(alarm)))


def _events(db: Database, clauses: str, parameters: Sequence[object] = ()) -> list[Event]:
    sql = f"SELECT id, time_ms, change, author, note, alarm FROM journal {clauses}"
    return [
        Event(time_ms, change, Alarm(**db.parse_json(alarm)), by, note, number)
        for number, time_ms, change, by, note, alarm in db.read(sql, parameters)
    ]


def after(db: Database, number: int, limit: int) -> list[Event]:
    return _events(db, "WHERE id > ? ORDER BY id LIMIT ?", (number, limit))


def newest_of_each_alarm(db: Database) -> list[Event]:
    return _events(
        db, "WHERE id IN (SELECT max(id) FROM journal GROUP BY subject, kind) ORDER BY id"
    )


def search(
    db: Database,
    *,
    subject: str | None = None,
    kind: str | None = None,
    start_ms: int | None = None,
    end_ms: int | None = None,
    before_id: int | None = None,
    limit: int | None = None,
) -> list[Event]:
    """The entries that meet every condition given, newest first."""
    conditions = {
        "subject = ?": subject,
        "kind = ?": kind,
        "time_ms >= ?": start_ms,
        "time_ms < ?": end_ms,
        "id < ?": before_id,
    }
    given = {sql: value for sql, value in conditions.items() if value is not None}
    return _events(
        db,
        f"WHERE {' AND '.join(given) or 'true'} ORDER BY id DESC LIMIT ?",
        (*given.values(), -1 if limit is None else limit),
    )


def first_id_since(db: Database, time_ms: int) -> int | None:
    [(number,)] = db.read("SELECT min(id) FROM journal WHERE time_ms >= ?", (time_ms,))
    return None if number is None else int(number)
