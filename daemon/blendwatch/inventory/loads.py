"""The load itself: its volume, blend and density, from the tank's contents before and after."""

from math import hypot
from typing import NamedTuple

from blendwatch.store.deliveries import Delivery

# Below this share of the tank, one unmixed layer at the cell outweighs the whole load.
LEAST_SHARE = 0.1
# Expanded uncertainties that are judgements, not measurements.
_TABLE_UNCERTAINTY = 0.002  # Of a difference of two volumes, as a share of it.
_MIXING_UNCERTAINTY = 0.1  # Of the load's difference from the heel, as a share of it.


class Figure(NamedTuple):
    """A value with its expanded uncertainty."""

    value: float
    uncertainty: float


class Load(NamedTuple):
    """What came into the tank. None stands for a figure that the balance cannot give."""

    volume_l: float | None = None
    standard_volume_l: float | None = None
    volume_uncertainty_l: float = 0.0
    drawn_up_to_l: float = 0.0  # Undeclared fuel that may have left, and is not in the volumes.
    share: float | None = None  # Of the tank's contents afterwards.
    bx: Figure | None = None
    density_15c: Figure | None = None


def load_of(delivery: Delivery) -> Load:
    gauging = delivery.gauging
    before, after = gauging.before, gauging.after
    if before.volume_l is None or after.volume_l is None or after.volume_l <= before.volume_l:
        return Load()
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
    load = Load(volume_l, standard_l, uncertainty_l, undeclared_l, 1 - heel_l / full_l)
    if 1 - heel_l / full_l < LEAST_SHARE or (gauging.unread and not delivery.draw):
        return load

    def gain(drawn_l: float) -> float:
        """The load's difference from the heel, over the tank's. What left was half-way mixed."""
        return (full_l + drawn_l / 2) / (full_l - heel_l + drawn_l)

    def balance(old: Figure | None, new: Figure | None) -> Figure | None:
        if old is None or new is None:
            return None
        step, times = new.value - old.value, gain(drawn_l)
        # The two errors are taken as independent. Whatever they share only makes this too wide.
        uncertainty = hypot(
            times * new.uncertainty,
            (times - 1) * old.uncertainty,
            times * step * hypot(uncertainty_l / volume_l, _MIXING_UNCERTAINTY * (1 - 1 / times)),
            (times - gain(drawn_l + undeclared_l)) * step,
        )
        return Figure(old.value + times * step, uncertainty)

    bx = balance(*blends(delivery))
    return load._replace(
        bx=bx and bx._replace(value=min(max(bx.value, 0.0), 100.0)),
        density_15c=balance(
            figure(before.density_15c_kg_m3, before.density_uncertainty_kg_m3),
            figure(after.density_15c_kg_m3, after.density_uncertainty_kg_m3),
        ),
    )


def blends(delivery: Delivery) -> tuple[Figure | None, Figure | None]:
    """The tank's Bx before the delivery, and once it had settled."""
    before, after = delivery.gauging.before, delivery.gauging.after
    return (
        figure(before.bx_percent, before.bx_uncertainty_percent),
        figure(after.bx_percent, after.bx_uncertainty_percent),
    )


def figure(value: float | None, uncertainty: float | None) -> Figure | None:
    return None if value is None or uncertainty is None else Figure(value, uncertainty)
