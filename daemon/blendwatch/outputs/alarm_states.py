"""The state of each alarm as the depot stands behind it, for a server that may hold another."""

from collections.abc import Iterator

from blendwatch.alarm_kinds import TANK_KINDS
from blendwatch.events import OUT_OF_SERVICE, Alarm, Event
from blendwatch.site import Site
from blendwatch.store import journal, positions
from blendwatch.store.writer import StoreWriter

AlarmKey = tuple[str, str]  # The subject and the kind.

_INSTRUMENT_KINDS = ("instrument_fault",)
_DESTINATION_KINDS = ("destination_down", "lines_refused", "readings_lost")
_SERVICES = ("web", "modbus_server", "upkeep")
_TANK_PARTS = ("shape", "strapping", "modbus_block")
_SYSTEM_KINDS = {
    "system:storage": (
        "backlog",
        "storage_fault",
        "disk_low",
        "readings_lost",
        "store_damaged",
        "store_inherited",
    ),
    "system:site_file": ("reload_refused",),
    "system:clock": ("clock_doubtful",),
}


class AlarmStates:
    """The newest journal entries that one destination should hold."""

    def __init__(self, writer: StoreWriter, destination: str) -> None:
        self._writer = writer
        self._destination = destination
        self._overtakes: dict[int, bool] = {}

    def present(self) -> dict[AlarmKey, Event]:
        """By alarm, standing critical ones first.

        An entry that is withheld counts only if the server would otherwise be left with an
        earlier state that still stands.
        """
        released_id = self._writer.last_event_id
        spans = positions.withheld(self._writer, "event", self._destination)
        events = [
            event
            for event in self._writer.newest_events()
            if event.id <= released_id
            and (not _span_of(event, spans) or self._overtakes_a_standing_state(event, spans))
        ]
        events.sort(key=lambda event: (not is_critical(event), event.id))
        return {(event.alarm.subject, event.alarm.kind): event for event in events}

    def is_withheld(self, event: Event) -> bool:
        return bool(_span_of(event, positions.withheld(self._writer, "event", self._destination)))

    def _overtakes_a_standing_state(self, event: Event, spans: list[range]) -> bool:
        if event.id not in self._overtakes:
            subject, kind, found = event.alarm.subject, event.alarm.kind, [event]
            while found and (span := _span_of(found[0], spans)):
                found = journal.search(
                    self._writer.db, subject=subject, kind=kind, before_id=span.start, limit=1
                )
            self._overtakes[event.id] = bool(found) and found[0].alarm.state != "normal"
        return self._overtakes[event.id]


def is_critical(event: Event) -> bool:
    return event.alarm.active and event.alarm.severity == "critical"


def _span_of(event: Event, spans: list[range]) -> range | None:
    return next((span for span in spans if event.id in span), None)


def disowned(key: AlarmKey, time_ms: int) -> Event:
    """Ends an alarm that the depot does not have. It is no journal entry, so its id is 0."""
    subject, kind = key
    message = "Retired: the depot has no record that this alarm stands."
    return Event(time_ms, "retired", Alarm(subject, kind, message=message))


def possible_alarms(site: Site) -> Iterator[AlarmKey]:
    """Every alarm that this site file provides for."""
    tank_parts = (f"tanks.{tank}.{part}" for tank in site.tanks for part in _TANK_PARTS)
    optional = (*_SERVICES, *site.destinations, *tank_parts)
    kinds_by_subject = {
        **dict.fromkeys(site.tanks, (*TANK_KINDS, OUT_OF_SERVICE)),
        **{f"instrument:{name}": _INSTRUMENT_KINDS for name in site.instruments},
        **{f"destination:{name}": _DESTINATION_KINDS for name in site.destinations},
        **{f"system:{name}": ("service_down",) for name in optional},
        **_SYSTEM_KINDS,
    }
    return ((subject, kind) for subject, kinds in kinds_by_subject.items() for kind in kinds)
