"""Whether a new sample repeats an old one, or is too far from what the tank read to be believed."""

from collections.abc import Iterable
from dataclasses import replace
from math import hypot

from blendwatch.calibration.results import BX
from blendwatch.calibration.samples import Sample
from blendwatch.estimate import Estimator

# One sound sample in a thousand lies further out.
_OUTLIER_SIGMAS = 3.3


def without_repeats(new: Sample, stored: Iterable[Sample]) -> tuple[Sample, Sample | None]:
    """The sample less the results that are stored already, and the sample that has those."""
    repeated = None
    for old in [each for each in _of_same_bottle(new, stored) if not _corrects(new, each)]:
        known = old.results.given()
        for quantity, value in new.results.given().items():
            if known.get(quantity) == value:
                new = replace(new, results=replace(new.results, **{quantity.field: None}))
                repeated = old
    return new, repeated


def query_of(new: Sample, stored: Iterable[Sample], estimator: Estimator) -> str | None:
    """The reason to ask before the sample is used."""
    for old in _of_same_bottle(new, stored):
        same_test = old.results.given().keys() & new.results.given().keys()
        if same_test and old.results.reference and old.status != "withdrawn":
            return f"Sample {old.id} has the same time and reference, and another result."
    full = estimator.estimate(new.observed.raw)
    if full.quality == "bad":
        return f"With the present calibration, the reading is bad ({', '.join(full.flags)})."
    if "contamination" in full.flags:
        return "The tank's readings at that time show contamination."
    for quantity, value in new.results.given().items():
        seen = estimator.estimate(new.observed.bare) if quantity is BX else full
        online = getattr(seen, quantity.field)
        uncertainty = getattr(seen, quantity.uncertainty_field)
        if abs(value - online) > _OUTLIER_SIGMAS * hypot(uncertainty / 2, new.results.u(quantity)):
            changed = "fuel_changed" in full.flags
            return (
                f"Its {quantity.label} of {value:g} {quantity.unit} is too far from the tank's "
                f"{online:.2f} +- {uncertainty:.2f}."
                + (" The speed of sound says that the base fuel has changed." if changed else "")
            )
    return None


def _corrects(new: Sample, old: Sample) -> bool:
    """A corrected report takes the old one's place, so it needs the unchanged results as well."""
    known = old.results.given()
    differs = any(known.get(each, value) != value for each, value in new.results.given().items())
    # Beside a used sample that has no reference, both count: it is a retest.
    return differs and (old.status != "used" or old.results.reference is not None)


def _of_same_bottle(new: Sample, stored: Iterable[Sample]) -> list[Sample]:
    """Two references tell replicates apart. With one or none, the time alone decides."""
    return [
        old
        for old in stored
        if old.time_ms == new.time_ms
        and len({old.results.reference, new.results.reference} - {None}) <= 1
    ]
