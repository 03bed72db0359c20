"""What goes to which topic."""

import json
from dataclasses import replace
from typing import NamedTuple

from blendwatch.events import Event
from blendwatch.reading import Reading

_as_json = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode


class Message(NamedTuple):
    """One publication. Retained with an empty payload, it removes what the topic retained."""

    topic: str
    payload: str
    retain: bool

    @property
    def is_reading(self) -> bool:
        return self.topic.endswith("/reading")


def topic(site: str, *levels: str) -> str:
    return "/".join(("blendwatch", site, *levels))


def status_message(site: str, word: str, retain: bool = True) -> Message:
    return Message(topic(site, "status"), word, retain)


def reading_message(site: str, reading: Reading, retain: bool = True) -> Message:
    return Message(topic(site, reading.tank, "reading"), _as_json(reading.published(site)), retain)


def event_message(site: str, event: Event, retain: bool = True) -> Message:
    name = topic(site, event.alarm.subject, "alarm", event.alarm.kind)
    return Message(name, _as_json(event.published(site)), retain)


def brief_message(site: str, event: Event) -> Message:
    """An alarm's state without its texts, for a broker that finds the whole of it too large."""
    alarm = replace(event.alarm, message="See the depot's own page.", reason=None)
    return event_message(site, replace(event, alarm=alarm, note=None))
