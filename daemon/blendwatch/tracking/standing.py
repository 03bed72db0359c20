"""Which laboratory results still speak for a tank's fuel, and which of them the tank disputes."""

from collections.abc import Sequence
from math import hypot
from typing import NamedTuple

from blendwatch.calibration import LabSample
from blendwatch.calibration.results import DENSITY_15C, DENSITY_20C, QUANTITIES
from blendwatch.estimate import Estimator
from blendwatch.estimate.batches import Timeline
from blendwatch.estimate.laboratory import Disagreement, LabResult
from blendwatch.models import density_at_15c_kg_m3
from blendwatch.reading import Estimate
from blendwatch.times import DAY_MS

_MOST_OF_THE_TANK = 0.5
_RECENTLY_MS = DAY_MS
_UNCERTAINTY_FIELDS = {quantity.field: quantity.uncertainty_field for quantity in QUANTITIES}
# A density at 20 C replaces one at 15 C, and the other way round.
_KINDS = {DENSITY_20C.field: DENSITY_15C.field}


class ComparedResult(NamedTuple):
    """A sample's results, compared once with the tank at the time of drawing."""

    result: LabResult
    newest: frozenset[str]  # The fields that no later result in use has replaced.
    # Of those, by how much each that disagrees lies above the tank's figure. None if the tank had
    # no reading then.
    gaps: dict[str, float] | None


def compare_results(
    samples: Sequence[LabSample], estimator: Estimator, timeline: Timeline
) -> list[ComparedResult]:
    """Those of the samples that still matter. They must be in order, the last to be drawn first."""
    replaced_ms: dict[str, int] = {}
    last_entered_ms = max((sample.entered_ms for sample in samples), default=0)
    compared = []
    for sample in samples:
        if sample.status == "withdrawn":
            continue
        values = {quantity.field: value for quantity, value in sample.results.given().items()}
        uncertainties = {q.field: 2.0 * sample.results.u(q) for q in sample.results.given()}
        kinds = {field: _KINDS.get(field, field) for field in values}
        newest = frozenset(f for f in values if replaced_ms.get(kinds[f], 0) <= sample.time_ms)
        if sample.status == "used":
            replaced_ms = dict.fromkeys(kinds.values(), sample.time_ms) | replaced_ms
        recent = last_entered_ms - sample.entered_ms < _RECENTLY_MS
        if newest or recent or sample.status == "queried":
            head = sample.id, sample.time_ms, sample.entered_ms
            result = LabResult(*head, values, uncertainties, sample.status, sample.query)
            compared.append(
                ComparedResult(result, newest, _gaps(sample, result, newest, estimator, timeline))
            )
    return compared


def _gaps(
    sample: LabSample,
    result: LabResult,
    fields: frozenset[str],
    estimator: Estimator,
    timeline: Timeline,
) -> dict[str, float] | None:
    # A later sample has replaced it, or a person has set it aside.
    if not fields or (sample.status == "unused" and sample.observed):
        return {}
    if sample.observed is None or (sample.match.doubt and sample.status != "used"):
        return None
    figures = estimator.at(timeline, sample.time_ms).figures(sample.observed.raw)
    return _beyond(result, fields, figures) if figures else None


def _beyond(
    result: LabResult, fields: frozenset[str], figures: dict[str, float]
) -> dict[str, float]:
    gaps = {field: result.values[field] - figures[field] for field in fields}
    return {
        field: gap
        for field, gap in gaps.items()
        if abs(gap) > hypot(result.uncertainties[field], figures[_UNCERTAINTY_FIELDS[field]])
    }


def needs_reading(compared: Sequence[ComparedResult]) -> bool:
    """Whether a result can only be compared with the tank's present figures."""
    return any(each.gaps is None for each in compared)


def as_of(
    compared: Sequence[ComparedResult], timeline: Timeline, time_ms: int, present: Estimate | None
) -> tuple[tuple[LabResult, ...], dict[str, Disagreement]]:
    """The results as they stand now, and for each quantity the one that disagrees the most."""
    results, disagreements = [], dict[str, Disagreement]()
    for result, newest, gaps in compared:
        stands = timeline.remaining(result.drawn_ms, time_ms) > _MOST_OF_THE_TANK
        if gaps is None:
            known = stands and present and present.bx_percent is not None
            gaps = _beyond(result, newest, present._asdict()) if present and known else {}
        elif not stands and result.status == "used":
            gaps = {}  # It is part of the calibration. One that is not may show a lasting error.
        for field, gap in gaps.items():
            value, kind = result.values[field], _KINDS.get(field, field)
            if field == DENSITY_20C.field:
                value = density_at_15c_kg_m3(value, 20.0)
            found = Disagreement(value if stands else None, gap, result.uncertainties[field] / 2.0)
            if kind not in disagreements or _severity(kind, found) > _severity(
                kind, disagreements[kind]
            ):
                disagreements[kind] = found
        standing = newest if stands else frozenset()
        results.append(result._replace(standing=standing, disagreeing=frozenset(gaps)))
    return tuple(results), disagreements


def _severity(kind: str, disagreement: Disagreement) -> tuple[bool, float]:
    """Of two cloud points, one that is higher than the tank's is the worse."""
    return kind == "cloud_point_c" and disagreement.gap > 0.0, abs(disagreement.gap)
