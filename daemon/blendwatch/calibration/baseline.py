"""The tank as it is now, as the baseline for sound and for the signs of contamination."""

from dataclasses import replace

from blendwatch.calibration.matching import match_readings
from blendwatch.calibration.records import Record
from blendwatch.calibration.transaction import open_calibration
from blendwatch.errors import InputError
from blendwatch.site import Site
from blendwatch.store import Database


def calibrate_baseline(
    site: Site, db: Database, tank_id: str, by: str, now_ms: int, note: str | None = None
) -> Record:
    """Takes the present sound, loss and frequency spread to be those of clean, usual fuel."""
    match = match_readings(site, db, tank_id, now_ms, now_ms)
    observed = match.observed
    if match.doubt or observed is None:
        raise InputError(f"A baseline needs a quiet tank. {match.doubt}")
    if observed.sound_m_s is None and observed.loss is None and observed.sweep_spread_pf is None:
        raise InputError(f"{tank_id} measures neither sound nor loss, so it needs no baseline.")
    with open_calibration(site, db, tank_id, by, now_ms) as draft:
        draft.require_fresh()
        summary = "The present fuel is the baseline."
        if draft.estimator(draft.calibration).sensors.contaminated(observed.raw):
            summary += " It was flagged as contaminated, and now counts as clean."
        evidence = replace(draft.evidence, baseline=observed)
        return draft.write("baseline", summary, evidence, note=note, at=observed)
