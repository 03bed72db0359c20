"""The tables in `examples`: three weeks of the demonstration's T5. Run this to write them again."""

from datetime import UTC, datetime
from pathlib import Path

from blendwatch.demo import history, story
from blendwatch.site import load_site

EXAMPLES = Path(__file__).parents[2] / "examples"
END_MS = round(datetime(2026, 3, 23, tzinfo=UTC).timestamp() * 1000)


def tables():
    """The text of each, by its file's name."""
    site = load_site(EXAMPLES / "site.toml")
    log = ["time,tank,capacitance_pf,temperature_c,level_mm,measured_density_kg_m3"] + [
        f"{_time(time_ms)},{tank},{raw.capacitance_pf:.3f},{raw.probe_c:.2f},"
        f"{raw.gauge_mm:.0f},{raw.density_meter_kg_m3:.2f}"
        for tank, time_ms, raw, *_ in history.rows(site, END_MS, interval_s=1800)
        if time_ms % 60_000 == 0
    ]
    samples = ["time,tank,bx_percent,bx_uncertainty_percent,density_15c_kg_m3,note"] + [
        f"{_time(time_ms)},{tank},{found.bx_percent},{found.bx_uncertainty_percent},"
        f"{found.density_15c_kg_m3},{found.note}"
        for tank, time_ms, found in history.samples(site, END_MS)
    ]
    receipts = ["time,tank,volume_l,bx_percent,density_15c_kg_m3,supplier"] + [
        f"{_time(END_MS + time_s * 1000)},{tank},{ticket.volume_l},{ticket.bx_percent},"
        f"{ticket.density_15c_kg_m3},{ticket.supplier}"
        for tank, time_s, ticket in story.tickets(-story.DAYS * story.DAY_S, 0)
        if tank in site.tanks
    ]
    lines = {"log.csv": log, "samples.csv": samples, "receipts.csv": receipts}
    return {name: "\n".join(each) + "\n" for name, each in lines.items()}


def _time(time_ms):
    return f"{datetime.fromtimestamp(time_ms / 1000, UTC):%Y-%m-%dT%H:%MZ}"


if __name__ == "__main__":
    for name, text in tables().items():
        (EXAMPLES / name).write_text(text)
