"""Every alarm's lasting state, with its timer. No change bypasses `Board.record`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, tzinfo
from math import inf

from blendwatch.alarm_kinds import KINDS, title
from blendwatch.alarms import lifecycle
from blendwatch.alarms.timer import CRITICAL, NORMAL, WARNING, Timer
from blendwatch.events import Alarm, Change, Event, Severity
from blendwatch.times import Moment, local_text

_LEVELS: dict[Severity, int] = {"warning": WARNING, "critical": CRITICAL}
_MAX_DETAIL = 600


class Slot(Timer):
    """The place of one kind of alarm on one subject."""

    __slots__ = ("alarm", "enabled")

    def __init__(self, alarm: Alarm) -> None:
        super().__init__()
        self.enabled = True
        self.put(alarm)

    def put(self, alarm: Alarm) -> None:
        self.alarm = alarm
        self.level = _LEVELS[alarm.severity] if alarm.active else NORMAL


class Board:
    def __init__(self, alarms: Iterable[Alarm]) -> None:
        self.zone: tzinfo = UTC
        self._slots = {(alarm.subject, alarm.kind): Slot(alarm) for alarm in alarms}
        self._events: list[Event] = []
        # On the monotonic clock too, so that setting the wall clock back cannot prolong a shelf.
        self._shelf_ends_s: dict[Slot, float | None] = {
            slot: None for slot in self if slot.alarm.state == "shelved"
        }

    def __iter__(self) -> Iterator[Slot]:
        return iter(self._slots.values())

    def slot(self, subject: str, kind: str) -> Slot:
        if (subject, kind) not in self._slots:
            self._slots[subject, kind] = Slot(Alarm(subject, kind))
        return self._slots[subject, kind]

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def record(
        self,
        change: Change,
        alarm: Alarm,
        now: Moment,
        by: str | None = None,
        note: str | None = None,
    ) -> None:
        slot = self.slot(alarm.subject, alarm.kind)
        if alarm.shelved_until_ms is None:
            self._shelf_ends_s.pop(slot, None)
        elif change == "shelved":
            left_s = (alarm.shelved_until_ms - now.wall_ms) / 1000
            self._shelf_ends_s[slot] = now.monotonic_s + left_s
        slot.put(alarm)
        self._events.append(Event(now.wall_ms, change, alarm, by, note))

    def move(
        self, slot: Slot, level: int, detail: str, now: Moment, count: int | None = None
    ) -> None:
        """Takes the alarm to that level. `detail` says what is wrong, and how far."""
        if not slot.enabled:
            return
        alarm = slot.alarm if count is None else replace(slot.alarm, count=count)
        if alarm.active and alarm.since_ms is not None:
            since_ms = alarm.since_ms
        else:
            lasted_s = 0 if slot.began_s == inf else now.monotonic_s - slot.began_s
            since_ms = now.wall_ms - round(lasted_s * 1000)
        since = local_text(since_ms, self.zone)
        if level == NORMAL:
            ended = local_text(now.wall_ms, self.zone)
            message = f"Ended: {title(alarm.kind).lower()}, from {since} to {ended}."
            message = f"{message} {_sentence(detail)}".strip()
            self.record("cleared", lifecycle.cleared(alarm, message), now)
            return
        message = f"{_sentence(detail)} Since {since}. {KINDS[alarm.kind].advice}"
        if level < slot.level:
            self.record("eased", lifecycle.eased(alarm, message), now)
            return
        severity: Severity = "critical" if level == CRITICAL else "warning"
        change: Change = "escalated" if alarm.active else "raised"
        self.record(change, lifecycle.raised(alarm, severity, message, since_ms), now)

    def end_shelves(self, now: Moment, longest_s: float) -> None:
        """Returns the alarms whose time on the shelf is up."""
        for slot, end_s in list(self._shelf_ends_s.items()):
            left_s = ((slot.alarm.shelved_until_ms or 0) - now.wall_ms) / 1000
            if end_s is None:
                end_s = self._shelf_ends_s[slot] = now.monotonic_s + min(left_s, longest_s)
            if left_s <= 0 or now.monotonic_s >= end_s:
                self.record("unshelved", lifecycle.resumed(slot.alarm), now, note="Time is up.")


def _sentence(detail: str) -> str:
    """One short line with a full stop. A server or an instrument may have written part of it."""
    line = " ".join("".join(c if c.isprintable() else " " for c in detail).split())
    if len(line) > _MAX_DETAIL:
        return f"{line[:_MAX_DETAIL]}..."
    return line if not line or line.endswith((".", "?", "!")) else f"{line}."
