"""Going back to an earlier calibration, and going on after the fuel or the cell has changed."""

from dataclasses import replace

from blendwatch.calibration.evidence import Evidence
from blendwatch.calibration.records import Record, by_id, history
from blendwatch.calibration.transaction import open_calibration, usable
from blendwatch.errors import InputError
from blendwatch.site import Site
from blendwatch.store import Database

UNCALIBRATED_ID = 0


def rollback(
    site: Site,
    db: Database,
    tank_id: str,
    by: str,
    now_ms: int,
    to: int | None = None,
    note: str | None = None,
) -> Record:
    """Puts calibration `to` in force again, as a new record. By default it undoes the last step."""
    with open_calibration(site, db, tank_id, by, now_ms) as draft:
        records = {record.id: record for record in history(db, tank_id)}
        to = _target(tank_id, records, to)
        if to == UNCALIBRATED_ID:
            return draft.write("rollback", "Back to uncalibrated.", Evidence(), note=note)
        old = records[to]
        calibration = usable(site, db, old)
        if calibration.is_stale(draft.setup):
            raise InputError(
                f"Calibration {to} was made for another cell or fuel than the site file now gives "
                f"{tank_id}. Put the site file back first."
            )
        summary = f"Back to calibration {to}."
        kept = draft.standing(old.evidence)
        if kept == old.evidence:
            return draft.write("rollback", summary, kept, note=note, calibration=calibration)
        summary += " Samples that were withdrawn since stay out, until they are accepted."
        return draft.write("rollback", summary, kept, note=note)


def restart(
    site: Site,
    db: Database,
    tank_id: str,
    by: str,
    now_ms: int,
    new_cell: bool = False,
    note: str | None = None,
) -> Record:
    """Sets the samples and baselines aside, for another base fuel or another cell."""
    with open_calibration(site, db, tank_id, by, now_ms) as draft:
        part = "cell" if new_cell or draft.calibration.other_cell(draft.setup) else "base fuel"
        summary = f"A new {part}: samples drawn before now are set aside."
        return draft.write(
            "restart", summary, draft.restarted(now_ms, new_cell=new_cell), note=note
        )


def refit(
    site: Site, db: Database, tank_id: str, by: str, now_ms: int, note: str | None = None
) -> Record:
    """Fits the same evidence again, after the site file has described the cell or fuel anew."""
    with open_calibration(site, db, tank_id, by, now_ms) as draft:
        if draft.calibration.id is None:
            raise InputError(f"{tank_id} has no calibration to fit again.")
        summary = "The same cell and fuel, as the site file now describes them."
        return draft.write("refit", summary, draft.evidence, note=note)


def renew(site: Site, db: Database, tank_id: str, by: str, now_ms: int, why: str) -> None:
    """Fits the same evidence again, unless a changed site file needs a person's word first."""
    with open_calibration(site, db, tank_id, by, now_ms) as draft:
        if not draft.calibration.is_stale(draft.setup):
            draft.write("refit", why, draft.evidence)


def set_aside(site: Site, db: Database, tank_id: str, by: str, now_ms: int, why: str) -> None:
    """Keeps what is known of the sensors, and takes samples of any time from now on."""
    with open_calibration(site, db, tank_id, by, now_ms) as draft:
        evidence = replace(draft.restarted(0), epoch_ms=None, sensor_changed_ms=None)
        draft.write("restart", why, evidence)


def restore(
    site: Site, db: Database, tank_id: str, by: str, now_ms: int, to: int, why: str
) -> None:
    """Puts calibration `to` back exactly as it was, even if it is stale."""
    old = by_id(db, to)
    with open_calibration(site, db, tank_id, by, now_ms) as draft:
        evidence, calibration = (old.evidence, usable(site, db, old)) if old else (Evidence(), None)
        draft.write("rollback", why, evidence, calibration=calibration)


def _target(tank_id: str, newest_first: dict[int, Record], to: int | None) -> int:
    if not newest_first:
        raise InputError(f"{tank_id} has no calibration to roll back.")
    in_force, previous, *_ = (*newest_first, UNCALIBRATED_ID)
    if to is None:
        if newest_first[in_force].kind == "rollback":
            raise InputError(
                "The last step was itself a rollback. Choose a calibration from "
                "`calibrate history`, and give it as --to."
            )
        return previous
    if to == in_force:
        raise InputError(f"Calibration {to} is in force already.")
    if to != UNCALIBRATED_ID and to not in newest_first:
        raise InputError(f"{tank_id} has no calibration {to}. `calibrate history` shows the ids.")
    return to
