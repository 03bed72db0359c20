"""Turns single readings into one value: plausibility, confirmation of steps, outliers."""

from collections.abc import Callable
from math import fsum, sqrt
from statistics import median

from blendwatch_drivers.errors import BadValue
from blendwatch_drivers.values import SCALES, Quantity, Sample, Scale

_DISSIPATION = Scale(-0.1, 100.0, 5e-4, "dissipation")
_SIGMA_PER_MAD = 1.4826  # for a normal distribution


def check_plausible(quantity: Quantity, sample: Sample) -> Sample:
    """Fault codes parse as good numbers, so no value is taken on trust. NaN fails too."""
    low, high = SCALES[quantity][:2]
    value, dissipation = sample
    if not low <= value <= high:
        found = f"{quantity} = {value:g} is outside {low:g} to {high:g}"
    elif dissipation is not None and not _DISSIPATION.low <= dissipation <= _DISSIPATION.high:
        found = f"dissipation = {dissipation:g} is not plausible"
    else:
        return sample
    raise BadValue(found, "Check the sensor and its leads for a break or a short circuit.")


def take(
    read: Callable[[], Sample], quantity: Quantity, repeats: int, previous: Sample | None
) -> tuple[Sample, float | None]:
    """The mean of the repeats that are kept, and its standard uncertainty.

    One digit changed into another passes every check of syntax. So a lone reading stands only if
    it agrees with the previous value or with a second reading; otherwise three are voted on.
    """
    samples = [read()]
    if repeats == 1 and previous is not None and agree(quantity, samples[0], previous):
        return samples[0], None
    samples += [read() for _ in range(max(repeats, 2) - 1)]
    if len(samples) == 2 and not agree(quantity, *samples):
        samples.append(read())
    values = [sample.value for sample in samples]
    dissipations = [sample.dissipation for sample in samples if sample.dissipation is not None]
    if repeats == 1:
        return Sample(median(values), median(dissipations) if dissipations else None), None
    kept = _without_outliers(values, _step(quantity, median(values)))
    mean = _mean(kept)
    scatter = sqrt(fsum((value - mean) ** 2 for value in kept) / (len(kept) - 1) / len(kept))
    if not dissipations:
        return Sample(mean), scatter
    return Sample(mean, _mean(_without_outliers(dissipations, _DISSIPATION.step))), scatter


def _step(quantity: Quantity, value: float) -> float:
    scale = SCALES[quantity]
    return scale.step * value if scale.relative else scale.step


def agree(quantity: Quantity, one: Sample, other: Sample) -> bool:
    """Whether two readings differ by too little to matter."""
    return (
        abs(one.value - other.value) <= _step(quantity, one.value)
        and abs((one.dissipation or 0.0) - (other.dissipation or 0.0)) <= _DISSIPATION.step
    )


def _without_outliers(values: list[float], step: float) -> list[float]:
    """Hampel's rule. The deviation of a few values is often small by chance, so allow more."""
    if max(values) - min(values) <= step:  # as nearly always
        return values
    centre = median(values)
    sigma = _SIGMA_PER_MAD * median(abs(value - centre) for value in values)
    sigmas = 3.5 + 20.0 / len(values)
    limit = max(sigmas * sigma, step)
    return [value for value in values if abs(value - centre) <= limit]


def _mean(values: list[float]) -> float:
    return fsum(values) / len(values)
