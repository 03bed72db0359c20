"""The bounds that a laboratory's result is held to."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from blendwatch.limits import Band
from blendwatch.limits.decision import TOLERANCE
from blendwatch.models import density_at_15c_kg_m3, density_at_temperature_kg_m3


class Bound(NamedTuple):
    """One limit on one field. `sign` is 1 for a maximum and -1 for a minimum."""

    field: str
    limit: float
    sign: int

    def excess(self, value: float) -> float:
        """Positive for a value outside it."""
        return (value - self.limit) * self.sign - TOLERANCE


def broken_bounds(values: Mapping[str, float], band: Band) -> Iterator[Bound]:
    """Those that the values, by their fields' names, lie outside. Uncertainty excuses none.

    A limit on density at one temperature also holds for a result that has only the other.
    """
    at_15c, at_20c = "density_15c_kg_m3", "density_20c_kg_m3"
    for field, limit, sign in (
        ("bx_percent", band.bx_min, -1),
        ("bx_percent", band.bx_max, 1),
        (at_15c, band.density_15c_min_kg_m3, -1),
        (at_15c, band.density_15c_max_kg_m3, 1),
        (at_20c, band.density_20c_min_kg_m3, -1),
        (at_20c, band.density_20c_max_kg_m3, 1),
        ("cloud_point_c", band.cloud_point_max_c, 1),
    ):
        if limit is None:
            continue
        bound = Bound(field, limit, sign)
        if field == at_15c and field not in values:
            bound = Bound(at_20c, round(density_at_temperature_kg_m3(limit, 20.0), 1), sign)
        elif field == at_20c and field not in values:
            bound = Bound(at_15c, round(density_at_15c_kg_m3(limit, 20.0), 1), sign)
        if bound.field in values and bound.excess(values[bound.field]) > 0:
            yield bound
