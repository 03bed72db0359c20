"""`blendwatch status SITE`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import typer

from blendwatch.cli.alarm_tables import print_alarms
from blendwatch.cli.common import AsJson, SiteFile, print_json, print_table
from blendwatch.text import printable
from blendwatch.times import local_text, now

if TYPE_CHECKING:
    from blendwatch.health import Health
    from blendwatch.units import Unit, Units

app = typer.Typer()


@app.command()
def status(site_file: SiteFile, as_json: AsJson = False) -> None:
    """Show the depot at a glance: tanks, worst first, then alarms and equipment."""
    from blendwatch.monitor.control import stored_view
    from blendwatch.overview import overview
    from blendwatch.site import load_site

    site = load_site(site_file)
    view = stored_view(site)
    now_ms = now().wall_ms
    depot = overview(site, view.latest, view.alarms, view.health, now_ms)
    if as_json:
        print_json({"running": view.running, **depot})
        return
    label = f"{depot['name']}{' (simulated)' if depot['simulated'] else ''}"
    daemon = "running" if view.running else "NOT RUNNING, so nothing is being watched"
    print(printable(f"{label}, {local_text(now_ms, site.zone)}. The daemon is {daemon}.\n"))
    _print_tanks(depot["tanks"], site.units)
    print()
    print_alarms(site, view.alarms)
    notes = [*_flag_notes(depot["tanks"]), *(_equipment(view.health) if view.running else ())]
    if notes:
        print(printable("\n".join(["", *notes])))


def _print_tanks(tanks: list[dict[str, Any]], units: "Units") -> None:
    rows = [_row(tank, units) for tank in tanks]
    if not any(tank["capacity_l"] for tank in tanks):
        for row in rows:
            del row["Full"]
    if rows:
        print_table(list(rows[0]), [list(row.values()) for row in rows])


def _row(tank: dict[str, Any], units: "Units") -> dict[str, str]:
    """The tank's cells, by their headers."""
    from blendwatch.limits.band import span_text

    # An old figure in a table of the present would be believed.
    reading = {} if tank["stale"] else tank["reading"]

    def number(field: str, unit: "Unit") -> str:
        return "-" if reading.get(field) is None else unit.number(reading[field])

    bx = cloud = full = "-"
    if reading.get("bx_percent") is not None:
        bx = f"{reading['bx_percent']:.2f} +/-{reading['bx_uncertainty_percent']:.2f}"
    if reading.get("cloud_risk"):
        margin = units.temperature_difference
        cloud = f"{reading['cloud_risk']}, {number('cloud_margin_k', margin)} {margin.symbol}"
    if reading.get("volume_l") is not None and tank["capacity_l"]:
        full = f"{100 * reading['volume_l'] / tank['capacity_l']:.0f} %"
    verdict = "too uncertain to judge" if tank["too_uncertain"] else reading.get("verdict")
    density_header = "API" if units.system == "us" else "kg/m3 15 C"
    return {
        "Tank": tank["tank"],
        "State": tank["condition"].replace("_", " "),
        "Bx %": bx,
        "Limit": span_text(tank["limits"]["bx_min"], tank["limits"]["bx_max"]),
        "Verdict": (verdict or "unknown").replace("_", " "),
        density_header: number("density_15c_kg_m3", units.density_15c),
        f"Temp {units.temperature.symbol}": number("temperature_c", units.temperature),
        "Cloud": cloud,
        "Full": full,
        "Age": _age(tank["age_s"]) + (", stale" if tank["stale"] and tank["reading"] else ""),
    }


def _age(age_s: float | None) -> str:
    if age_s is None:
        return "never read"
    for unit, seconds in (("d", 86_400), ("h", 3600), ("min", 60)):
        if abs(age_s) >= 2 * seconds:
            return f"{age_s / seconds:.0f} {unit}"
    return f"{abs(age_s):.0f} s"


def _flag_notes(tanks: list[dict[str, Any]]) -> Iterator[str]:
    by_flag: dict[str, list[str]] = {}
    for tank in tanks:
        for flag in () if tank["stale"] else tank["reading"]["flags"]:
            by_flag.setdefault(flag, []).append(tank["tank"])
    for flag, names in by_flag.items():
        yield f"Flagged {flag}: {', '.join(names)}."


def _equipment(health: "Health | None") -> Iterator[str]:
    if health is None:
        return
    unwell = [each for each in health.instruments if each.category != "ok"]
    yield f"Instruments: {len(health.instruments) - len(unwell)} of {len(health.instruments)} ok."
    for instrument in unwell:
        yield f"  {instrument.id}: {instrument.category.replace('_', ' ')}. {instrument.message}"
    for destination in health.destinations:
        waiting = f"{destination.name}: {destination.backlog} waiting."
        yield f"{waiting} {destination.problem or ''}".strip()
    storage = health.storage
    used = f"{storage.used_bytes / 1e6:.0f} of {storage.budget_bytes / 1e6:.0f} MB used"
    yield f"Storage: {used}. {storage.problem or ''}".strip()
