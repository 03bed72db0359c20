"""Alarms and their journal entries, as they are stored and published."""

from dataclasses import dataclass
from typing import Literal

from blendwatch.times import rfc3339

Severity = Literal["warning", "critical"]
AlarmState = Literal[
    "normal", "unacknowledged", "acknowledged", "returned", "shelved", "out_of_service"
]
Change = Literal[
    "raised",
    "escalated",
    "eased",
    "revised",
    "cleared",
    "acknowledged",
    "shelved",
    "unshelved",
    "out_of_service",
    "in_service",
    "retired",
    "delivery",
]

# Two kinds of record that share the journal with alarms, and are never acknowledged.
DELIVERY = "delivery"
OUT_OF_SERVICE = "out_of_service"


@dataclass(frozen=True, slots=True)
class Alarm:
    """The whole lasting state of one kind of alarm on one subject.

    The subject is a tank's id, or `instrument:<id>`, `destination:<name>` or `system:<part>`.
    No id may hold a colon, so these never collide with a tank.
    """

    subject: str
    kind: str
    active: bool = False
    state: AlarmState = "normal"
    severity: Severity = "warning"
    message: str = ""
    since_ms: int | None = None
    occurrence: int = 0  # Counts up each time that a new acknowledgement is asked for.
    acknowledged_by: str | None = None
    shelved_until_ms: int | None = None
    reason: str | None = None  # Why it is shelved or out of service.
    shelved_as: Severity | None = None  # A rise above this severity ends the shelf.
    count: int = 0  # For an alarm about losses: the running total that it has reported.
    replayed: bool = False  # It rose in a replay, so nobody is notified of it.

    @property
    def listed(self) -> bool:
        """Whether it belongs in a list of alarms. Records of deliveries and service do not."""
        return self.state != "normal" and self.kind != OUT_OF_SERVICE

    def published(self) -> dict[str, object]:
        until_ms = self.shelved_until_ms
        return {
            "subject": self.subject,
            "kind": self.kind,
            "active": self.active,
            "state": self.state,
            "severity": self.severity,
            "message": self.message,
            "since": None if self.since_ms is None else rfc3339(self.since_ms),
            "occurrence": self.occurrence,
            "acknowledged_by": self.acknowledged_by,
            "shelved_until": None if until_ms is None else rfc3339(until_ms),
            "reason": self.reason,
        }


@dataclass(frozen=True, slots=True)
class Event:
    """A journal entry: one change, and the alarm as that change left it."""

    time_ms: int
    change: Change
    alarm: Alarm
    by: str | None = None
    note: str | None = None
    id: int = 0  # Given by the store; counts up over the whole site.

    def published(self, site: str) -> dict[str, object]:
        return {
            "site": site,
            "id": self.id,
            "time": rfc3339(self.time_ms),
            "change": self.change,
            "by": self.by,
            "note": self.note,
            **self.alarm.published(),
        }


@dataclass(frozen=True, slots=True)
class Action:
    """What a person asks of an alarm or, with no kind, of a whole subject."""

    verb: Literal["acknowledge", "shelve", "unshelve", "out_of_service", "in_service"]
    subject: str
    by: str
    kind: str | None = None
    note: str | None = None
    until_ms: int | None = None
    occurrence: int | None = None  # The one that the person saw, if known.
