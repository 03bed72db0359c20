"""Outputs in the test's own process, over a store that the test fills by hand."""

from contextlib import contextmanager

from blendwatch.events import Alarm, Event
from blendwatch.outputs.manager import output_class
from blendwatch.times import now
from support.alarms import make_site


def make_output(writer, name, section, tanks=("T1", "T2"), site_id="north"):
    site = make_site(tanks, site={"id": site_id}, **{name: section})
    return output_class(name)(name, site, writer)


@contextmanager
def running(output):
    output.start()
    try:
        yield output
    finally:
        output.stop()
        output.join(60)


def record_alarm(writer, subject="T1", kind="bx_high", *, stands=True, time_ms=None, **fields):
    """One journal entry, which raises a critical alarm or ends it."""
    state = "unacknowledged" if stands else "normal"
    alarm = Alarm(
        subject, kind, stands, state, **{"severity": "critical", "message": "Bx."} | fields
    )
    event = Event(time_ms or now().wall_ms, "raised" if stands else "cleared", alarm)
    return writer.record([], [event])[0]
