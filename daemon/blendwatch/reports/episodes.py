"""The journal, regrouped as each alarm's spells from rising to clearing."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import attrgetter

from blendwatch.events import Event, Severity
from blendwatch.reports.period import Period
from blendwatch.store import Database, journal


@dataclass(slots=True)
class Episode:
    """One spell of an alarm, from rising to clearing, with what people did about it."""

    subject: str
    kind: str
    start_ms: int
    severity: Severity  # The worst that it reached.
    message: str  # As it was when it last rose.
    end_ms: int | None = None
    acknowledged: bool = False  # Since it last rose. An earlier one does not speak for that.
    actions: list[Event] = field(default_factory=list)  # What people did about it.

    def within(self, period: Period) -> Period:
        """The part of the period that it lasted."""
        end_ms = min(self.end_ms or period.end_ms, period.end_ms)
        return Period(max(self.start_ms, period.start_ms), end_ms)

    def overlaps(self, period: Period) -> bool:
        if self.start_ms >= period.start_ms:
            return self.start_ms < period.end_ms
        return self.end_ms is None or self.end_ms > period.start_ms


def episodes(events: Iterable[Event]) -> list[Episode]:
    """From journal entries, oldest first. A delivery is an episode that ends as it begins."""
    found: list[Episode] = []
    newest: dict[tuple[str, str], Episode] = {}
    for event in events:
        alarm = event.alarm
        episode = newest.get((alarm.subject, alarm.kind))
        begins = alarm.active and (episode is None or episode.end_ms is not None)
        if begins or event.change == "delivery":
            start_ms = alarm.since_ms or event.time_ms
            episode = Episode(alarm.subject, alarm.kind, start_ms, alarm.severity, alarm.message)
            newest[alarm.subject, alarm.kind] = episode
            found.append(episode)
        if episode:
            _follow(episode, event)
    return found


def _follow(episode: Episode, event: Event) -> None:
    if event.change == "escalated":
        episode.severity = event.alarm.severity
        episode.message = event.alarm.message
        episode.acknowledged = False
    elif event.change == "acknowledged":
        episode.acknowledged = True
    if event.by:
        episode.actions.append(event)
    if not event.alarm.active and episode.end_ms is None:
        episode.end_ms = event.time_ms


def episodes_in(db: Database, subject: str, period: Period) -> list[Episode]:
    """The subject's episodes that overlap the period, by their start.

    Each is whole, also where it began before the period or was acknowledged after it.
    """
    found = [each for run in journal.around(db, subject, *period) for each in episodes(run)]
    return sorted((each for each in found if each.overlaps(period)), key=attrgetter("start_ms"))
