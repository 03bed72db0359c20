"""What a row is estimated and judged with."""

from typing import NamedTuple

from blendwatch import calibration
from blendwatch.estimate import Estimator
from blendwatch.limits import Limits
from blendwatch.site import Site
from blendwatch.site.fuels import Fuel
from blendwatch.store import Database


class TankSettings(NamedTuple):
    """One tank's estimator, with its present calibration, and its limits."""

    estimator: Estimator
    limits: Limits


def tank_settings(site: Site | None, tank_id: str | None) -> TankSettings:
    """Without a tank, the fuel is a typical one and has no limits."""
    if site is None or tank_id is None:
        return TankSettings(Estimator(Fuel()), Limits())
    tank = site.tank(tank_id)
    with Database(site.data_dir) as db:
        in_force = calibration.in_force(site, db, tank_id)
    return TankSettings(Estimator(site.fuel_of(tank), tank, in_force), tank.limits)
