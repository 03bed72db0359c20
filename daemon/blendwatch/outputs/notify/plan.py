"""What a route should send now. Pure: the caller keeps the new memory once it has been sent."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

from blendwatch.events import Alarm, Event
from blendwatch.site import Site
from blendwatch.site.notify import Route
from blendwatch.times import HOUR_MS

FREE_MESSAGES = 5  # In an hour. More are a flood, and are gathered into digests.
_CRITICAL_PATIENCE_S = 60.0  # Even in a flood, a new critical alarm waits no longer.

Reason = Literal["new", "overdue", "reminder", "cleared"]


class Notice(NamedTuple):
    """One thing to say about one alarm."""

    reason: Reason
    alarm: Alarm


@dataclass(frozen=True)
class Followed:
    """An alarm that concerns the route: active, or over while its escalation was pending."""

    alarm: Alarm
    asked_ms: int  # When it last asked for an acknowledgement.
    told_ms: int | None = None  # When the route last spoke of it, if it ever did.
    owed: bool = True  # Whether the route has yet to speak of this occurrence.
    ended_ms: int | None = None


@dataclass(frozen=True)
class Memory:
    """What a route has dealt with and said. It is stored as JSON."""

    position: int = 0  # The last journal entry that has been dealt with.
    followed: dict[str, Followed] = field(default_factory=dict)
    sent_ms: tuple[int, ...] = ()  # The times of the last few messages.

    def owing(self, notices: Iterable[Notice]) -> Self:
        """This memory, with the news that a message had no room for still to be told."""
        keys = {_key(notice.alarm) for notice in notices if notice.reason in ("new", "overdue")}
        followed = {
            key: replace(each, owed=True) if key in keys else each
            for key, each in self.followed.items()
        }
        return replace(self, followed=followed)

    def skipping_to(self, position: int, newest: Iterable[Event]) -> Self:
        """This memory past withheld entries, less the alarms on which those have the last word."""
        overtaken = {_key(event.alarm) for event in newest if self.position < event.id <= position}
        followed = {key: each for key, each in self.followed.items() if key not in overtaken}
        return replace(self, position=position, followed=followed)

    def no_later_than(self, now_ms: int) -> Self:
        """After the clock is set back, times from the future would silence the route."""
        followed = {
            key: replace(
                each,
                asked_ms=min(each.asked_ms, now_ms),
                told_ms=None if each.told_ms is None else min(each.told_ms, now_ms),
            )
            for key, each in self.followed.items()
        }
        return replace(self, followed=followed, sent_ms=tuple(min(t, now_ms) for t in self.sent_ms))


class Planner:
    """Decides what one route sends, from the journal and its memory."""

    def __init__(self, name: str, site: Site) -> None:
        self._route: Route = site.notify[name]
        self._own_subject = f"destination:notify.{name}"
        tanks = site.tanks if self._route.tanks is None else self._route.tanks
        self._tanks = set(tanks)
        served = tanks or site.tanks  # A route for equipment alone hears of every instrument.
        self._instruments = {name for tank in served for name in site.tanks[tank].instruments}

    def first_memory(self, newest: Iterable[Event], position: int) -> Memory:
        """A new route hears of the alarms that are waiting, and not of history."""
        followed = {
            _key(event.alarm): Followed(event.alarm, event.time_ms)
            for event in newest
            if event.id <= position and self._asks(event.alarm)
        }
        return Memory(position, followed)

    def resumed(self, memory: Memory, newest: Iterable[Event]) -> Memory:
        """A route whose tanks or severity were widened hears of what is already waiting."""
        waiting = self.first_memory(newest, memory.position).followed
        return replace(memory, followed=waiting | memory.followed)

    def plan(
        self, memory: Memory, events: Sequence[Event], now_ms: int, *, hurry: bool = False
    ) -> tuple[list[Notice], Memory]:
        """The notices for one message. While a flood holds them back, the memory stays put."""
        memory = memory.no_later_than(now_ms)
        followed = dict(memory.followed)
        notices = [n for event in events if (n := self._follow(followed, event, now_ms))]
        for key, each in followed.items():
            if reason := self._due(each, now_ms):
                notices.append(Notice(reason, each.alarm))
                followed[key] = replace(each, told_ms=now_ms, owed=False)
        sent_ms = memory.sent_ms
        if notices:
            if not hurry and self._flooded(sent_ms, notices, now_ms):
                return [], memory
            sent_ms = (*sent_ms, now_ms)[-FREE_MESSAGES:]
        return notices, Memory(events[-1].id if events else memory.position, followed, sent_ms)

    def _follow(self, followed: dict[str, Followed], event: Event, now_ms: int) -> Notice | None:
        alarm, key = event.alarm, _key(event.alarm)
        known = followed.get(key)
        if not alarm.active:
            followed.pop(key, None)
            told = known is not None and known.told_ms is not None
            if known and alarm.state == "returned" and self._pending(known, event.time_ms):
                followed[key] = Followed(alarm, known.asked_ms, ended_ms=event.time_ms)
            return Notice("cleared", alarm) if told and self._route.send_cleared else None
        if event.change in ("eased", "revised") or not self._asks(alarm):
            if known:
                followed[key] = replace(known, alarm=alarm, ended_ms=None)
            return None
        if self._route.escalate_after_s:
            waiting = known if known and self._pending(known, event.time_ms) else None
            asked_ms = waiting.asked_ms if waiting else min(event.time_ms, now_ms)
            followed[key] = Followed(alarm, asked_ms, known.told_ms if known else None)
            return None
        followed[key] = Followed(alarm, event.time_ms, now_ms, owed=False)
        return Notice("new", alarm)

    def _pending(self, known: Followed, time_ms: int) -> bool:
        """Neither a rise in severity nor a short pause restarts the wait for an answer."""
        if not (self._route.escalate_after_s and known.owed):
            return False
        if known.ended_ms is not None:
            return time_ms - known.ended_ms < self._route.escalate_after_s * 1000
        return self._asks(known.alarm)

    def _due(self, followed: Followed, now_ms: int) -> Reason | None:
        route = self._route
        if not self._asks(followed.alarm):
            return None
        if followed.owed or followed.told_ms is None:
            if not route.escalate_after_s:
                return "new"
            return (
                "overdue" if now_ms - followed.asked_ms >= route.escalate_after_s * 1000 else None
            )
        critical = followed.alarm.severity == "critical"
        every_s = route.remind_critical_s if critical else route.remind_warning_s
        return "reminder" if every_s and now_ms - followed.told_ms >= every_s * 1000 else None

    def _asks(self, alarm: Alarm) -> bool:
        """Whether the alarm waits for an acknowledgement, and is one for this route."""
        if alarm.state != "unacknowledged" or alarm.replayed or alarm.subject == self._own_subject:
            return False
        if self._route.severity == "critical" and alarm.severity != "critical":
            return False
        sort, colon, name = alarm.subject.partition(":")
        if not colon:
            return alarm.subject in self._tanks
        return self._route.equipment and (sort != "instrument" or name in self._instruments)

    def _flooded(self, sent_ms: tuple[int, ...], notices: list[Notice], now_ms: int) -> bool:
        if len(sent_ms) < FREE_MESSAGES or now_ms - sent_ms[0] >= HOUR_MS:
            return False
        wait_s = self._route.digest_s
        if any(n.reason in ("new", "overdue") and n.alarm.severity == "critical" for n in notices):
            wait_s = min(wait_s, _CRITICAL_PATIENCE_S)
        return now_ms - sent_ms[-1] < wait_s * 1000


def _key(alarm: Alarm) -> str:
    return f"{alarm.subject}/{alarm.kind}"
