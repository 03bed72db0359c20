"""The demonstration's table in the terminal."""

from typing import Any

from rich import box
from rich.console import Group
from rich.table import Column, Table
from rich.text import Text

from blendwatch.monitor.daemon import Daemon
from blendwatch.overview import overview
from blendwatch.times import now

_STYLES = {"critical": "bold red", "warning": "yellow"}
_NUMBER_HEADERS = ("Bx %", "kg/m3 15C", "Temp C", "To cloud")


def screen(daemon: Daemon, elapsed_s: float) -> Group:
    view = overview(daemon.site, daemon.latest(), daemon.alarms(), daemon.health(), now().wall_ms)
    numbers = (Column(header, justify="right", no_wrap=True) for header in _NUMBER_HEADERS)
    table = Table(
        "Tank",
        *numbers,
        "Risk",
        "Verdict",
        box=box.SIMPLE_HEAD,
        show_edge=False,
        padding=(0, 1, 0, 0),
    )
    for tank in sorted(view["tanks"], key=lambda tank: str(tank["tank"])):
        table.add_row(tank["tank"], *_cells(tank), style=_STYLES.get(tank["condition"]))
    lines = [
        Text(
            f"{'ALARM' if alarm['active'] else 'Cleared'} {alarm['subject']} {alarm['kind']} "
            f"({alarm['severity']}, {alarm['state']}): {alarm['message']}",
            style=_STYLES[alarm["severity"]] if alarm["active"] else "",
        )
        for alarm in view["alarms"]
    ]
    lines += [
        Text(f"{each.name}: {each.problem or 'delivering'} ({each.backlog} waiting)")
        for each in daemon.health().destinations
    ]
    return Group(Text(f"\nSimulated depot, {elapsed_s:.0f} s"), table, *lines)


def _cells(tank: dict[str, Any]) -> list[str]:
    reading = tank["reading"]
    if tank["stale"] or reading["bx_percent"] is None:
        return ["-"] * 5 + ["unknown"]
    return [
        f"{reading['bx_percent']:.1f} +/-{reading['bx_uncertainty_percent']:4.1f}",
        f"{reading['density_15c_kg_m3']:.1f}",
        f"{reading['temperature_c']:.1f}",
        f"{reading['cloud_margin_k']:.1f} K",
        reading["cloud_risk"],
        reading["verdict"],
    ]
