"""The stored calibrations."""

from dataclasses import replace

from pydantic import TypeAdapter

from blendwatch.estimate import Calibration
from blendwatch.store import Database, lab


def revision(db: Database) -> int:
    """A number that rises with every new calibration. It is cheap enough to poll."""
    return lab.revision(db)


def current(db: Database) -> dict[str, Calibration]:
    """The calibration in force for each tank that has one."""
    adapter = TypeAdapter(Calibration)
    return {
        row.tank: replace(adapter.validate_json(row.result), id=row.id)
        for row in lab.calibrations_in_force(db)
    }
