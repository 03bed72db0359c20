"""What the broker holds under the site's id, and whether somebody else is publishing there."""

import json
import time
from collections import deque
from collections.abc import Iterable
from math import inf

from blendwatch.outputs.alarm_states import AlarmKey
from blendwatch.outputs.mqtt.messages import Message, status_message, topic
from blendwatch.outputs.mqtt.session import Session

_LISTEN_S = 3.0  # MQTT marks no end of the retained messages.
_OWN_READINGS_KEPT = 1000


class Survey:
    """Made afresh on each connection. It learns nothing if the login may not read."""

    def __init__(self, site_id: str) -> None:
        self.twin_heard_s = -inf
        self._topics = topic(site_id, "#")
        self._offline = status_message(site_id, "offline", retain=False)
        self._lost_subscribing = 0  # Connections in a row.
        self._own_readings: deque[int] = deque(maxlen=_OWN_READINGS_KEPT)
        self._forget(inf)

    def _forget(self, ends_s: float) -> None:
        self.readable = False
        self.standing_alarms: set[AlarmKey] = set()
        self.tanks: set[str] = set()
        self._ends_s = ends_s

    @property
    def complete(self) -> bool:
        return time.monotonic() >= self._ends_s

    def begin(self, session: Session) -> None:
        """Call it once the status is retained: that coming back shows that reading is allowed."""
        self._forget(time.monotonic() + _LISTEN_S)
        if self._lost_subscribing < 2:
            session.ask_for_retained(self._topics)
            session.listen_to_others(self._topics)

    def end(self, session: Session) -> None:
        # Some brokers hang up on a subscription that they forbid.
        if session.subscription_pending and not self.complete:
            self._lost_subscribing += 1
        elif self._lost_subscribing < 2:
            self._lost_subscribing = 0
        self._forget(inf)

    def note_own(self, readings: Iterable[Message]) -> None:
        self._own_readings.extend(hash(message.payload) for message in readings)

    def take_in(self, session: Session) -> bool:
        """Notes what has been heard. True if another client has called this site offline."""
        heard, session.heard = session.heard, []
        for message in heard:
            if message.retain:
                self._note_retained(message)
            elif message.is_reading and message.payload:
                if hash(message.payload) not in self._own_readings:
                    self.twin_heard_s = time.monotonic()
                elif self.complete:  # This broker sends everything back, which doubles the traffic.
                    session.stop_listening(self._topics)
        return self._offline in heard

    def _note_retained(self, message: Message) -> None:
        self.readable = True
        if not self.complete:
            self._ends_s = max(self._ends_s, time.monotonic() + 1)
        match message.topic.split("/")[2:]:
            case [tank, "reading"]:
                self.tanks.add(tank)
            case [subject, "alarm", kind] if _stands(message.payload):
                self.standing_alarms.add((subject, kind))


def _stands(payload: str) -> bool:
    try:
        return bool(json.loads(payload)["state"] != "normal")
    except (ValueError, LookupError, TypeError, RecursionError):
        return False  # It is not blendwatch's.
