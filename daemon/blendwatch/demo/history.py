"""Three simulated weeks of measurements, samples and tickets, replayed as a recording would be."""

from collections.abc import Iterator

from blendwatch.calibration import Results
from blendwatch.demo import story
from blendwatch.demo.depot import first_contents
from blendwatch.demo.fuel import Contents
from blendwatch.events import Action
from blendwatch.reading import Raw
from blendwatch.replay import Later, Replay, Row, receipt_entry, replay, sample_entry
from blendwatch.site import Site, Tank

_FIRST_S = -story.DAYS * story.DAY_S
_INTERVAL_S = 900
_SHIFT_S = 8 * 3600
_SAMPLE_DAYS = (-20.5, -16.5, -13.5, -10.5, -2.5)
_LABORATORY_SD_PERCENT = 0.1


def make_history(site: Site, start_ms: int) -> None:
    """Fills the site's store up to `start_ms`."""
    later = [
        *(sample_entry(*each, by="simulated lab") for each in samples(site, start_ms)),
        *(
            receipt_entry(tank, start_ms + round(time_s * 1000), ticket, story.SHIFT)
            for tank, time_s, ticket in story.tickets(_FIRST_S, 0)
            if tank in site.tanks
        ),
        *(Later(start_ms + s * 1000, _acknowledge) for s in range(_FIRST_S, 0, _SHIFT_S)),
    ]
    replay(site, rows(site, start_ms), later)


def rows(site: Site, start_ms: int, interval_s: int = _INTERVAL_S) -> Iterator[Row]:
    contents = _contents(site)
    # The last row leaves no gap before the daemon's first reading.
    for time_s in [*range(_FIRST_S, 0, interval_s), -1]:
        story.set_contents(contents, time_s)
        for tank, fuel in contents.items():
            yield Row(tank, start_ms + time_s * 1000, _raw(site.tanks[tank], fuel))


def samples(site: Site, start_ms: int) -> Iterator[tuple[str, int, Results]]:
    """The tank, time and results of each laboratory sample."""
    contents = _contents(site)
    contents.pop(story.UNCALIBRATED, None)
    for day in _SAMPLE_DAYS:
        story.set_contents(contents, day * story.DAY_S)
        for tank, fuel in contents.items():
            results = Results(
                bx_percent=round(fuel.noise.gauss(fuel.bx_percent, _LABORATORY_SD_PERCENT), 2),
                bx_uncertainty_percent=2 * _LABORATORY_SD_PERCENT,
                density_15c_kg_m3=round(fuel.density_15c_kg_m3, 1),
                note="Simulated",
            )
            yield tank, start_ms + round(day * story.DAY_S * 1000), results


def _contents(site: Site) -> dict[str, Contents]:
    return {tank: fuel for tank, fuel in first_contents().items() if tank in site.tanks}


def _raw(tank: Tank, fuel: Contents) -> Raw:
    roles = (sensor.role for sensor in tank.sensors.values())
    values = {role.raw_field: fuel.read(role.driver_quantity) for role in roles}
    return Raw(loss=fuel.read("dissipation"), **values)


def _acknowledge(past: Replay) -> None:
    for alarm in past.pipeline.alarms():
        if alarm.state in ("unacknowledged", "returned"):
            action = Action("acknowledge", alarm.subject, story.SHIFT, alarm.kind)
            past.pipeline.act(action, past.now)
