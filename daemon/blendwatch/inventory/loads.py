"""The load itself: its volume, blend and density, from the tank's contents before and after."""

from math import hypot, pow
from typing import NamedTuple

from blendwatch.store.deliveries import Change, Delivery

# Below this share of the tank, one unmixed layer at the cell outweighs the whole load.
LEAST_SHARE = 0.1
# Expanded uncertainties that are judgements, not measurements.
_TABLE_UNCERTAINTY = 0.002  # Of a difference of two volumes, as a share of it.
# How far a sensor may be from the tank's mean, as a share of the way to the load. The tank counts
# as settled once its Bx is still, whether or not its density is.
_BX_LAYERING = 0.1
_DENSITY_LAYERING = 0.2


class Figure(NamedTuple):
    """A value with its expanded uncertainty."""

    value: float
    uncertainty: float


class GaugedLoad(NamedTuple):
    """What came into the tank. None stands for a figure that the balance cannot give."""

    volume_l: float | None = None
    standard_volume_l: float | None = None
    volume_uncertainty_l: float = 0.0
    drawn_up_to_l: float = 0.0  # Undeclared fuel that may have left, and is not in the volumes.
    share: float | None = None  # Of the tank's contents afterwards.
    bx: Figure | None = None
    density_15c: Figure | None = None


def gauged_load(delivery: Delivery) -> GaugedLoad:
    gauging = delivery.gauging
    before, after = gauging.before, gauging.after
    if before.volume_l is None or after.volume_l is None or after.volume_l <= before.volume_l:
        return GaugedLoad()
    drawn_l = delivery.draw.volume_l if delivery.draw else 0.0
    heel_l, full_l, standard_l = before.volume_l, after.volume_l, None
    volume_l = full_l - heel_l + drawn_l
    if before.standard_volume_l is not None and after.standard_volume_l:
        drawn_l *= after.standard_volume_l / full_l
        heel_l, full_l = before.standard_volume_l, after.standard_volume_l
        standard_l = full_l - heel_l + drawn_l
    uncertainty_l = hypot(
        before.volume_uncertainty_l or 0,
        after.volume_uncertainty_l or 0,
        _TABLE_UNCERTAINTY * volume_l,
    )
    undeclared_l = 0.0 if delivery.draw else gauging.drawn_up_to_l
    load = GaugedLoad(volume_l, standard_l, uncertainty_l, undeclared_l, 1 - heel_l / full_l)
    if 1 - heel_l / full_l < LEAST_SHARE or (gauging.unread and not delivery.draw):
        return load

    def gain(drawn_l: float) -> float:
        """The load's difference from the heel over the tank's, which mixes as it fills."""
        return 1 / (1 - pow(heel_l / full_l, 1 + drawn_l / (full_l - heel_l)))

    def balance(change: Change, layering: float) -> Figure:
        step, times = change.after - change.before, gain(drawn_l)
        uncertainty = hypot(
            change.common_uncertainty,
            change.own_uncertainty * hypot(times, times - 1),
            times * step * uncertainty_l / volume_l,
            times * (times - 1) * step * layering,
            (times - gain(drawn_l + undeclared_l)) * step,
        )
        return Figure(change.before + times * step, uncertainty)

    bx = gauging.bx and balance(gauging.bx, _BX_LAYERING)
    return load._replace(
        bx=bx and bx._replace(value=min(max(bx.value, 0.0), 100.0)),
        density_15c=gauging.density_15c and balance(gauging.density_15c, _DENSITY_LAYERING),
    )
