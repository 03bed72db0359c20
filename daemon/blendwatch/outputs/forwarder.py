"""What MQTT and InfluxDB share: every event and reading goes out in order, at least once."""

import logging
import time
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import suppress

from blendwatch.events import Event
from blendwatch.health import DestinationHealth
from blendwatch.outputs.alarm_states import AlarmStates
from blendwatch.outputs.symptoms import BacklogTrend
from blendwatch.outputs.worker import Output
from blendwatch.reading import Reading
from blendwatch.store import StoreError, positions, refusals, state
from blendwatch.store.positions import Stream
from blendwatch.times import now

log = logging.getLogger(__name__)

_EVENTS_PATIENCE_S = 5.0  # How long an alarm's present state may wait behind the journal's past.


class Forwarder(Output):
    """An output that gets the journal and the readings, each from a stored position."""

    def prepare(self) -> None:
        positions.enrol(self.writer, self.name)
        self.alarm_states = AlarmStates(self.writer, self.name)
        self._trend = BacklogTrend()
        self._events_behind_s: float | None = None
        self._from_before_start = self.writer.latest()

    @abstractmethod
    def send(self, stream: Stream, ids: range) -> Iterator[int]:
        """Sends one batch from the start of `ids`, and yields how far it is dealt with as it goes.

        A record is dealt with once it, and all before it, are acknowledged or set aside.
        """

    def forward(self, stream: Stream) -> bool:
        """Sends one batch. True if that made headway, and more is waiting."""
        key = positions.position_key(self.name, stream)
        position: int = self.writer.get(key)
        last_id = positions.last_id(self.writer, stream)
        ids = positions.next_span(self.writer, self.name, stream, position)
        done = ids.start - 1
        try:
            for done in self.send(stream, ids) if ids else ():  # noqa: B007
                pass
        finally:
            self.writer.advance(key, position, done)
        if stream == "event":
            behind_s = self._events_behind_s or time.monotonic()
            self._events_behind_s = behind_s if done < last_id else None
        return position < done < last_id

    def events_in(self, ids: range, limit: int) -> list[Event]:
        return [each for each in self.writer.events_after(ids.start - 1, limit) if each.id in ids]

    def readings_in(self, ids: range, limit: int) -> list[tuple[int, Reading]]:
        return [row for row in self.writer.readings_after(ids.start - 1, limit) if row[0] in ids]

    @property
    def event_position(self) -> int:
        return int(self.writer.get(positions.events_key(self.name)))

    @property
    def events_overdue(self) -> bool:
        """Whether the journal's backlog is taking so long that present states should pass it."""
        behind_s = self._events_behind_s
        return behind_s is not None and time.monotonic() - behind_s > _EVENTS_PATIENCE_S

    def live_readings(self, tanks: Iterable[str] | None = None) -> dict[str, Reading]:
        """The newest reading of each tank in the site file, if it was measured in this run."""
        latest, known = self.writer.latest(), self.site.tanks
        return {
            tank: latest[tank]
            for tank in (known if tanks is None else tanks)
            if tank in known and latest.get(tank) is not self._from_before_start.get(tank)
        }

    @property
    def owes_reconciliation(self) -> bool:
        """Whether the store was restored, so that the server may know of later alarms."""
        restored_ms = self.writer.get(state.RESTORED_MS)
        return bool(restored_ms != self.writer.get(f"{self.name}.reconciled"))

    def reconciled(self) -> None:
        if self.owes_reconciliation:
            self.writer.put(f"{self.name}.reconciled", self.writer.get(state.RESTORED_MS))

    def twin_problem(self) -> str:
        return (
            f"Another daemon is sending readings there as the site {self.site.id}. If a computer "
            "was cloned, give it an `id` and an empty data folder of its own."
        )

    def set_aside(self, lines: list[str], reason: str) -> None:
        log.warning("%s: %d refused for good, and set aside: %s", self.name, len(lines), reason)
        self.writer.add(f"{self.name}.set_aside", len(lines))
        self.writer.put(f"{self.name}.last_refusal", reason)
        with suppress(StoreError):  # They are counted even so, and must block nothing.
            refusals.add(self.writer.db, self.name, now().wall_ms, lines, reason)

    def health(self) -> DestinationHealth:
        backlog = positions.waiting(self.writer, self.name)
        recorded = self.writer.last_reading_id + self.writer.last_event_id
        behind = self._trend.problem(time.monotonic(), recorded, backlog)
        return DestinationHealth(
            self.name,
            self.trouble() or behind,
            backlog=backlog,
            set_aside=self.writer.get(f"{self.name}.set_aside", 0),
            last_refusal=self.writer.get(f"{self.name}.last_refusal"),
            dropped=self.writer.get(positions.dropped_key(self.name), 0),
        )
