"""Alarms and their journal, as the terminal shows them."""

import shutil
import sys
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from blendwatch.cli.common import print_table
from blendwatch.events import OUT_OF_SERVICE, Alarm, Event
from blendwatch.text import printable
from blendwatch.times import local_text

if TYPE_CHECKING:
    from blendwatch.site import Site


def print_alarms(site: "Site", alarms: Sequence[Alarm]) -> None:
    """Two lines each, since a message is too long for a column."""
    from blendwatch.overview import listed_alarms

    listed = listed_alarms(alarms)
    if not listed:
        print("No alarms.")
    for alarm in listed:
        state = _state(site, alarm)
        print(printable(f"{alarm.severity.upper():8} {alarm.subject} {alarm.kind}: {state}"))
        _print_indented(alarm.message)
    for record in alarms:
        if record.kind == OUT_OF_SERVICE and record.active and record.since_ms is not None:
            since = local_text(record.since_ms, site.zone)
            print(printable(f"{record.subject} is out of service since {since}: {record.reason}"))


def _state(site: "Site", alarm: Alarm) -> str:
    if alarm.state == "acknowledged":
        return f"acknowledged by {alarm.acknowledged_by}"
    if alarm.shelved_until_ms is not None:
        return f"shelved until {local_text(alarm.shelved_until_ms, site.zone)} ({alarm.reason})"
    if alarm.state == "returned":
        return "returned to normal, unacknowledged"
    return alarm.state.replace("_", " ")


def _print_indented(text: str) -> None:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000
    indent = " " * 9
    print(textwrap.fill(printable(text), width, initial_indent=indent, subsequent_indent=indent))


def print_journal(site: "Site", events: Sequence[Event]) -> None:
    if not events:
        print("The journal has no such entries.")
        return
    print_table(
        ("Time", "Subject", "Kind", "Change", "By", "Details"),
        (
            (
                local_text(event.time_ms, site.zone),
                event.alarm.subject,
                event.alarm.kind,
                _change(site, event),
                event.by or "",
                event.note or ("" if event.by else event.alarm.message),
            )
            for event in events
        ),
    )


def _change(site: "Site", event: Event) -> str:
    if event.change == "shelved" and event.alarm.shelved_until_ms:
        return f"shelved until {local_text(event.alarm.shelved_until_ms, site.zone)}"
    if event.change in ("raised", "escalated", "eased", "revised"):
        return f"{event.change}, {event.alarm.severity}"
    return event.change.replace("_", " ")
