"""Notices as one plain-text message, of a length that the service takes."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Literal, NamedTuple

from blendwatch.alarm_kinds import title
from blendwatch.outputs.notify.plan import Notice
from blendwatch.site import Site
from blendwatch.text import printable

_MOST_IN_A_DIGEST = 25
_PREFIXES = {"new": "", "overdue": "Unacknowledged ", "reminder": "Reminder, "}

Tone = Literal["failure", "warning", "success", "info"]  # Apprise's notification types.
_TONES: tuple[Tone, ...] = ("failure", "warning", "success")  # By rank.


class Message(NamedTuple):
    """What is sent, and the notices that it only counts."""

    title: str
    body: str
    tone: Tone
    left_out: tuple[Notice, ...] = ()


Fits = Callable[[Message], bool]
_Story = list[Notice]  # Of one alarm, in order.


def compose(site: Site, notices: Sequence[Notice], fits: Fits = lambda _: True) -> Message:
    """The fullest message that fits. Details give way first, and then the lesser alarms."""
    by_alarm: dict[tuple[str, str], _Story] = defaultdict(list)
    for notice in notices:
        by_alarm[notice.alarm.subject, notice.alarm.kind].append(notice)
    stories = sorted(by_alarm.values(), key=lambda story: _urgency(story[-1]))
    most = min(len(stories), _MOST_IN_A_DIGEST)
    digests = chain(
        (_digest(site, stories, most, described) for described in range(most, 0, -1)),
        (_digest(site, stories, named, 0) for named in range(most, 1, -1)),
    )
    return next(filter(fits, digests), None) or _brief(site, stories, fits)


def trial(site: Site, route: str, by: str, fits: Fits) -> Message:
    body = f"{_one_line(by)} is testing the route {route}. This is not an alarm."
    message = Message(_title(site, "Test from blendwatch"), body, "info")
    if fits(message):
        return message
    return _cut(Message(_title(site, "Test", short=True), "This is not an alarm.", "info"), fits)


def _digest(site: Site, stories: list[_Story], named: int, described: int) -> Message:
    paragraphs = [_paragraph(site, story) for story in stories[:described]]
    if headings := [_headline(site, story[-1]) for story in stories[described:named]]:
        paragraphs.append("\n".join(headings))
    if (more := len(stories) - named) > 0:
        paragraphs.append(f"And {more} more: see the dashboard, or `blendwatch alarms`.")
    worst = stories[0][-1]
    heading = _title(site, _heading(site, worst) + _and_more(stories))
    left_out = tuple(story[-1] for story in stories[named:])
    return Message(heading, "\n\n".join(paragraphs), _TONES[_rank(worst)], left_out)


def _brief(site: Site, stories: list[_Story], fits: Fits) -> Message:
    """The newest of the worst alarms alone, by ids: an older one may be what gets refused."""
    lasts = [story[-1] for story in stories]
    worst = min(lasts, key=lambda notice: (_urgency(notice), -(notice.alarm.since_ms or 0)))
    heading = _title(site, _heading(site, worst, short=True) + _and_more(stories), short=True)
    left_out = tuple(notice for notice in lasts if notice is not worst)
    body = f"[{worst.alarm.kind}] {worst.alarm.message}"
    return _cut(Message(heading, body, _TONES[_rank(worst)], left_out), fits)


def _cut(message: Message, fits: Fits) -> Message:
    """Whole words go from the end, so that no number is left with half of its digits."""
    words = message.body.split(" ")
    while not fits(message) and len(words) > 1:
        words.pop()
        message = message._replace(body=f"{' '.join(words)} ...")
    return message


def _and_more(stories: list[_Story]) -> str:
    return f", and {len(stories) - 1} more" if len(stories) > 1 else ""


def _urgency(notice: Notice) -> tuple[int, bool]:
    return _rank(notice), notice.reason == "reminder"


def _rank(notice: Notice) -> int:
    return 2 if notice.reason == "cleared" else int(notice.alarm.severity != "critical")


def _paragraph(site: Site, story: _Story) -> str:
    """An alarm's last word, after what it was if that has not been told."""
    rises = [notice for notice in story if notice.reason != "cleared"]
    told = [story[-1]]
    if rises and story[-1].reason == "cleared":
        told.insert(0, min(reversed(rises), key=_rank))
    lines = [f"{_headline(site, notice)}\n{notice.alarm.message}" for notice in told]
    if len(rises) > 1:
        lines.append(f"It rose {len(rises)} times since the last message.")
    return "\n".join(lines)


def _headline(site: Site, notice: Notice) -> str:
    return f"{_heading(site, notice)} [{notice.alarm.kind}]"


def _heading(site: Site, notice: Notice, short: bool = False) -> str:
    alarm = notice.alarm
    status = "Cleared"
    if notice.reason != "cleared":
        status = _PREFIXES[notice.reason] + alarm.severity.upper()
    tank = None if short else site.tanks.get(alarm.subject)
    subject = f"{alarm.subject} ({_one_line(tank.name)})" if tank and tank.name else alarm.subject
    return f"{status}: {subject}, {title(alarm.kind).lower()}"


def _title(site: Site, heading: str, short: bool = False) -> str:
    simulated = ", simulated" if site.site.simulated else ""
    name = site.id if short else _one_line(site.site.name or site.id)
    return f"[{name}{simulated}] {heading}"


def _one_line(text: str) -> str:
    return " ".join(printable(text).split())
