"""Why a reading is less than good, and the limits of what a fuel can be."""

from blendwatch.estimate.arithmetic import Condition, Number

FLAGS = {
    "uncalibrated": "No laboratory Bx sample has calibrated this tank.",
    "extrapolated": "The blend or the temperature is outside the range that was calibrated.",
    "calibration_stale": "The site file's cell or fuel has changed since the calibration.",
    "fuel_changed": "Sound and permittivity disagree: the base fuel has probably changed.",
    "contamination": "Loss or frequency spread has risen: suspect water, methanol or soap.",
    "cell_empty": "The cell is not full of fuel.",
    "water": "The cell holds water, or is short-circuited.",
    "implausible": "The permittivity or the temperature is one that no fuel in a tank has.",
    "permittivity_fault": "The capacitance could not be read.",
    "temperature_fault": "The temperature could not be read.",
    "sound_fault": "The speed of sound could not be read, or is not that of a fuel.",
    "level_fault": "The level could not be read.",
    "frozen": "An instrument keeps giving exactly the same value.",
    "clock_doubtful": "The computer's clock may be wrong.",
}

# Paraffinic diesel is near 2.0 and coconut ester near 3.6 (CRC Handbook, for their components).
FUEL_PERMITTIVITY = (1.8, 4.5)
FUEL_TEMPERATURE_C = (-50.0, 100.0)
FUEL_SOUND_M_S = (1000.0, 1800.0)
_LEAST_FOR_AIR = 0.8
_LEAST_FOR_WATER = 10.0


def not_fuel(permittivity: Number, temperature_c: Number) -> dict[str, Condition]:
    """The flags that leave nothing to estimate. NaN stands for a value that is missing."""
    low, high = FUEL_PERMITTIVITY
    coldest, hottest = FUEL_TEMPERATURE_C
    return {
        "permittivity_fault": permittivity != permittivity,
        "temperature_fault": temperature_c != temperature_c,
        "cell_empty": (permittivity >= _LEAST_FOR_AIR) & (permittivity < low),
        "water": permittivity >= _LEAST_FOR_WATER,
        "implausible": (permittivity < _LEAST_FOR_AIR)
        | ((permittivity > high) & (permittivity < _LEAST_FOR_WATER))
        | (temperature_c < coldest)
        | (temperature_c > hottest),
    }
