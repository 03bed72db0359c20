"""Three simulated weeks, made by the real pipeline and calibrated as a real tank would be."""

from blendwatch import calibration
from blendwatch.demo import story
from blendwatch.demo.depot import first_contents
from blendwatch.demo.fuel import Contents
from blendwatch.events import Action
from blendwatch.monitor.daemon import owned_pipeline
from blendwatch.monitor.pipeline import Pipeline
from blendwatch.monitor.sampler import Sample
from blendwatch.reading import Raw
from blendwatch.site import Site, Tank
from blendwatch.store import Database, rollups
from blendwatch.times import Moment

_DAYS = 21
_INTERVAL_S = 600
_STEPS_PER_COMMIT = 36  # Six hours, after which the shift looks at the alarms.
_SAMPLE_DAYS = (-20.5, -16.5, -13.5, -10.5, -2.5)
_SLOPE_DAY = -8.0
_LABORATORY_SD_PERCENT = 0.1


def make_history(site: Site, start_ms: int) -> None:
    """Fills the site's store up to `start_ms`."""
    tanks = {
        n: tank.model_copy(update={"interval_s": _INTERVAL_S}) for n, tank in site.tanks.items()
    }
    site = site.model_copy(update={"tanks": tanks})
    contents = {name: fuel for name, fuel in first_contents().items() if name in tanks}
    first_s = -_DAYS * story.DAY_S
    with owned_pipeline(site, Moment(start_ms + first_s * 1000, first_s)) as pipeline:
        samples: list[Sample] = []
        for step, time_s in enumerate(range(first_s, 0, _INTERVAL_S)):
            moment = Moment(start_ms + time_s * 1000, time_s)
            story.set_contents(contents, time_s)
            samples += [Sample(n, moment, _raw(tank, contents[n])) for n, tank in tanks.items()]
            if step % _STEPS_PER_COMMIT == 0:
                pipeline.process(samples)
                samples = []
                _acknowledge(pipeline, moment)
                _calibrate(site, pipeline.ledger.db, contents, moment)
        pipeline.process(samples)
        while rollups.catch_up(pipeline.ledger.db):
            pass


def _raw(tank: Tank, contents: Contents) -> Raw:
    return Raw(
        capacitance_pf=contents.read("capacitance_pf"),
        loss=contents.read("dissipation"),
        probe_c=contents.read("temperature_c"),
        sound_m_s=contents.read("sound_speed_m_s") if tank.sound else None,
        gauge_mm=contents.read("level_mm") if tank.level else None,
    )


def _acknowledge(pipeline: Pipeline, moment: Moment) -> None:
    for alarm in pipeline.alarms():
        if alarm.state in ("unacknowledged", "returned"):
            pipeline.act(
                Action("acknowledge", alarm.subject, "simulated shift", alarm.kind), moment
            )


def _calibrate(site: Site, db: Database, contents: dict[str, Contents], moment: Moment) -> None:
    day, now_ms = moment.monotonic_s / story.DAY_S, moment.wall_ms
    for tank, fuel in contents.items():
        if tank == story.UNCALIBRATED:
            continue
        if day in _SAMPLE_DAYS:
            results = calibration.Results(
                bx_percent=round(fuel.noise.gauss(fuel.bx_percent, _LABORATORY_SD_PERCENT), 2),
                density_15c_kg_m3=round(fuel.density_15c_kg_m3, 1),
                note="Simulated",
            )
            calibration.add_sample(site, db, tank, now_ms, results, "simulated lab", now_ms)
        if day == _SLOPE_DAY:
            calibration.calibrate_temperature(site, db, tank, "simulated lab", now_ms)
