"""What MQTT and InfluxDB share: every event and reading goes out in order, at least once."""

import logging
from abc import abstractmethod
from contextlib import suppress

from blendwatch.events import Event
from blendwatch.health import DestinationHealth
from blendwatch.outputs.worker import Output
from blendwatch.store import StoreError, positions, refusals
from blendwatch.store.ledger import Ledger
from blendwatch.times import now

log = logging.getLogger(__name__)


class Forwarder(Output):
    def __init__(self, name: str, site_id: str, ledger: Ledger) -> None:
        super().__init__(name, ledger)
        self.site_id = site_id
        positions.enrol(ledger, name)

    @property
    @abstractmethod
    def batch(self) -> int:
        """How many records to send at a time."""

    @abstractmethod
    def send_events(self, events: list[Event]) -> None:
        """Returns once each has been acknowledged or set aside."""

    @abstractmethod
    def send_readings_after(self, position: int) -> int:
        """Sends one batch. Returns its last id, once each has been acknowledged or set aside."""

    def forward_events(self) -> bool:
        """Sends one batch. True if more are waiting."""
        key = positions.events_key(self.name)
        position = self.ledger.get(key)
        if events := self.ledger.events_after(position, self.batch):
            self.send_events(events)
            self.ledger.advance(key, position, events[-1].id)
        return bool(events) and events[-1].id < self.ledger.last_event_id

    def forward_readings(self) -> bool:
        """Sends one batch. True if it could not hold all that were waiting."""
        key = positions.readings_key(self.name)
        position: int = self.ledger.get(key)
        last_id = self.ledger.last_reading_id
        if position >= last_id:
            return False
        sent_id = self.send_readings_after(position)
        self.ledger.advance(key, position, sent_id)
        return position < sent_id < last_id

    def set_aside(self, line: str, reason: str) -> None:
        log.warning("%s: a line was refused for good, and set aside: %s", self.name, reason)
        self.ledger.add(f"{self.name}.set_aside", 1)
        self.ledger.put(f"{self.name}.last_refusal", reason)
        with suppress(StoreError):  # It is counted even so, and must block nothing.
            refusals.add(self.ledger.db, self.name, now().wall_ms, line, reason)

    def health(self) -> DestinationHealth:
        return DestinationHealth(
            self.name,
            self.problem,
            backlog=positions.waiting(self.ledger, self.name),
            set_aside=self.ledger.get(f"{self.name}.set_aside", 0),
            last_refusal=self.ledger.get(f"{self.name}.last_refusal"),
            dropped=self.ledger.get(positions.dropped_key(self.name), 0),
        )
