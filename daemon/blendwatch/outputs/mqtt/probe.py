"""Tries a broker with the login, topics and flags that the daemon uses."""

import os
from contextlib import suppress

from blendwatch.events import Alarm, Event
from blendwatch.outputs.mqtt.messages import (
    Message,
    event_message,
    reading_message,
    status_message,
    topic,
)
from blendwatch.outputs.mqtt.pace import Pace
from blendwatch.outputs.mqtt.publisher import client_id
from blendwatch.outputs.mqtt.session import ConnectionLostError, Session
from blendwatch.outputs.proxy import route_to
from blendwatch.outputs.worker import DeliveryError
from blendwatch.reading import Estimate, Raw, Reading
from blendwatch.site import Site
from blendwatch.times import now


def probe_broker(site: Site, daemon_runs: bool) -> str:
    """It retains nothing. Beside a running daemon it keeps off that one's client id and topics."""
    assert site.mqtt
    name, note = client_id(site.mqtt, site.id), topic(site.id, "probe")
    if daemon_runs:
        name = f"{name}-probe-{os.getpid()}"
    # A retained will shows whether the broker can retain. Should it be published, it is true.
    will = Message(note, "", retain=True) if daemon_runs else status_message(site.id, "offline")
    session = Session(site.mqtt, name, will, Pace(site.mqtt.max_rate_per_s or 50))
    try:
        session.connect()
        for trial in [] if daemon_runs else _trials(site):
            _try(session, trial, site.mqtt.url)
        # The daemon needs no right to this topic, so beside its own it is only a courtesy.
        with suppress(DeliveryError):
            _try(session, Message(note, "probe", retain=False), site.mqtt.url)
    finally:
        session.close(clean=True)
    if daemon_runs:
        return f"{route_to(site.mqtt.url)} accepted the login. The running daemon uses the topics."
    tried = "the status, and on each tank's reading and alarm topics"
    if site.mqtt.protocol == "5":
        return f"{route_to(site.mqtt.url)} accepted a message on {tried}."
    return (
        f"{route_to(site.mqtt.url)} acknowledged a message on {tried}. MQTT 3.1.1 cannot show "
        "whether it was allowed."
    )


def _trials(site: Site) -> list[Message]:
    """Messages that a consumer can parse, and that claim nothing."""
    time_ms, nothing = now().wall_ms, Estimate(flags=("probe",))
    trials = [status_message(site.id, "offline", retain=False)]
    for tank in site.tanks:
        reading = Reading(tank, time_ms, 0, 0.0, Raw(), nothing, None, None, "unknown")
        trials.append(reading_message(site.id, reading, retain=False))
    for subject in (*site.tanks, "system:storage"):
        alarm = Alarm(subject, "probe", message="A test by `blendwatch probe`. This is no alarm.")
        trials.append(event_message(site.id, Event(time_ms, "retired", alarm), retain=False))
    return trials


def _try(session: Session, trial: Message, url: str) -> None:
    try:
        [answer] = session.publish([trial])
    except ConnectionLostError as error:
        raise DeliveryError(f"At {trial.topic}, {error}") from None
    if answer.outcome != "taken":
        advice = "access list" if answer.outcome == "not_now" else "limits"
        raise DeliveryError(
            f"{url} refused {trial.topic}: {answer.reason}. Check the broker's {advice}."
        )
