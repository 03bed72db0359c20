"""Tries each instrument and destination, and says what answered or what to check."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from blendwatch.errors import InputError
from blendwatch.monitor.control import StoredView, stored_view
from blendwatch.monitor.link_worker import measure, open_instrument
from blendwatch.outputs.probing import probe_destinations
from blendwatch.quantities import SENSOR_ROLES
from blendwatch.site import Site
from blendwatch.site.links import link_groups
from blendwatch.site.sensors import PermittivitySensor, Sensor
from blendwatch.store import StoreError
from blendwatch.store.lock import DataLock, InUseError, in_use
from blendwatch.times import now
from blendwatch.units import Units
from blendwatch_drivers import Instrument, InstrumentError, Request, driver_class
from blendwatch_drivers.recording.recorder import FORMAT_KEY, Recorder

Trace = Callable[[str, str, bytes], None]

_ROLES = {role.driver_quantity: role for role in SENSOR_ROLES.values()}
_LIKE_A_PROLOGIX = re.compile(r"::1234::SOCKET$|^ASRL.*prologix", re.IGNORECASE)
_PROLOGIX_HINT = (
    "This looks like a Prologix adapter, which passes on no reply under ++auto 0. If so, write "
    "the resource as PRLGX-TCPIP::host::INTFC or PRLGX-ASRL::path::INTFC."
)


class Finding(NamedTuple):
    """What came of trying one instrument or destination."""

    subject: str
    ok: bool
    lines: list[str]


def probe_site(site: Site, trace: Trace | None, record: Path | None) -> Iterator[Finding]:
    """Each instrument, and then each destination."""
    try:
        _, _, health, running = stored_view(site)
    except StoreError:
        health, running = None, in_use(site.data_dir)
    yield from probe_instruments(site, trace, record)
    yield from map(Finding._make, probe_destinations(site, running, health))


def probe_instruments(
    site: Site, trace: Trace | None, record: Path | None = None
) -> Iterator[Finding]:
    """A running daemon keeps its links to itself, and what it last saw is reported instead."""
    with DataLock(site.data_dir) as lock:
        try:
            with suppress(StoreError):  # Without a data folder there is no daemon to disturb.
                lock.hold(patience_s=0.2)
        except InUseError:
            if record:
                raise InputError(
                    "The daemon is running and owns the links. Stop it, then record."
                ) from None
            yield from _as_the_daemon_sees_them(site, stored_view(site))
            return
        with _recording_to(record) if record else nullcontext() as recorder:
            yield from _tried(site, trace, recorder)


@contextmanager
def _recording_to(path: Path) -> Iterator[Recorder]:
    """It replaces an earlier recording, and no other file."""
    recorder = Recorder()
    try:
        with path.open("a+b") as file:
            file.seek(0)
            if (start := file.read(100)) and FORMAT_KEY.encode() not in start:
                raise InputError(f"{path} exists, and is not a recording. Choose another name.")
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    yield recorder
    path.write_text(json.dumps(recorder.recording(), indent=1) + "\n", encoding="ascii")


def _sensors_of(site: Site, instrument: str) -> Iterator[tuple[str, str, Sensor]]:
    for tank_id, tank in site.tanks.items():
        for key, sensor in tank.sensors.items():
            if sensor.instrument == instrument:
                yield tank_id, key, sensor


def _tried(site: Site, trace: Trace | None, recorder: Recorder | None) -> Iterator[Finding]:
    switches = {s.via for tank in site.tanks.values() for s in tank.sensors.values()}
    used = link_groups(site)
    with ExitStack() as stack:
        instruments = {}
        for name, settings in site.instruments.items():
            make = partial(recorder.instrument, name) if recorder else Instrument
            opened = open_instrument(settings, trace and partial(trace, name), make)
            instruments[name] = stack.enter_context(opened)
        # A switch is known only by the measurements through it, so it comes after its meters.
        for name in sorted(instruments, key=lambda name: name in switches):
            instrument, settings = instruments[name], site.instruments[name]
            results = [_try_sensor(site, instruments, *each) for each in _sensors_of(site, name)]
            if name not in used:
                results = [_try_unused(instrument, settings.driver, site.units)]
            elif not results and instrument.health.category != "ok":
                results = [(False, instrument.health.message)]
            lines = [f"{settings.driver} at {settings.resource}"]
            if instrument.identity:
                lines.append(f"answered as {instrument.identity}")
            elif _LIKE_A_PROLOGIX.search(settings.resource):
                results.append((True, _PROLOGIX_HINT))
            yield Finding(name, all(ok for ok, _ in results), lines + [text for _, text in results])


def _try_sensor(
    site: Site, instruments: dict[str, Instrument], tank_id: str, key: str, sensor: Sensor
) -> tuple[bool, str]:
    try:
        request = replace(sensor.request(), repeats=1)
        value = measure(instruments, sensor.instrument, sensor.via, request).value
    except InstrumentError as error:
        at_switch = sensor.via and error.instrument is instruments[sensor.via]
        return False, f"{tank_id} {key}: {f'{sensor.via}: ' if at_switch else ''}{_told(error)}"
    return True, f"{tank_id} {key}: {_value_text(sensor, value, site.units)}"


def _try_unused(instrument: Instrument, driver: str, units: Units) -> tuple[bool, str]:
    quantity = driver_class(driver).quantities[0]
    try:
        value = instrument.measure(Request(quantity)).value
    except InstrumentError as error:
        if error.link_down:
            return False, f"no tank uses it: {_told(error)}"
        return True, f"no tank uses it, and nothing was measured: {error}"
    return True, f"no tank uses it: {_with_unit(quantity, value, units)}"


def _told(error: InstrumentError) -> str:
    return f"{str(error).rstrip('.')}. {error.advice}"


def _with_unit(quantity: str, value: float, units: Units) -> str:
    if unit := units.of(quantity):
        return f"{unit.from_si(value):.6g} {unit.symbol}"
    return f"{value:.6g} {_ROLES[quantity].unit}"


def _value_text(sensor: Sensor, value: float, units: Units) -> str:
    text = _with_unit(sensor.quantity, value, units)
    if isinstance(sensor, PermittivitySensor):
        permittivity = (value - sensor.stray_pf) / sensor.cell_pf
        text += f", permittivity {permittivity:.3f} by the site file's constants (fuel is 2 to 3.4)"
    return text


def _as_the_daemon_sees_them(site: Site, view: StoredView) -> Iterator[Finding]:
    healths = {each.id: each for each in view.health.instruments} if view.health else {}
    for name, settings in site.instruments.items():
        lines = [f"{settings.driver} at {settings.resource}"]
        health = healths.get(name)
        if not health or health.category == "unknown":
            lines.append("the running daemon has not read it. Reload or stop it, and try again.")
            yield Finding(name, name not in link_groups(site), lines)
            continue
        lines.append("the daemon is running and owns the link, so this is what it last saw")
        if health.identity:
            lines.append(f"answered as {health.identity}")
        for tank_id, key, sensor in _sensors_of(site, name):
            reading = view.latest.get(tank_id)
            if reading and (value := getattr(reading.raw, sensor.role.raw_field)) is not None:
                age_s = (now().wall_ms - reading.time_ms) / 1000
                lines.append(
                    f"{tank_id} {key}: {_value_text(sensor, value, site.units)}, {age_s:.0f} s ago"
                )
        yield Finding(
            name, health.category == "ok", lines + [health.message] * bool(health.message)
        )
