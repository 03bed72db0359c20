"""Every alarm's lasting state, with its timer. No change bypasses `AlarmRegistry.record`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, tzinfo
from math import inf

from blendwatch.alarm_kinds import KINDS, title
from blendwatch.alarms import lifecycle
from blendwatch.alarms.timer import CRITICAL, NORMAL, WARNING, Timer
from blendwatch.events import Alarm, Change, Event, Severity
from blendwatch.times import Moment, local_text
from blendwatch.units import METRIC

_LEVELS: dict[Severity, int] = {"warning": WARNING, "critical": CRITICAL}
_MAX_DETAIL = 600


class TimedAlarm(Timer):
    """One kind of alarm on one subject: its lasting state, with the timer of its condition."""

    __slots__ = ("alarm", "enabled")

    def __init__(self, alarm: Alarm, replaying: bool) -> None:
        super().__init__()
        self.enabled = True
        self.put(alarm, replaying)

    def put(self, alarm: Alarm, replaying: bool) -> None:
        self.alarm = alarm
        self.level = _LEVELS[alarm.severity] if alarm.active else NORMAL
        self.unconfirmed = alarm.active and alarm.replayed and not replaying


class AlarmRegistry:
    """All of a site's alarms, and the journal entries that their changes have made."""

    def __init__(self, alarms: Iterable[Alarm], replaying: bool = False) -> None:
        self.zone: tzinfo = UTC
        self.units = METRIC
        self.replaying = replaying
        self._alarms = {(each.subject, each.kind): TimedAlarm(each, replaying) for each in alarms}
        self._events: list[Event] = []
        # On the monotonic clock too, so that setting the wall clock back cannot prolong a shelf.
        self._shelf_ends_s: dict[TimedAlarm, float | None] = {
            timed: None for timed in self if timed.alarm.state == "shelved"
        }

    def __iter__(self) -> Iterator[TimedAlarm]:
        return iter(self._alarms.values())

    def get(self, subject: str, kind: str) -> TimedAlarm:
        if (subject, kind) not in self._alarms:
            self._alarms[subject, kind] = TimedAlarm(Alarm(subject, kind), self.replaying)
        return self._alarms[subject, kind]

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
        timed = self.get(alarm.subject, alarm.kind)
        if alarm.shelved_until_ms is None:
            self._shelf_ends_s.pop(timed, None)
        elif change == "shelved":
            left_s = (alarm.shelved_until_ms - now.wall_ms) / 1000
            self._shelf_ends_s[timed] = now.monotonic_s + left_s
        timed.put(alarm, self.replaying)
        self._events.append(Event(now.wall_ms, change, alarm, by, note))

    def move(
        self, timed: TimedAlarm, level: int, detail: str, now: Moment, count: int | None = None
    ) -> None:
        """Takes the alarm to that level. `detail` says what is wrong, and how far.

        At the level that it has already, it rises anew and asks for another acknowledgement.
        """
        if not timed.enabled:
            return
        alarm = timed.alarm if count is None else replace(timed.alarm, count=count)
        if level and (timed.unconfirmed or level == timed.level):
            alarm = replace(alarm, active=False)
        if alarm.active and alarm.since_ms is not None:
            since_ms = alarm.since_ms
        else:
            lasted_s = 0 if timed.began_s == inf else now.monotonic_s - timed.began_s
            since_ms = now.wall_ms - round(lasted_s * 1000)
        since = local_text(since_ms, self.zone)
        if level == NORMAL:
            ended = local_text(now.wall_ms, self.zone)
            message = f"Ended: {title(alarm.kind).lower()}, from {since} to {ended}."
            message = f"{message} {_sentence(detail)}".strip()
            self.record("cleared", lifecycle.cleared(alarm, message), now)
            return
        message = _message(alarm.kind, detail, since)
        if alarm.active and level < timed.level:
            self.record("eased", lifecycle.eased(alarm, message), now)
            return
        severity: Severity = "critical" if level == CRITICAL else "warning"
        change: Change = "escalated" if alarm.active else "raised"
        alarm = replace(alarm, replayed=self.replaying)
        self.record(change, lifecycle.raised(alarm, severity, message, since_ms), now)

    def revise(self, timed: TimedAlarm, detail: str, now: Moment) -> None:
        """Gives a standing alarm new figures. Nothing else of it changes."""
        alarm = timed.alarm
        since = local_text(alarm.since_ms or now.wall_ms, self.zone)
        self.record("revised", replace(alarm, message=_message(alarm.kind, detail, since)), now)

    def end_shelves(self, now: Moment, longest_s: float) -> None:
        """Returns the alarms whose time on the shelf is up."""
        for timed, end_s in list(self._shelf_ends_s.items()):
            left_s = ((timed.alarm.shelved_until_ms or 0) - now.wall_ms) / 1000
            if end_s is None:
                end_s = self._shelf_ends_s[timed] = now.monotonic_s + min(left_s, longest_s)
            if left_s <= 0 or now.monotonic_s >= end_s:
                self.record("unshelved", lifecycle.resumed(timed.alarm), now, note="Time is up.")


def _message(kind: str, detail: str, since: str) -> str:
    return f"{_sentence(detail)} Since {since}. {KINDS[kind].advice}"


def _sentence(detail: str) -> str:
    """One short line with a full stop. A server or an instrument may have written part of it."""
    line = " ".join("".join(c if c.isprintable() else " " for c in detail).split())
    if len(line) > _MAX_DETAIL:
        return f"{line[:_MAX_DETAIL]}..."
    return line if not line or line.endswith((".", "?", "!")) else f"{line}."
