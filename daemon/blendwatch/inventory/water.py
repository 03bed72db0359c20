"""Free water under the fuel: a bottom that should be drained, and one that nears the cell."""

from typing import NamedTuple

from blendwatch.events import Severity
from blendwatch.reading import Estimate
from blendwatch.site import Tank
from blendwatch.units import Units

_DEADBAND = 0.1  # A share of the level at which the finding began.


class WaterFinding(NamedTuple):
    """What one reading of the water gauge shows. A severity of None means that all is well."""

    severity: Severity | None
    message: str


def water_finding(
    tank: Tank,
    estimate: Estimate,
    limit_mm: float,
    clearance_mm: float,
    units: Units,
    active: Severity | None = None,
) -> WaterFinding | None:
    """None if the gauge gave nothing. `active` is the alarm's present severity."""
    water_mm, cell_mm = estimate.water_level_mm, tank.permittivity.height_mm
    if water_mm is None:
        return None
    found = f"Free water stands at {units.length.text(water_mm)}"
    if cell_mm:
        # A cell that is lower than the clearance would otherwise be in danger in a dry tank.
        near_mm = max(cell_mm - clearance_mm, cell_mm / 2)
        if water_mm >= near_mm * (1 - _DEADBAND * (active == "critical")):
            return WaterFinding(
                "critical",
                f"{found}, and the top of the cell is at {units.length.text(cell_mm)}. "
                "Water in the cell spoils every reading.",
            )
    high = water_mm >= limit_mm * (1 - _DEADBAND * (active is not None))
    volume_l = tank.volume_l(water_mm)
    amount = f" ({units.volume.text(volume_l)})" if volume_l else ""
    message = f"{found}{amount}; the limit is {units.length.text(limit_mm)}."
    return WaterFinding("warning" if high else None, message)
