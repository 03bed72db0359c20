"""What goes to which topic, and what is retained."""

import json
import os
from collections.abc import Sequence
from contextlib import suppress

from blendwatch.events import Event
from blendwatch.outputs.forwarder import Forwarder
from blendwatch.outputs.mqtt.session import Message, Session
from blendwatch.outputs.worker import DeliveryError
from blendwatch.site.destinations import Mqtt
from blendwatch.store.ledger import Ledger

_as_json = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode


class MqttOutput(Forwarder):
    def __init__(self, settings: Mqtt, site_id: str, ledger: Ledger) -> None:
        super().__init__("mqtt", site_id, ledger)
        self._settings = settings
        self._session: Session | None = None
        self._owes_alarm_states = True
        self._from_before_start = ledger.latest()

    @property
    def batch(self) -> int:
        """Small, because an alarm waits for the batch that is under way."""
        return 10 if self.problem else 200

    def step(self) -> float:
        if self._session:
            self._session.keep_alive()
        else:
            self._connect()
        if self.forward_events():
            return 0
        if self._owes_alarm_states:
            # The broker may have lost what it retained. These repeats keep their ids.
            released = self.ledger.last_event_id
            self.send_events([e for e in self.ledger.newest_events() if e.id <= released])
            self._owes_alarm_states = False
        return 0 if self.forward_readings() else 1.0

    def send_events(self, events: list[Event]) -> None:
        newest = {event.id for event in self.ledger.newest_events()}
        self._publish(
            [
                Message(
                    f"blendwatch/{self.site_id}/{event.alarm.subject}/alarm/{event.alarm.kind}",
                    _as_json(event.published(self.site_id)),
                    retain=event.id in newest,
                )
                for event in events
            ]
        )

    def send_readings_after(self, position: int) -> int:
        rows = self.ledger.readings_after(position, self.batch)
        live = {
            tank: reading.seq
            for tank, reading in self.ledger.latest().items()
            if reading is not self._from_before_start.get(tank)
        }
        self._publish(
            [
                Message(
                    f"blendwatch/{self.site_id}/{reading.tank}/reading",
                    _as_json(reading.published(self.site_id)),
                    retain=live.get(reading.tank) == reading.seq,
                )
                for _, reading in rows
            ]
        )
        return rows[-1][0] if rows else position

    def disconnect(self, clean: bool) -> None:
        if not self._session:
            return
        said_offline = False
        if clean:
            with suppress(DeliveryError):
                self._publish([self._status("offline")])
                said_offline = True
        self._session.close(clean=said_offline)
        self._session = None

    def _connect(self) -> None:
        client_id = self._settings.client_id or f"blendwatch-{self.site_id}"
        self._session = Session(self._settings, client_id, will=self._status("offline"))
        self._session.connect()
        self._publish([self._status("online")])
        self._owes_alarm_states = True

    def _status(self, word: str) -> Message:
        return Message(f"blendwatch/{self.site_id}/status", word, retain=True)

    def _publish(self, messages: Sequence[Message]) -> None:
        assert self._session
        # Some brokers hang up as they refuse, and the reason is lost if more is on its way.
        for message, reason in self._session.publish(messages, singly=bool(self.problem)):
            self.set_aside(f"{message.topic} {message.payload}", reason)


def probe_mqtt(settings: Mqtt, site_id: str) -> str:
    """Logs in and publishes a note, under a client id that cannot displace the daemon's."""
    topic = f"blendwatch/{site_id}/probe"
    session = Session(settings, f"blendwatch-{site_id}-probe-{os.getpid()}")
    try:
        session.connect()
        for _, reason in session.publish([Message(topic, "probe", retain=False)]):
            raise DeliveryError(f"{settings.url} refused {topic}: {reason}.")
    finally:
        session.close(clean=True)
    if settings.protocol == "5":
        return f"{settings.url} accepted a message on {topic}."
    return f"{settings.url} acknowledged {topic}. MQTT 3.1.1 cannot show whether it was allowed."
