"""How commands reach the depot, whether or not the daemon is running."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict
from typing import Any, NamedTuple, TypeVar

from pydantic import TypeAdapter, ValidationError

from blendwatch.errors import BlendwatchError, InputError
from blendwatch.events import Action, Alarm, Event
from blendwatch.health import Health
from blendwatch.monitor.acquisition import sample_once
from blendwatch.monitor.pipeline import Pipeline
from blendwatch.monitor.requests import PATIENCE_S, serve
from blendwatch.reading import Raw, Reading
from blendwatch.site import Site
from blendwatch.store import Database, StoreError, journal, readings, requests, state
from blendwatch.store.lock import DataLock, InUseError, in_use
from blendwatch.store.writer import StoreWriter
from blendwatch.times import now

_HEALTH = TypeAdapter(Health)
_HEALTH_KEY = "health"
_INSTRUMENTS_KEY = "health.instruments"

Found = TypeVar("Found")


class StoredView(NamedTuple):
    """The depot as a command sees it, from the store alone."""

    latest: dict[str, Reading]
    alarms: list[Alarm]
    health: Health | None  # As the daemon last saved it, which it does every few seconds.
    running: bool


def save_health(writer: StoreWriter, health: Health) -> None:
    """The instruments' part is large and seldom changes. Kept apart, it is seldom written."""
    fields = _HEALTH.dump_python(health)
    writer.put(_INSTRUMENTS_KEY, fields.pop("instruments"))
    writer.put(_HEALTH_KEY, fields)


def stored_view(site: Site) -> StoredView:
    running = in_use(site.data_dir)
    with Database(site.data_dir) as db:
        if not db.exists():
            return StoredView({}, [], None, running)
        saved = state.load(db)
        fields = {"instruments": saved.get(_INSTRUMENTS_KEY, ()), **saved.get(_HEALTH_KEY, {})}
        try:
            health = _HEALTH.validate_python(fields)
        except ValidationError:
            health = None
        alarms = [event.alarm for event in journal.newest_of_each_alarm(db)]
        return StoredView(readings.latest(db), alarms, health, running)


def act(site: Site, action: Action) -> list[Event]:
    answer = _ask(site, {"action": asdict(action)})
    return TypeAdapter(list[Event]).validate_python(answer["events"])


def take_up_evidence(site: Site) -> None:
    """Raises or ends the alarms for new samples and tickets, unless a daemon is there to do it."""
    with Database(site.data_dir) as db, DataLock(site.data_dir) as lock:
        if db.exists() and _take(lock):
            with closing(Pipeline(site, StoreWriter(db, lock), now())) as pipeline:
                pipeline.upkeep(now())


def backfill(site: Site, destination: str, since_ms: int) -> int:
    """Has the destination get everything since that time, and says how much is waiting."""
    return int(_ask(site, {"backfill": destination, "since_ms": since_ms})["waiting"])


def fresh_raw(site: Site, tank_id: str, *wanted: str) -> Raw:
    """A sample that is taken wholly after this call, by the cell, the probe and those `wanted`.

    The tank's other sensors may be out of the fuel meanwhile, and would only complain.
    """
    tank = site.tank(tank_id)
    with DataLock(site.data_dir) as lock:
        if _take(lock):
            unneeded = (k for k, s in tank.sensors.items() if not (s.role.required or k in wanted))
            tanks = {tank_id: tank.model_copy(update=dict.fromkeys(unneeded))}
            return sample_once(site.model_copy(update={"tanks": tanks}), tanks)[0].raw
    with Database(site.data_dir) as db:
        # The next reading may already be under way.
        wanted_seq = readings.counters(db)[1].get(tank_id, 0) + 2

        def arrived() -> Raw | None:
            reading = readings.latest(db).get(tank_id)
            return reading.raw if reading and reading.seq >= wanted_seq else None

        return _wait_for(arrived, 3 * tank.interval_s + 60, f"stored no reading of {tank_id}")


def _take(lock: DataLock) -> bool:
    try:
        lock.hold(patience_s=0.1)
    except InUseError:
        return False
    return True


def _ask(site: Site, request: dict[str, Any]) -> dict[str, Any]:
    """Leaves the request for the daemon, and serves it here whenever there is none."""
    with Database(site.data_dir) as db, DataLock(site.data_dir) as lock:
        number = requests.ask(db, {**request, "asked_s": now().monotonic_s})

        def answered() -> dict[str, Any] | None:
            if (found := requests.answer_to(db, number)) or not _take(lock):
                return found
            writer = StoreWriter(db, lock)
            serve(Pipeline(site, writer, now()))
            if writer.problem:
                raise StoreError(writer.problem)
            if found := requests.answer_to(db, number):
                return found
            raise BlendwatchError(
                "The daemon ended while it was doing this. See whether it was done, and if not "
                "try again."
            )

        try:
            answer = _wait_for(answered, PATIENCE_S, "did not answer")
        finally:
            requests.withdraw(db, number)
    if "error" in answer:
        raise InputError(answer["error"])
    return answer


def _wait_for(find: Callable[[], Found | None], patience_s: float, failure: str) -> Found:
    deadline = time.monotonic() + patience_s
    while (found := find()) is None:
        if time.monotonic() > deadline:
            raise BlendwatchError(
                f"The running daemon {failure} within {patience_s:.0f} s. Look at its log, and "
                "reload it if the site file has changed."
            )
        time.sleep(0.1)
    return found
