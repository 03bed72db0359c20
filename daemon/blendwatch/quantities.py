"""The one statement of each quantity, each sensor role and the laboratory's ranges.

The store, exports, destinations, API and dashboard all follow from these tables, by name.
"""

from typing import NamedTuple


class Quantity(NamedTuple):
    """A number that every reading has a field for, under the same name."""

    name: str
    label: str
    unit: str  # "C" is a temperature and "K" a difference of two. "" is a pure number.
    decimals: int  # Published and stored. They are part of the store's format.
    shown_decimals: int  # On pages and in reports.
    low: float  # The plausible range: outside it, a value is a fault or a slip of the pen.
    high: float
    rolled_up: bool = False  # Whether its summaries outlive the readings.


def _by_name(*quantities: Quantity) -> dict[str, Quantity]:
    return {quantity.name: quantity for quantity in quantities}


# The numbers of an Estimate.
QUANTITIES = _by_name(
    Quantity("temperature_c", "Temperature", "C", 3, 1, -50, 100, rolled_up=True),
    Quantity("permittivity", "Permittivity", "", 5, 4, 1.8, 4.5, rolled_up=True),
    Quantity("dissipation", "Dissipation factor", "", 6, 5, -1, 10, rolled_up=True),
    Quantity("sound_speed_m_s", "Speed of sound", "m/s", 2, 1, 1000, 1800, rolled_up=True),
    Quantity("level_mm", "Level", "mm", 1, 0, -1000, 100_000, rolled_up=True),
    Quantity("bx_percent", "Bx", "%", 2, 2, 0, 100, rolled_up=True),
    Quantity("bx_uncertainty_percent", "Uncertainty of Bx", "%", 2, 2, 0, 100, rolled_up=True),
    Quantity("density_kg_m3", "Density", "kg/m3", 2, 1, 650, 1000, rolled_up=True),
    Quantity("density_15c_kg_m3", "Density at 15 C", "kg/m3", 2, 1, 700, 1000, rolled_up=True),
    Quantity("density_20c_kg_m3", "Density at 20 C", "kg/m3", 2, 1, 700, 1000, rolled_up=True),
    Quantity("density_uncertainty_kg_m3", "Uncertainty of density", "kg/m3", 2, 1, 0, 100),
    Quantity("viscosity_40c_mm2_s", "Viscosity at 40 C", "mm2/s", 3, 2, 0.1, 1000),
    Quantity("bulk_modulus_mpa", "Bulk modulus", "MPa", 1, 0, 600, 3300),
    Quantity("alcohol_loss_g_day", "Alcohol loss", "g/day", 4, 3, 0, 1e6),
    Quantity("cloud_point_c", "Cloud point", "C", 2, 1, -70, 40, rolled_up=True),
    Quantity("cloud_point_uncertainty_k", "Uncertainty of cloud point", "K", 2, 1, 0, 100),
    Quantity("cloud_margin_k", "Margin to cloud point", "K", 2, 1, -90, 170, rolled_up=True),
    Quantity(
        "measured_density_kg_m3", "Measured density", "kg/m3", 2, 1, 650, 1000, rolled_up=True
    ),
    Quantity("water_level_mm", "Water level", "mm", 1, 0, -1000, 100_000, rolled_up=True),
    Quantity("volume_l", "Volume", "L", 1, 0, 0, 5e8, rolled_up=True),
    Quantity("standard_volume_l", "Volume at 15 C", "L", 1, 0, 0, 5e8, rolled_up=True),
    Quantity("mass_kg", "Mass", "kg", 1, 0, 0, 5e8, rolled_up=True),
)
ROLLED_UP = tuple(name for name, quantity in QUANTITIES.items() if quantity.rolled_up)

# The fields of Raw, with the decimals that are stored. They too are part of the store's format.
RAW_DECIMALS = {
    "capacitance_pf": 5,
    "capacitance_scatter_pf": 5,
    "loss": 6,
    "sweep_spread_pf": 4,
    "probe_c": 4,
    "probe_scatter_k": 4,
    "sound_m_s": 3,
    "sound_scatter_m_s": 3,
    "gauge_mm": 1,
    "density_meter_kg_m3": 3,
    "density_scatter_kg_m3": 3,
    "water_gauge_mm": 1,
}


class SensorRole(NamedTuple):
    """A job that a sensor can have in a tank, and the names that its value has on the way."""

    key: str  # In a tank's section of the site file.
    label: str
    unit: str  # Of the raw value.
    driver_quantity: str  # What the instrument's driver is asked for.
    column: str  # In a table for `replay`.
    raw_field: str  # In Raw.
    scatter_field: str | None  # In Raw, if the scatter of the repeats is kept.
    field: str  # In Estimate, once any calibration of the sensor is applied.
    required: bool = False

    @property
    def fault_flag(self) -> str:
        """The flag of a reading for which this sensor gave nothing."""
        return f"{self.key}_fault"


_ROLES = (
    SensorRole(
        key="permittivity",
        label="Capacitance",
        unit="pF",
        driver_quantity="capacitance_pf",
        column="capacitance_pf",
        raw_field="capacitance_pf",
        scatter_field="capacitance_scatter_pf",
        field="permittivity",
        required=True,
    ),
    SensorRole(
        key="temperature",
        label="Temperature",
        unit="C",
        driver_quantity="temperature_c",
        column="temperature_c",
        raw_field="probe_c",
        scatter_field="probe_scatter_k",
        field="temperature_c",
        required=True,
    ),
    SensorRole(
        key="sound",
        label="Speed of sound",
        unit="m/s",
        driver_quantity="sound_speed_m_s",
        column="sound_speed_m_s",
        raw_field="sound_m_s",
        scatter_field="sound_scatter_m_s",
        field="sound_speed_m_s",
    ),
    SensorRole(
        key="level",
        label="Level",
        unit="mm",
        driver_quantity="level_mm",
        column="level_mm",
        raw_field="gauge_mm",
        scatter_field=None,
        field="level_mm",
    ),
    SensorRole(
        key="density",
        label="Density",
        unit="kg/m3",
        driver_quantity="density_kg_m3",
        column="measured_density_kg_m3",
        raw_field="density_meter_kg_m3",
        scatter_field="density_scatter_kg_m3",
        field="measured_density_kg_m3",
    ),
    SensorRole(
        key="water",
        label="Water level",
        unit="mm",
        driver_quantity="water_level_mm",
        column="water_level_mm",
        raw_field="water_gauge_mm",
        scatter_field=None,
        field="water_level_mm",
    ),
)
SENSOR_ROLES = {role.key: role for role in _ROLES}

# What a laboratory's result or a delivery ticket may state, by the quantity's name.
LABORATORY_RANGES: dict[str, tuple[float, float]] = {
    "bx_percent": (0, 100),
    "bx_uncertainty_percent": (0.01, 20),
    "density_15c_kg_m3": (750, 950),
    "density_20c_kg_m3": (750, 950),
    "density_uncertainty_kg_m3": (0.01, 20),
    "cloud_point_c": (-70, 40),
    "cloud_point_uncertainty_k": (0.01, 20),
}
