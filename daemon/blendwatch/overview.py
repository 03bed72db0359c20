"""The depot at a glance, as data that is ready for JSON. The terminal and the web both show it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from blendwatch.alarm_kinds import title
from blendwatch.events import OUT_OF_SERVICE, Alarm
from blendwatch.health import Health
from blendwatch.inventory import correction
from blendwatch.limits.indecision import too_uncertain
from blendwatch.reading import Reading
from blendwatch.site import Site
from blendwatch.times import local_date, rfc3339

CONDITIONS = ("critical", "warning", "unknown", "ok", "out_of_service")  # Worst first.
_STATES = ("unacknowledged", "acknowledged", "returned", "shelved", "out_of_service")


def listed_alarms(alarms: Iterable[Alarm]) -> list[Alarm]:
    """The alarms to show, most pressing first."""

    def urgency(alarm: Alarm) -> tuple[object, ...]:
        state = _STATES.index(alarm.state)
        newest = -(alarm.since_ms or 0)
        return (max(state, 1), alarm.severity != "critical", state, newest, alarm.subject)

    return sorted((alarm for alarm in alarms if alarm.listed), key=urgency)


def shown(alarm: Alarm) -> dict[str, object]:
    """The alarm's published fields, with its title for people."""
    return alarm.published() | {"title": title(alarm.kind)}


def stale_after_s(site: Site, name: str) -> float:
    """The age beyond which that tank's reading no longer stands for the present."""
    tank = site.tanks[name]
    return site.alarms_of(tank).stale_s(tank.interval_s)


def fresh(reading: Reading | None, now_ms: int, stale_s: float) -> Reading | None:
    """The reading, unless it is stale."""
    # A reading from the future, after the clock was set back, is of unknown age too.
    return reading if reading and abs(now_ms - reading.time_ms) / 1000 <= stale_s else None


def too_uncertain_to_judge(reading: Reading) -> bool:
    uncertainty = reading.estimate.bx_uncertainty_percent
    return too_uncertain(
        reading.verdict, uncertainty, reading.bx_min_percent, reading.bx_max_percent
    )


def overview(
    site: Site,
    latest: Mapping[str, Reading],
    alarms: Iterable[Alarm],
    health: Health | None,
    now_ms: int,
) -> dict[str, Any]:
    alarms = list(alarms)
    by_subject: dict[str, list[Alarm]] = defaultdict(list)
    for alarm in alarms:
        by_subject[alarm.subject].append(alarm)
    tanks = [_tank(site, name, latest.get(name), by_subject[name], now_ms) for name in site.tanks]
    return {
        "site": site.id,
        "name": site.site.name or site.id,
        "timezone": site.site.timezone,
        "simulated": site.site.simulated,
        "time": rfc3339(now_ms),
        "tanks": sorted(tanks, key=_worst_first),
        "alarms": [shown(alarm) for alarm in listed_alarms(alarms)],
        "health": _health(health) if health else None,
    }


def _tank(
    site: Site, name: str, reading: Reading | None, alarms: list[Alarm], now_ms: int
) -> dict[str, Any]:
    tank = site.tanks[name]
    age_s = (now_ms - reading.time_ms) / 1000 if reading else None
    current = fresh(reading, now_ms, stale_after_s(site, name))
    withdrawn = next((a for a in alarms if a.kind == OUT_OF_SERVICE and a.active), None)
    listed = listed_alarms(alarms)
    band = tank.limits.on(local_date(now_ms, site.zone))
    return {
        "tank": name,
        "name": tank.name or name,
        "condition": OUT_OF_SERVICE if withdrawn else _condition(listed, current),
        "too_uncertain": current is not None and too_uncertain_to_judge(current),
        "reading": reading.published(site.id) if reading else None,
        "age_s": age_s,
        "stale": current is None,
        "interval_s": tank.interval_s,
        "capacity_l": tank.capacity_l,
        "correction": _correction(site, name, current) if current else None,
        "limits": {"names": tank.limits.names, "text": str(band), **band.published()},
        "out_of_service": withdrawn.published() if withdrawn else None,
        "alarms": [shown(alarm) for alarm in listed],
    }


def _condition(alarms: list[Alarm], current: Reading | None) -> str:
    """One of CONDITIONS. A shelved alarm counts: shelving does not make its tank sound."""
    severities = {alarm.severity for alarm in alarms if alarm.active}
    if "critical" in severities:
        return "critical"
    if severities or (current and current.verdict == "fail"):
        return "warning"
    if current is None or current.estimate.quality == "bad" or too_uncertain_to_judge(current):
        return "unknown"
    limited = (current.bx_min_percent, current.bx_max_percent) != (None, None)
    return "unknown" if limited and current.verdict == "unknown" else "ok"


def _correction(site: Site, name: str, reading: Reading) -> dict[str, object] | None:
    """What to add to an off-spec tank. Nobody should act on a figure that is vague or moving."""
    if too_uncertain_to_judge(reading) or "unsettled" in reading.estimate.flags:
        return None
    found = correction(site.tanks[name], reading, site.units)
    return found.published() if found else None


def _worst_first(tank: dict[str, Any]) -> tuple[int, bool, bool]:
    verdict = "unknown" if tank["stale"] else tank["reading"]["verdict"]
    # Noise moves a tank between the better verdicts, and must not shuffle the list.
    return CONDITIONS.index(tank["condition"]), not tank["alarms"], verdict != "fail"


def _health(health: Health) -> dict[str, Any]:
    fields = asdict(health)
    calibrated = {tank: rfc3339(ms) for tank, ms in fields.pop("calibrated_ms").items()}
    return {"time": rfc3339(fields.pop("time_ms")), **fields, "calibrated": calibrated}
