"""Prometheus metrics, in its text format."""

from collections.abc import Iterator
from typing import NamedTuple

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse

from blendwatch.health import Health
from blendwatch.overview import overview
from blendwatch.quantities import QUANTITIES
from blendwatch.reading import Reading
from blendwatch.store.tallies import VERDICTS
from blendwatch.times import now
from blendwatch.web.api.common import TheDepot
from blendwatch.web.depot import Depot

router = APIRouter(tags=["system"])


class _Metric(NamedTuple):
    name: str
    help: str
    value: float | None
    labels: dict[str, str]


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(depot: TheDepot) -> PlainTextResponse:
    """The latest readings, the alarms and the daemon's health, for Prometheus."""
    site_id = depot.site.id
    families: dict[str, list[str]] = {}
    for metric in _metrics(depot):
        if metric.value is None:
            continue
        name = f"blendwatch_{metric.name}"
        kind = "counter" if name.endswith("_total") else "gauge"
        lines = families.setdefault(name, [f"# HELP {name} {metric.help}", f"# TYPE {name} {kind}"])
        # Labels hold only ids and fixed words, none of which needs escaping.
        labels = ",".join(f'{k}="{v}"' for k, v in {"site": site_id, **metric.labels}.items())
        lines.append(f"{name}{{{labels}}} {float(metric.value)!r}")
    text = "".join(f"{line}\n" for lines in families.values() for line in lines)
    return PlainTextResponse(text, media_type="text/plain; version=0.0.4")


def _metrics(depot: Depot) -> Iterator[_Metric]:
    yield _Metric("alive", "1 while work is progressing.", depot.alive(), {})
    alarms = depot.alarms()
    latest = depot.latest()
    for each in overview(depot.site, latest, alarms, None, now().wall_ms)["tanks"]:
        tank = each["tank"]
        yield _Metric("stale", "1 while the tank is not being read.", each["stale"], {"tank": tank})
        if not (reading := latest.get(tank)):
            continue
        labels = {"tank": tank}
        taken_s = reading.time_ms / 1000
        yield _Metric("reading_timestamp_seconds", "When it was last read.", taken_s, labels)
        yield _Metric("readings_total", "Readings of the tank, ever.", reading.seq, labels)
        if not each["stale"]:
            yield from _of_reading(reading)
    for alarm in alarms:
        labels = {"subject": alarm.subject, "kind": alarm.kind, "severity": alarm.severity}
        if alarm.active and alarm.listed:
            yield _Metric("alarm_active", "1 for each active alarm.", 1, labels)
    waiting = sum(alarm.state in ("unacknowledged", "returned") for alarm in alarms)
    yield _Metric("alarms_unacknowledged", "Alarms that wait for a person.", waiting, {})
    yield from _of_health(depot.health())


def _of_reading(reading: Reading) -> Iterator[_Metric]:
    labels = {"tank": reading.tank}
    numbers = {name: getattr(reading.estimate, name) for name in QUANTITIES}
    numbers |= {"bx_min_percent": reading.bx_min_percent, "bx_max_percent": reading.bx_max_percent}
    for name, value in numbers.items():
        yield _Metric(name, f"The latest reading's {name}.", value, labels)
    for verdict in VERDICTS:
        holds = verdict == reading.verdict
        yield _Metric("verdict", "1 for the latest verdict.", holds, labels | {"verdict": verdict})


def _of_health(health: Health) -> Iterator[_Metric]:
    for instrument in health.instruments:
        ok = instrument.category == "ok"
        yield _Metric("instrument_ok", "1 while it is well.", ok, {"instrument": instrument.id})
    for each in health.destinations:
        labels = {"destination": each.name}
        yield _Metric("destination_up", "1 while it takes data.", each.problem is None, labels)
        yield _Metric("destination_backlog", "Records that wait for it.", each.backlog, labels)
        yield _Metric("destination_refused_total", "Lines it refused.", each.set_aside, labels)
        yield _Metric("destination_dropped_total", "Readings it never got.", each.dropped, labels)
    storage = health.storage
    yield _Metric("storage_ok", "1 while the store takes writes.", storage.problem is None, {})
    yield _Metric("storage_used_bytes", "The store's size.", storage.used_bytes, {})
    yield _Metric("storage_budget_bytes", "The store's budget.", storage.budget_bytes, {})
    yield _Metric("storage_free_bytes", "Free space on its disk.", storage.free_bytes, {})
    yield _Metric("storage_unwritten", "Readings that wait for the disk.", storage.unwritten, {})
    yield _Metric("storage_dropped_total", "Readings lost or removed early.", storage.dropped, {})
    yield _Metric("missed_cycles_total", "Readings not taken in time.", health.missed_cycles, {})
    yield _Metric("clock_doubtful", "1 while the clock is in doubt.", health.clock_doubtful, {})
