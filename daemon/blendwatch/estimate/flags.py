"""Why a reading is less than good, and the limits of what a fuel can be."""

from blendwatch.estimate.arithmetic import Condition, Number
from blendwatch.quantities import QUANTITIES, SENSOR_ROLES

FLAGS = {
    "uncalibrated": "No laboratory Bx sample has calibrated this tank.",
    "extrapolated": "The blend or the temperature is outside the range that was calibrated.",
    "calibration_stale": "The site file's cell or fuel has changed since the calibration.",
    "fuel_changed": (
        "Density or sound changed without a delivery, or is far from that of every sampled fuel."
    ),
    "unsettled": "A delivery is arriving or still mixing, and the cell sees only one layer.",
    "lab_disagrees": "A laboratory result disagrees with the tank. The uncertainty covers both.",
    "contamination": "Loss or frequency spread has risen: suspect water, methanol or soap.",
    "cell_empty": "The cell is not full of fuel.",
    "cell_uncovered": "The level is below the top of the cell.",
    "water": "The cell holds water, or is short-circuited.",
    "implausible": "The permittivity or the temperature is one that no fuel in a tank has.",
    "impossible_blend": "The blend is one that no fuel can have.",
    **{
        role.fault_flag: f"The {role.label.lower()} could not be read."
        for role in SENSOR_ROLES.values()
    },
    "frozen": "A sensor is stuck: it gives the same value, or does not follow the temperature.",
    "clock_doubtful": "The computer's clock may be wrong.",
}
FLAGS["sound_fault"] = "The speed of sound could not be read, or is not that of a fuel."
FLAGS["density_fault"] = "The density could not be read, or is not that of a fuel."

# The flags of the acquisition with which the cell says nothing about the fuel.
INVALIDATING = frozenset({"frozen", "cell_uncovered"})
# Every flag that makes a reading bad.
BAD_FLAGS = INVALIDATING | {
    *("permittivity_fault", "temperature_fault", "cell_empty", "water", "implausible"),
    "impossible_blend",
}


def _plausible(name: str) -> tuple[float, float]:
    return float(QUANTITIES[name].low), float(QUANTITIES[name].high)


# Paraffinic diesel is near 2.0 and coconut ester near 3.6 (CRC Handbook, for their components).
FUEL_PERMITTIVITY = _plausible("permittivity")
FUEL_TEMPERATURE_C = _plausible("temperature_c")
FUEL_SOUND_M_S = _plausible("sound_speed_m_s")
FUEL_DENSITY_KG_M3 = _plausible("measured_density_kg_m3")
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
