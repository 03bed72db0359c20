"""The tank as it is now: as the baseline for its witnesses, and as an uncertainty budget."""

from dataclasses import replace

from blendwatch.calibration.book import open_book
from blendwatch.calibration.matching import match_readings
from blendwatch.calibration.records import Record, history
from blendwatch.errors import InputError
from blendwatch.estimate import Budget, Estimator
from blendwatch.reading import Estimate
from blendwatch.site import Site
from blendwatch.store import Database, readings


def calibrate_baseline(
    site: Site, db: Database, tank_id: str, by: str, now_ms: int, note: str | None = None
) -> Record:
    """Takes the present sound, loss and frequency spread to be those of clean, usual fuel."""
    match = match_readings(site, db, tank_id, now_ms, now_ms)
    if match.doubt:
        raise InputError(f"A baseline needs a quiet tank. {match.doubt}")
    observed = match.observed
    if observed.sound_m_s is None and observed.loss is None and observed.sweep_spread_pf is None:
        raise InputError(f"{tank_id} measures neither sound nor loss, so it needs no baseline.")
    with open_book(site, db, tank_id, by, now_ms) as book:
        book.require_fresh()
        flags = book.estimator(book.calibration).estimate(observed.raw).flags
        if "fuel_changed" in flags and "uncalibrated" not in flags:
            raise InputError(
                f"Sound says that the base fuel of {tank_id} has changed, and a new baseline would "
                "hide that. Add a laboratory Bx sample, or run `calibrate restart`."
            )
        summary = "The present fuel is the baseline."
        if "contamination" in flags:
            summary += " It was flagged as contaminated, and now counts as clean."
        evidence = replace(book.evidence, baseline=observed)
        return book.write("baseline", summary, evidence, note=note, at=observed.raw)


def latest_budget(site: Site, db: Database, tank_id: str) -> tuple[int, Estimate, Budget] | None:
    """The latest reading's time, estimate and budget by the calibration in force, unless bad."""
    tank = site.tank(tank_id)
    reading = readings.latest(db).get(tank_id)
    if reading is None:
        return None
    in_force = history(db, tank_id, limit=1)
    estimator = Estimator(site.fuel_of(tank), tank, in_force[0].calibration if in_force else None)
    budget = estimator.budget(reading.raw)
    return (reading.time_ms, estimator.estimate(reading.raw), budget) if budget else None
