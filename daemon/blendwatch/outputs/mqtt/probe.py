"""Tries a broker with the login, topics and flags that the daemon uses."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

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
from blendwatch.site.destinations import Mqtt
from blendwatch.times import now

_SYSTEM = "system:storage"


def probe_broker(site: Site, daemon_runs: bool) -> str:
    """It retains nothing, and keeps off the client id and topics of a daemon that is running."""
    assert site.mqtt
    route = route_to(site.mqtt.url)
    try:
        online = _visit(site)
    except DeliveryError:
        if daemon_runs:
            raise
        online = False  # The broker may allow the daemon's client id only.
    if daemon_runs:
        return f"{route} accepted the login. The running daemon uses the topics."
    if online:
        return (
            f"{route} accepted the login, and has the site {site.id} as online, so its topics were "
            "left alone. If this computer is a clone, give it an `id` of its own."
        )
    trials = _trials(site)
    # An access list that refuses the notes may name single topics, and then only those can tell.
    if _first_refusal(site, _notes(site, trials)) and (refusal := _first_refusal(site, trials)):
        raise refusal
    tried = "the status, and a test message for each tank"
    if site.mqtt.protocol == "5":
        return f"{route} accepted {tried}."
    return f"{route} acknowledged {tried}. MQTT 3.1.1 cannot show whether that was allowed."


@contextmanager
def _connected(settings: Mqtt, name: str, will: Message) -> Iterator[Session]:
    session = Session(settings, name, will, Pace(settings.max_rate_per_s or 50))
    try:
        session.connect()
        yield session
    finally:
        session.close(clean=True)


def _visit(site: Site) -> bool:
    """Logs in under a client id of its own. True if the broker shows the site as online."""
    assert site.mqtt
    name = f"{client_id(site.mqtt, site.id)}-probe-{os.getpid()}"
    note, online = topic(site.id, "probe"), status_message(site.id, "online")
    # A retained will shows whether the broker can retain.
    with _connected(site.mqtt, name, Message(note, "", retain=True)) as session:
        session.ask_for_retained(online.topic)
        with suppress(DeliveryError):  # The daemon needs neither right.
            _try(session, Message(note, "probe", retain=False), site.mqtt.url)
        return online in session.heard


def _first_refusal(site: Site, messages: list[Message]) -> DeliveryError | None:
    """Publishes them under the daemon's client id and will. Raises if it cannot log in."""
    assert site.mqtt
    will = status_message(site.id, "offline")
    with _connected(site.mqtt, client_id(site.mqtt, site.id), will) as session:
        try:
            for message in (will._replace(retain=False), *messages):
                _try(session, message, site.mqtt.url)
        except DeliveryError as refusal:
            return refusal
    return None


def _notes(site: Site, trials: list[Message]) -> list[Message]:
    """As long as the trials, on topics that only a right to all of a subject's topics covers."""
    size = max(len(trial.payload) for trial in trials)
    return [
        Message(topic(site.id, subject, "access", "test", "probe"), "probe".ljust(size), False)
        for subject in (*site.tanks, _SYSTEM)
    ]


def _trials(site: Site) -> list[Message]:
    """Messages for the real topics that a consumer can parse, and that claim nothing."""
    time_ms, nothing = now().wall_ms, Estimate(flags=("probe",))
    trials = []
    for tank in site.tanks:
        reading = Reading(tank, time_ms, 0, 0.0, Raw(), nothing, None, None, "unknown")
        trials.append(reading_message(site.id, reading, retain=False))
    for subject in (*site.tanks, _SYSTEM):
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
