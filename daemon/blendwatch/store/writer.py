"""The daemon's side of the store: numbers what is recorded, commits it, and hands it to outputs.

Outputs see a record once it is committed. While the disk refuses commits they see it at once, from
memory, so that a full disk silences no alarm; it is written when the disk takes it again.
"""

import logging
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from blendwatch.events import Event
from blendwatch.reading import Reading
from blendwatch.store import journal, readings, salvage, state
from blendwatch.store.database import Database
from blendwatch.store.errors import DamagedStoreError, StoreError
from blendwatch.store.lock import DataLock, InUseError
from blendwatch.store.tail import Tail

log = logging.getLogger(__name__)

MAX_UNWRITTEN_READINGS = 20_000
_RETRY_S = 2.0


class StoreWriter:
    """The writer of readings, journal entries and state, and the outputs' source of them.

    It is safe to use from any thread of the one process that holds the data lock.
    """

    def __init__(self, db: Database, data_lock: DataLock) -> None:
        self.db = db
        self.problem: str | None = None
        self._data_lock = data_lock
        self._memory = threading.Lock()  # Never held while the disk is in use.
        self._committing = threading.Lock()
        self._listeners: set[threading.Event] = set()
        self._changed_keys: set[str] = set()
        self._retry_at_s = 0.0
        self._past_tanks: set[str] = set()
        salvage.finish_interrupted(db)
        try:
            self._load()
        except DamagedStoreError:
            salvage.replace_damaged(db)
            self._load()

    def _load(self) -> None:
        # A store that exists and cannot even be read stops the start: ids would be used twice.
        found = self.db.exists()
        last_id, self._seqs = readings.counters(self.db) if found else (0, {})
        self._latest = readings.latest(self.db) if found else {}
        self._state = state.load(self.db) if found else {}
        newest = journal.newest_of_each_alarm(self.db) if found else []
        self._newest_events = {(event.alarm.subject, event.alarm.kind): event for event in newest}
        self._readings = Tail[Reading](last_id)
        self._events = Tail[Event](journal.last_id(self.db) if found else 0)

    def begin_past(self, tank: str) -> None:
        """Declares that the tank's records from here on lie behind its stored history.

        They do not replace its latest reading or its alarms' states in the store. This object
        forgets those, so that the earlier history starts clean.
        """
        with self._memory:
            self._past_tanks.add(tank)
            self._latest.pop(tank, None)
            self._newest_events = {k: e for k, e in self._newest_events.items() if k[0] != tank}
            self._put(state.OUT_OF_ORDER, True)

    def next_seq(self, tank: str) -> int:
        self._seqs[tank] = self._seqs.get(tank, 0) + 1
        return self._seqs[tank]

    def record(self, new_readings: Sequence[Reading], new_events: Sequence[Event]) -> list[Event]:
        """Commits them together, and returns the events with their ids."""
        numbered = []
        with self._memory:
            for reading in new_readings:
                self._readings.append(reading)
                self._latest[reading.tank] = reading
            for event in new_events:
                event = replace(event, id=self._events.last_id + 1)
                self._events.append(event)
                self._newest_events[event.alarm.subject, event.alarm.kind] = event
                numbered.append(event)
            lost = self._readings.limit_unwritten(MAX_UNWRITTEN_READINGS)
        if lost:
            self.add("dropped", lost)
        self.flush()
        return numbered

    def flush(self, insist: bool = False) -> None:
        """Commits whatever is waiting. A failure is kept in `problem`, and tried again later."""
        with self._committing:
            with self._memory:
                last_ids = self._readings.last_id, self._events.last_id
            if insist or not self.problem or time.monotonic() >= self._retry_at_s:
                self._try_commit()
            with self._memory:
                news = [self._readings.release(last_ids[0]), self._events.release(last_ids[1])]
                for listener in self._listeners if any(news) else ():
                    listener.set()

    def _try_commit(self) -> None:
        with self._memory:
            rows, events = self._readings.unwritten(), self._events.unwritten()
            values = {key: self._state[key] for key in self._changed_keys}
            self._changed_keys.clear()
        if not (rows or events or values):
            return
        try:
            self._commit(rows, [event for _, event in events], values)
        except (StoreError, InUseError) as error:
            if not self.problem:
                log.error("%s Measuring goes on, and readings wait in memory.", error)
            self.problem = str(error)
            self._retry_at_s = time.monotonic() + _RETRY_S
            with self._memory:
                self._changed_keys.update(values)
            return
        if self.problem:
            log.warning("The store works again, and %d waiting readings were written.", len(rows))
        self.problem = None
        with self._memory:
            self._readings.written(rows)
            self._events.written(events)

    def _commit(
        self, rows: list[tuple[int, Reading]], events: list[Event], values: dict[str, Any]
    ) -> None:
        self._data_lock.hold()
        if self.db.damage:
            raise self.db.damage.with_traceback(None)
        with self.db.transaction() as transaction:
            readings.insert(transaction, rows, self._past_tanks)
            journal.insert(transaction, events, self._past_tanks)
            state.save(transaction, values)

    def repair(self) -> None:
        """Replaces a damaged store. It may take minutes, during which records wait in memory."""
        salvage.replace_damaged(self.db)
        with self._committing, self.db.transaction() as transaction:
            journal.insert(transaction, self.newest_events())
        with self._memory:
            self._changed_keys.update(self._state)

    @property
    def last_reading_id(self) -> int:
        return self._readings.released_id

    @property
    def last_event_id(self) -> int:
        return self._events.released_id

    @property
    def unwritten(self) -> int:
        return self._readings.unwritten_count

    def readings_after(self, number: int, limit: int) -> list[tuple[int, Reading]]:
        with self._memory:
            at_hand, recent = self._readings.after(number, limit)
        if at_hand:
            return recent
        return readings.after(self.db, number, limit) or recent

    def events_after(self, number: int, limit: int) -> list[Event]:
        with self._memory:
            at_hand, recent = self._events.after(number, limit)
        stored = [] if at_hand else journal.after(self.db, number, limit)
        return stored or [event for _, event in recent]

    def latest(self) -> dict[str, Reading]:
        """Each tank's newest reading."""
        with self._memory:
            return dict(self._latest)

    def newest_events(self) -> list[Event]:
        """Each alarm's newest journal entry, which holds its state."""
        with self._memory:
            return list(self._newest_events.values())

    def get(self, key: str, default: Any = None) -> Any:
        return self._state.get(key, default)

    def put(self, key: str, value: object) -> None:
        """Keeps a JSON value, which the caller must not alter afterwards, with the next commit."""
        with self._memory:
            self._put(key, value)

    def add(self, key: str, amount: float) -> None:
        with self._memory:
            self._put(key, self._state.get(key, 0) + amount)

    def advance(self, key: str, old: int, new: int) -> None:
        """Moves a delivery position on, unless a back-fill has moved it meanwhile."""
        with self._memory:
            if self._state.get(key) == old:
                self._put(key, new)

    def _put(self, key: str, value: object) -> None:
        if key not in self._state or self._state[key] != value:
            self._state[key] = value
            self._changed_keys.add(key)

    def listen(self, listener: threading.Event) -> None:
        """Has `listener` set whenever there is something new to deliver."""
        with self._memory:
            self._listeners.add(listener)

    def forget(self, listener: threading.Event) -> None:
        with self._memory:
            self._listeners.discard(listener)
