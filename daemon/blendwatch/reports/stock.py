"""The fuel that a tank held, took in and gave out over a period."""

from collections.abc import Sequence
from typing import NamedTuple

from blendwatch import inventory
from blendwatch.inventory.stock import StandardVolumes
from blendwatch.reports.quarter_hours import QuarterHours
from blendwatch.store.trends import Bucket


class Stock(NamedTuple):
    """A tank's movements. `opening` and `closing` are the means of a quarter hour."""

    opening: StandardVolumes
    delivered: StandardVolumes
    left: StandardVolumes
    unaccounted: StandardVolumes  # Such as a load that was not gauged, or not within the period.
    closing: StandardVolumes
    outflow: inventory.Outflow


def stock(
    total: Bucket, quarters: QuarterHours, deliveries: Sequence[inventory.CheckedDelivery]
) -> Stock | None:
    """None if the tank had no volume. Its mean density and blend convert between temperatures."""
    outflow, opening_l, closing_l = quarters.outflow, quarters.opening_l, quarters.closing_l
    if outflow is None or opening_l is None or closing_l is None:
        return None
    density, bx = (total.values.get(name) for name in ("density_15c_kg_m3", "bx_percent"))

    def volumes(at_15c_l: float) -> StandardVolumes:
        return inventory.standard_volumes(
            at_15c_l, density.mean if density else None, bx.mean if bx else None
        )

    delivered_l = sum(each.load.standard_volume_l or 0 for each in deliveries)
    return Stock(
        opening=volumes(opening_l),
        delivered=volumes(delivered_l),
        left=volumes(outflow.total_l),
        unaccounted=volumes(closing_l - opening_l - delivered_l + outflow.total_l),
        closing=volumes(closing_l),
        outflow=outflow,
    )
