"""Whether a new sample repeats an old one, or is too far from what the tank read to be believed."""

from collections.abc import Iterable
from dataclasses import replace
from math import hypot
from typing import NamedTuple

from blendwatch.calibration.results import BX, CLOUD_POINT, DENSITY_15C, DENSITY_20C, Quantity
from blendwatch.calibration.samples import LabSample
from blendwatch.estimate import Estimator
from blendwatch.estimate.batches import Timeline
from blendwatch.estimate.blend import POINTS_PER_KG_M3

# One sound sample in a thousand lies further out.
_OUTLIER_SIGMAS = 3.3
# However steady a tank has been, an ordinary load of another fuel is no reason to ask. These are
# standard deviations for one load: with nothing to show its density, and with a meter or a ticket.
_OTHER_LOAD = {
    BX: (1.2, 0.5),
    DENSITY_15C: (10.0, 1.5),
    DENSITY_20C: (10.0, 1.5),
    CLOUD_POINT: (6.0, 6.0),
}


class _Gap(NamedTuple):
    """A result beside the tank's figure at that time."""

    online: float
    uncertainty: float  # The tank's, expanded.
    gap: float
    allowed: float


def without_repeats(
    new: LabSample, stored: Iterable[LabSample]
) -> tuple[LabSample, LabSample | None]:
    """The sample less the results that are stored already, and the sample that has those."""
    repeated = None
    for old in [each for each in _of_same_bottle(new, stored) if not _corrects(new, each)]:
        known = old.results.given()
        for quantity, value in new.results.given().items():
            if known.get(quantity) == value:
                new = replace(new, results=replace(new.results, **{quantity.field: None}))
                repeated = old
    return new, repeated


def query_of(
    new: LabSample, stored: Iterable[LabSample], estimator: Estimator, timeline: Timeline
) -> str | None:
    """The reason to ask before a sample that was matched to readings is used."""
    for old in _of_same_bottle(new, stored):
        same_test = old.results.given().keys() & new.results.given().keys()
        if same_test and old.results.reference and old.status != "withdrawn":
            return f"Sample {old.id} has the same time and reference, and another result."
    if not (gaps := _gaps(new, estimator, timeline)):
        return "With the present calibration of the sensors, the reading is not of a fuel."
    if new.observed and estimator.sensors.contaminated(new.observed.raw):
        return "The tank's readings at that time show contamination."
    for quantity, found in gaps.items():
        if abs(found.gap) <= found.allowed:
            continue
        # Two bottles that agree are no slip of the pen, and nobody need be asked.
        last = _drawn_before(new, stored, quantity)
        earlier = (
            last and last.status == "queried" and _gaps(last, estimator, timeline).get(quantity)
        )
        if not (earlier and abs(earlier.gap - found.gap) <= min(found.allowed, abs(found.gap) / 2)):
            return (
                f"Its {quantity.label} of {new.results.given()[quantity]:g} {quantity.unit} is too "
                f"far from the tank's {found.online:.2f} +- {found.uncertainty:.2f}."
            )
    return None


def _gaps(sample: LabSample, estimator: Estimator, timeline: Timeline) -> dict[Quantity, _Gap]:
    """With density first, since a base fuel that is denser than was thought also reads higher."""
    outlook = estimator.outlook(timeline, sample.time_ms)
    observed, given = sample.observed, sample.results.given()
    figures = observed and estimator.given(outlook).figures(observed.raw)
    if not (observed and figures):
        return {}
    ticketed = outlook.density.news and outlook.density.known > 0.8
    witnessed = ticketed or observed.density_meter_kg_m3 is not None
    gaps, denser = {}, 0.0
    for quantity in sorted(given, key=lambda each: each is BX):
        online, uncertainty = figures[quantity.field], figures[quantity.uncertainty_field]
        gap = given[quantity] - online
        since = outlook.since_cloud if quantity is CLOUD_POINT else outlook.since_blend
        u_load = _OTHER_LOAD[quantity][witnessed] * since.renewed**0.5
        if sample.match.fuel_changed:
            u_load = _OTHER_LOAD[quantity][0]
        allowed = _OUTLIER_SIGMAS * hypot(uncertainty / 2, sample.results.u(quantity), u_load)
        if quantity is BX:
            gap += POINTS_PER_KG_M3 * denser
        elif quantity is not CLOUD_POINT and not witnessed:
            denser = gap
        gaps[quantity] = _Gap(online, uncertainty, gap, allowed)
    return gaps


def _drawn_before(
    new: LabSample, stored: Iterable[LabSample], quantity: Quantity
) -> LabSample | None:
    earlier = [
        old
        for old in stored
        if old.time_ms < new.time_ms
        and old.status != "withdrawn"
        and quantity in old.results.given()
    ]
    return max(earlier, key=lambda old: (old.time_ms, old.id), default=None)


def _corrects(new: LabSample, old: LabSample) -> bool:
    """A corrected report takes the old one's place, so it needs the unchanged results as well."""
    known = old.results.given()
    differs = any(known.get(each, value) != value for each, value in new.results.given().items())
    # Beside a used sample that has no reference, both count: it is a retest.
    return differs and (old.status != "used" or old.results.reference is not None)


def _of_same_bottle(new: LabSample, stored: Iterable[LabSample]) -> list[LabSample]:
    """Two references tell replicates apart. With one or none, the time alone decides."""
    return [
        old
        for old in stored
        if old.time_ms == new.time_ms
        and len({old.results.reference, new.results.reference} - {None}) <= 1
    ]
