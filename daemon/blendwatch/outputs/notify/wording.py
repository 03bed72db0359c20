"""Notices as one plain-text message."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

from blendwatch.alarm_kinds import title
from blendwatch.outputs.notify.plan import Notice
from blendwatch.site import Site
from blendwatch.text import printable

_MOST_IN_A_DIGEST = 25
_PREFIXES = {"new": "", "overdue": "Unacknowledged ", "reminder": "Reminder, "}

Tone = Literal["failure", "warning", "success", "info"]  # Apprise's notification types.


class Message(NamedTuple):
    title: str
    body: str
    tone: Tone


def compose(site: Site, notices: Sequence[Notice]) -> Message:
    by_alarm: dict[tuple[str, str], list[Notice]] = defaultdict(list)
    for notice in notices:
        by_alarm[notice.alarm.subject, notice.alarm.kind].append(notice)
    # A short-message service cuts the end off, so what is still wrong comes first.
    stories = sorted(by_alarm.values(), key=lambda story: _rank(story[-1]))
    paragraphs = [_paragraph(site, story) for story in stories[:_MOST_IN_A_DIGEST]]
    if (more := len(stories) - _MOST_IN_A_DIGEST) > 0:
        paragraphs.append(f"And {more} more: see the dashboard, or `blendwatch alarms`.")
    worst = stories[0][-1]
    heading = _heading(site, worst)
    if len(stories) > 1:
        heading += f", and {len(stories) - 1} more"
    tones: tuple[Tone, ...] = ("failure", "warning", "success")
    return Message(_title(site, heading), "\n\n".join(paragraphs), tones[_rank(worst)])


def trial(site: Site, route: str, by: str) -> Message:
    body = f"{_one_line(by)} is testing the route {route}. This is not an alarm."
    return Message(_title(site, "Test from blendwatch"), body, "info")


def _rank(notice: Notice) -> int:
    return 2 if notice.reason == "cleared" else int(notice.alarm.severity != "critical")


def _paragraph(site: Site, story: list[Notice]) -> str:
    """An alarm's last word, after what it was if that has not been told."""
    rises = [notice for notice in story if notice.reason != "cleared"]
    told = [story[-1]]
    if rises and story[-1].reason == "cleared":
        told.insert(0, min(reversed(rises), key=_rank))
    lines = [
        f"{_heading(site, notice)} [{notice.alarm.kind}]\n{notice.alarm.message}" for notice in told
    ]
    if len(rises) > 1:
        lines.append(f"It rose {len(rises)} times since the last message.")
    return "\n".join(lines)


def _heading(site: Site, notice: Notice) -> str:
    alarm = notice.alarm
    status = "Cleared"
    if notice.reason != "cleared":
        status = _PREFIXES[notice.reason] + alarm.severity.upper()
    tank = site.tanks.get(alarm.subject)
    subject = f"{alarm.subject} ({_one_line(tank.name)})" if tank and tank.name else alarm.subject
    return f"{status}: {subject}, {title(alarm.kind).lower()}"


def _title(site: Site, heading: str) -> str:
    simulated = ", simulated" if site.site.simulated else ""
    return f"[{_one_line(site.site.name or site.id)}{simulated}] {heading}"


def _one_line(text: str) -> str:
    return " ".join(printable(text).split())
