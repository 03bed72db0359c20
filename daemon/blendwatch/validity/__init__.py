"""Whether a measurement can be believed, and what verdict it has earned.

Pure: it knows neither the store nor the clock.
"""

from blendwatch.validity.results import Bound, broken_bounds
from blendwatch.validity.sensors import SensorCheck
from blendwatch.validity.verdicts import FLAG_EFFECTS, FlagEffect, earned_verdict, effect_of

__all__ = [
    "FLAG_EFFECTS",
    "Bound",
    "FlagEffect",
    "SensorCheck",
    "broken_bounds",
    "earned_verdict",
    "effect_of",
]
