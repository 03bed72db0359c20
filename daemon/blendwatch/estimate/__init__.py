"""From what the instruments said to blend, density and cloud point, each with its uncertainty.

Pure: it knows neither the store nor the clock.
"""

from blendwatch.estimate.budget import Budget, Contribution
from blendwatch.estimate.calibration import Calibration
from blendwatch.estimate.estimator import Estimator
from blendwatch.estimate.flags import FLAGS
from blendwatch.estimate.fuel import FuelProperties, fuel_properties

__all__ = [
    "FLAGS",
    "Budget",
    "Calibration",
    "Contribution",
    "Estimator",
    "FuelProperties",
    "fuel_properties",
]
