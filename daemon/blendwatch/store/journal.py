"""The alarm journal. An alarm's state is its newest entry, so the two cannot part."""

import json
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import asdict

from blendwatch.events import Alarm, Event
from blendwatch.store.database import Database, Row, Transaction

# Each subject and kind, found by leaping along the index: GROUP BY would read all of it.
_EACH_ALARM = """
    WITH RECURSIVE subjects (subject) AS (
        SELECT min(subject) FROM journal
        UNION ALL
        SELECT (SELECT min(subject) FROM journal WHERE subject > subjects.subject)
        FROM subjects WHERE subject IS NOT NULL
    ), alarms (subject, kind) AS (
        SELECT subject, '' FROM subjects WHERE :subject IS NULL
        UNION ALL
        SELECT :subject, ''
        UNION ALL
        SELECT subject, (
            SELECT min(kind) FROM journal WHERE subject = alarms.subject AND kind > alarms.kind
        ) FROM alarms WHERE kind IS NOT NULL
    )
"""
_ONE_ALARM = "subject = :subject AND kind = :kind"
_ONE_RUN = f"{_ONE_ALARM} AND past IS :past"
_ACTIVE = "json_extract(alarm, '$.active')"
# From where the alarm last ended before :first, to where it next begins once :last is over.
_WIDENED_RUN = f"""
    WHERE {_ONE_RUN} AND id > coalesce((
        SELECT id FROM journal WHERE {_ONE_RUN} AND id < :first AND NOT {_ACTIVE}
        ORDER BY id DESC LIMIT 1
    ), 0) AND id < coalesce((
        SELECT id FROM journal WHERE {_ONE_RUN} AND ({_ACTIVE} OR change = 'delivery') AND id > (
            SELECT id FROM journal WHERE {_ONE_RUN} AND id >= :last AND NOT {_ACTIVE}
            ORDER BY id LIMIT 1
        ) ORDER BY id LIMIT 1
    ), (SELECT max(id) + 1 FROM journal)) ORDER BY id
"""


def insert(transaction: Transaction, events: Sequence[Event], past: Container[str] = ()) -> None:
    """The entries of the subjects in `past` lie behind a later history, and change no state."""
    transaction.executemany(
        "INSERT OR IGNORE INTO journal (id, time_ms, subject, kind, change, author, note, alarm,"
        " past) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        [(*_row(event), event.alarm.subject in past or None) for event in events],
    )


def _row(event: Event) -> Row:
    alarm = event.alarm
    head = (event.id, event.time_ms, alarm.subject, alarm.kind)
    return (*head, event.change, event.by, event.note, json.dumps(asdict(alarm)))


def _events(
    db: Database, clauses: str, parameters: Sequence[object] | Mapping[str, object]
) -> list[Event]:
    sql = f"SELECT id, time_ms, change, author, note, alarm FROM journal {clauses}"
    return [
        Event(time_ms, change, Alarm(**db.parse_json(alarm)), by, note, number)
        for number, time_ms, change, by, note, alarm in db.read(sql, parameters)
    ]


def after(db: Database, number: int, limit: int) -> list[Event]:
    return _events(db, "WHERE id > ? ORDER BY id LIMIT ?", (number, limit))


def between(db: Database, start_ms: int, end_ms: int) -> Iterator[Event]:
    """The range's entries in their order of arrival, fetched a page at a time."""
    in_range = "time_ms >= :start AND time_ms < :end"
    named = {"start": start_ms, "end": end_ms}
    [(first, last)] = db.read(f"SELECT min(+id), max(+id) FROM journal WHERE {in_range}", named)
    for page in range(first, last + 1, 1000) if first else ():
        clauses = f"NOT INDEXED WHERE id >= :page AND id < :page + 1000 AND {in_range} ORDER BY id"
        yield from _events(db, clauses, named | {"page": page})


def last_id(db: Database) -> int:
    [(number,)] = db.read("SELECT coalesce(max(id), 0) FROM journal")
    return int(number)


def newest_of_each_alarm(db: Database) -> list[Event]:
    """The entries that hold the alarms' present states, oldest first."""
    return _events(
        db,
        f"""WHERE id IN ({_EACH_ALARM} SELECT (
            SELECT id FROM journal WHERE subject = alarms.subject AND kind = alarms.kind
            AND past IS NULL ORDER BY id DESC LIMIT 1
        ) FROM alarms) ORDER BY id""",
        {"subject": None},
    )


def around(db: Database, subject: str, start_ms: int, end_ms: int) -> Iterator[list[Event]]:
    """For each of the subject's alarms, a run of entries that holds its episodes in the range.

    A run is oldest first, and is widened so that it neither begins nor ends within an episode.
    """
    named = {"subject": subject, "start": start_ms, "end": end_ms}
    for (kind,) in db.read(f"{_EACH_ALARM} SELECT kind FROM alarms WHERE kind > ''", named):
        # The entry on either side counts too: its episode may reach into the range.
        for past, first, last in db.read(
            f"""SELECT past, min(id), max(id) FROM journal WHERE {_ONE_ALARM}
            AND time_ms >= coalesce(
                (SELECT max(time_ms) FROM journal WHERE {_ONE_ALARM} AND time_ms < :start), :start)
            AND time_ms <= coalesce(
                (SELECT min(time_ms) FROM journal WHERE {_ONE_ALARM} AND time_ms >= :end), :end)
            GROUP BY past""",
            named | {"kind": kind},
        ):
            ends = {"subject": subject, "kind": kind, "past": past, "first": first, "last": last}
            yield _events(db, _WIDENED_RUN, ends)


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
