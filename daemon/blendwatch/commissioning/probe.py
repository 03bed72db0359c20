"""Tries each instrument and destination, and says what answered or what to check."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from blendwatch.errors import BlendwatchError
from blendwatch.monitor.control import StoredView, stored_view
from blendwatch.monitor.station import measure, open_instrument
from blendwatch.site import Site
from blendwatch.site.links import link_groups
from blendwatch.site.notify import Heartbeat, Route
from blendwatch.site.sensors import PermittivitySensor, Sensor
from blendwatch.store import StoreError
from blendwatch.store.lock import DataLock, InUseError
from blendwatch.times import now
from blendwatch_drivers import Instrument, InstrumentError, Request, driver_class

Trace = Callable[[str, str, bytes], None]

_UNITS = {
    "capacitance_pf": "pF",
    "temperature_c": "C",
    "sound_speed_m_s": "m/s",
    "level_mm": "mm",
    "density_kg_m3": "kg/m3",
    "water_level_mm": "mm",
}
_RAW_FIELDS = {
    "permittivity": "capacitance_pf",
    "temperature": "probe_c",
    "sound": "sound_m_s",
    "level": "gauge_mm",
}


class Finding(NamedTuple):
    subject: str
    ok: bool
    lines: list[str]


def probe_instruments(site: Site, trace: Trace | None) -> Iterator[Finding]:
    """A running daemon keeps its links to itself, and what it last saw is reported instead."""
    with DataLock(site.data_dir) as lock:
        try:
            with suppress(StoreError):  # Without a data folder there is no daemon to disturb.
                lock.hold(patience_s=0.2)
        except InUseError:
            yield from _as_the_daemon_sees_them(site, stored_view(site))
        else:
            yield from _tried(site, trace)


def _sensors_of(site: Site, instrument: str) -> Iterator[tuple[str, str, Sensor]]:
    for tank_id, tank in site.tanks.items():
        for key, sensor in tank.sensors.items():
            if sensor.instrument == instrument:
                yield tank_id, key, sensor


def _tried(site: Site, trace: Trace | None) -> Iterator[Finding]:
    switches = {s.via for tank in site.tanks.values() for s in tank.sensors.values()}
    in_use = link_groups(site)
    with ExitStack() as stack:
        instruments = {
            name: stack.enter_context(open_instrument(each, trace and partial(trace, name)))
            for name, each in site.instruments.items()
        }
        # A switch is known only by the measurements through it, so it comes after its meters.
        for name in sorted(instruments, key=lambda name: name in switches):
            instrument, settings = instruments[name], site.instruments[name]
            results = [_try_sensor(instruments, *each) for each in _sensors_of(site, name)]
            if name not in in_use:
                results = [_try_unused(instrument, settings.driver)]
            elif not results and instrument.health.category != "ok":
                results = [(False, instrument.health.message)]
            lines = [f"{settings.driver} at {settings.resource}"]
            if instrument.identity:
                lines.append(f"answered as {instrument.identity}")
            yield Finding(name, all(ok for ok, _ in results), lines + [text for _, text in results])


def _try_sensor(
    instruments: dict[str, Instrument], tank_id: str, key: str, sensor: Sensor
) -> tuple[bool, str]:
    try:
        request = replace(sensor.request(), repeats=1)
        value = measure(instruments, sensor.instrument, sensor.via, request).value
    except InstrumentError as error:
        at_switch = sensor.via and error.instrument is instruments[sensor.via]
        return False, f"{tank_id} {key}: {f'{sensor.via}: ' if at_switch else ''}{_told(error)}"
    return True, f"{tank_id} {key}: {_value_text(sensor, value)}"


def _try_unused(instrument: Instrument, driver: str) -> tuple[bool, str]:
    quantity = driver_class(driver).quantities[0]
    try:
        value = instrument.measure(Request(quantity)).value
    except InstrumentError as error:
        if error.link_down:
            return False, f"no tank uses it: {_told(error)}"
        return True, f"no tank uses it, and nothing was measured: {error}"
    return True, f"no tank uses it: {value:.6g} {_UNITS[quantity]}"


def _told(error: InstrumentError) -> str:
    return f"{str(error).rstrip('.')}. {error.advice}"


def _value_text(sensor: Sensor, value: float) -> str:
    text = f"{value:.6g} {_UNITS[sensor.quantity]}"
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
            if reading and (value := getattr(reading.raw, _RAW_FIELDS[key])) is not None:
                age_s = (now().wall_ms - reading.time_ms) / 1000
                lines.append(f"{tank_id} {key}: {_value_text(sensor, value)}, {age_s:.0f} s ago")
        yield Finding(
            name, health.category == "ok", lines + [health.message] * bool(health.message)
        )


def probe_destinations(site: Site) -> Iterator[Finding]:
    if site.mqtt:
        from blendwatch.outputs.mqtt import probe_mqtt

        yield _attempt("mqtt", partial(probe_mqtt, site.mqtt, site.id))
    if site.influxdb:
        from blendwatch.outputs.influx import probe_influxdb

        yield _attempt("influxdb", partial(probe_influxdb, site.influxdb, site.id))
    for name, route in site.notify.items():
        yield _attempt(f"notify.{name}", partial(_look_at_route, route))
    if site.heartbeat:
        yield _attempt("heartbeat", partial(_beat_once, site.heartbeat))


def _look_at_route(route: Route) -> str:
    from blendwatch.outputs.notify import check_route

    return f"{check_route(route)}. Nothing was sent: `blendwatch notify test` does that."


def _beat_once(heartbeat: Heartbeat) -> str:
    from blendwatch.outputs.heartbeat import beat

    beat(heartbeat)
    return "one beat was accepted."


def _attempt(subject: str, attempt: Callable[[], str]) -> Finding:
    try:
        return Finding(subject, True, [attempt()])
    except BlendwatchError as error:
        return Finding(subject, False, [str(error)])
