"""What the alarms need to know of a tank beyond its reading."""

from collections.abc import Sequence
from typing import NamedTuple

from blendwatch.estimate.batches import Batch
from blendwatch.units import Units


class Tracking(NamedTuple):
    """The course of a tank's fuel, as it stands at one reading."""

    deliveries: Sequence[Batch] = ()  # Those that have begun since the last reading.
    settling: bool = False
    noise: float = 0.0  # The standard deviation of Bx from one reading to the next.
    sample_due: bool = False
    interval_s: float | None = None  # The spacing of a recording's rows, in place of the tank's.


UNEVENTFUL = Tracking()


def delivery_text(batch: Batch, units: Units) -> str:
    if batch.level_before_mm is not None and batch.level_after_mm is not None:
        before, after = units.length.number(batch.level_before_mm), batch.level_after_mm
        return f"Delivery detected: the level rose from {before} to {units.length.text(after)}."
    if batch.step_percent is not None:
        return f"Delivery detected: the reading stepped by {batch.step_percent:+.2f} points of Bx."
    return "Delivery known from its ticket alone."
