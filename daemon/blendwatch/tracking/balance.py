"""A tank's fuel on either side of a delivery, from which the load's own figures follow."""

from typing import NamedTuple

from blendwatch.calibration import records
from blendwatch.calibration.timelines import load_timeline
from blendwatch.calibration.transaction import usable
from blendwatch.estimate import Estimator
from blendwatch.site import Site
from blendwatch.store import Database

# Expanded. What may differ between two readings of one fuel: layering, the probe's lag, and the
# wander of the meters.
_OWN_PERCENT = 0.12
_OWN_KG_M3 = 0.3


class Sides(NamedTuple):
    """One quantity before and after a delivery. Uncertainties are expanded (k = 2)."""

    before: float
    after: float
    common_uncertainty: float  # It passes into the load's figure as it is, however small the load.
    own_uncertainty: float  # Each side's alone, which a large heel magnifies.


class Balance(NamedTuple):
    """Bx, and density at 15 C, on either side of a delivery."""

    bx: Sides
    density_15c: Sides


def balance(site: Site, db: Database, tank_id: str, start_ms: int) -> Balance | None:
    """Both sides by the calibration in force when the delivery began, and by today's tickets.

    None until the tank has settled, or if one side has no valid reading.
    """
    tank = site.tank(tank_id)
    timeline = load_timeline(db, tank_id, tank, start_ms, start_ms)
    batch = next(iter(timeline.delivered(start_ms, start_ms + 1)), None)
    if not (batch and batch.before and batch.after):
        return None
    record = records.by_id(db, batch.calibration) if batch.calibration else None
    estimator = Estimator(site.fuel_of(tank), tank, usable(site, db, record) if record else None)
    outlook = estimator.outlook(timeline, batch.after.time_ms)
    # The load is as uncertain as a tank would be that held nothing else.
    alone = outlook._replace(since_blend=outlook.since_blend._replace(kept=0.0, renewed=1.0))
    before = estimator.at(timeline, start_ms).figures(batch.before.raw)
    after, load = (estimator.given(each).figures(batch.after.raw) for each in (outlook, alone))
    if not (before and after and load):
        return None
    bx, density = "bx_percent", "density_15c_kg_m3"
    return Balance(
        Sides(before[bx], after[bx], load["bx_uncertainty_percent"], _OWN_PERCENT),
        Sides(before[density], after[density], load["density_uncertainty_kg_m3"], _OWN_KG_M3),
    )
