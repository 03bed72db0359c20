"""The units that people see and type: metric, or those of US depots. Stored values stay SI."""

from dataclasses import asdict, dataclass
from typing import Literal, NamedTuple

UnitSystem = Literal["metric", "us"]

LITRES_PER_GALLON = 3.785411784
KG_PER_POUND = 0.45359237
SIXTY_F_C = (60 - 32) / 1.8

_WATER_60F_KG_M3 = 999.016  # API MPMS 11.5.3.
# What diesel and its blends lose for each kelvin. It only bridges 15 or 20 C and 60 F.
_DENSITY_SLOPE_KG_M3_K = 0.71
_TYPICAL_DENSITY_KG_M3 = 840.0
_SWELL_TO_60F = 1 + _DENSITY_SLOPE_KG_M3_K * (SIXTY_F_C - 15) / _TYPICAL_DENSITY_KG_M3


@dataclass(frozen=True)
class Unit:
    """A unit for display, in which an SI value reads `scale * value + offset`."""

    symbol: str
    decimals: int
    scale: float = 1.0
    offset: float = 0.0

    def from_si(self, value: float) -> float:
        return self.scale * value + self.offset

    def to_si(self, shown: float) -> float:
        return (shown - self.offset) / self.scale

    def difference(self, change: float, at: float | None = None) -> float:
        """What a small change of an SI value near `at` comes to, with its sign."""
        return self.scale * change

    def number(
        self, value: float, uncertainty: float | None = None, decimals: int | None = None
    ) -> str:
        """An SI value in this unit without the symbol, such as `54.1` or `54.1 +/- 0.9`."""
        form = f"z.{self.decimals if decimals is None else decimals}f"
        shown = format(self.from_si(value), form)
        if uncertainty is None:
            return shown
        return f"{shown} +/- {abs(self.difference(uncertainty, value)):{form}}"

    def text(
        self, value: float, uncertainty: float | None = None, decimals: int | None = None
    ) -> str:
        """The same with the symbol, such as `54.1 +/- 0.9 F`."""
        return f"{self.number(value, uncertainty, decimals)} {self.symbol}"

    def published(self) -> dict[str, object]:
        """The constants, for a page that does the same arithmetic."""
        return asdict(self)


@dataclass(frozen=True)
class ApiGravity(Unit):
    """Degrees API at 60 F, in which a density reads `scale / (density + shift) + offset`.

    A heavier fuel has a lower gravity, so a minimum of density is a maximum of gravity.
    """

    symbol: str = "API"
    decimals: int = 1
    scale: float = 141.5 * _WATER_60F_KG_M3
    offset: float = -131.5
    shift: float = 0.0  # From the density at its own reference temperature to that at 60 F.

    def from_si(self, value: float) -> float:
        return self.scale / (value + self.shift) + self.offset

    def to_si(self, shown: float) -> float:
        return self.scale / (shown - self.offset) - self.shift

    def difference(self, change: float, at: float | None = None) -> float:
        return -self.scale * change / ((at or _TYPICAL_DENSITY_KG_M3) + self.shift) ** 2


class Units(NamedTuple):
    """One system of units, with a Unit for each kind of quantity."""

    system: UnitSystem
    temperature: Unit
    temperature_difference: Unit
    length: Unit
    volume: Unit
    standard_volume: Unit  # US depots count it at 60 F, not at 15 C.
    mass: Unit
    speed: Unit
    density: Unit  # At the fuel's own temperature.
    density_15c: Unit
    density_20c: Unit

    def of(self, field: str) -> Unit | None:
        """The unit of a public field, by how its name ends. None if both systems show it alike.

        A density's uncertainty has none of its own: use its density's `difference` or `text`.
        """
        if field.endswith("_kg_m3"):
            if "uncertainty" in field:
                return None
            if "_15c_" in field:
                return self.density_15c
            return self.density_20c if "_20c_" in field else self.density
        by_ending = {
            "standard_volume_l": self.standard_volume,
            "_c": self.temperature,
            "_k": self.temperature_difference,
            "_mm": self.length,
            "_l": self.volume,
            "_kg": self.mass,
            "_m_s": self.speed,
        }
        return next((unit for ending, unit in by_ending.items() if field.endswith(ending)), None)

    def label(self, metric_label: str) -> str:
        """A label that suits the unit: in US units, `Density at 15 C` is `API gravity`."""
        if self.system == "us":
            for density in ("Density", "density"):
                for celsius in (15, 20):
                    metric_label = metric_label.replace(f"{density} at {celsius} C", "API gravity")
            return metric_label.replace("olume at 15 C", "olume at 60 F")
        return metric_label


METRIC = Units(
    system="metric",
    temperature=Unit("C", 1),
    temperature_difference=Unit("K", 1),
    length=Unit("mm", 0),
    volume=Unit("L", 0),
    standard_volume=Unit("L", 0),
    mass=Unit("kg", 0),
    speed=Unit("m/s", 1),
    density=Unit("kg/m3", 1),
    density_15c=Unit("kg/m3", 1),
    density_20c=Unit("kg/m3", 1),
)
US = Units(
    system="us",
    temperature=Unit("F", 1, 1.8, 32),
    temperature_difference=Unit("F", 1, 1.8),
    length=Unit("in", 1, 1 / 25.4),
    volume=Unit("gal", 0, 1 / LITRES_PER_GALLON),
    standard_volume=Unit("gal", 0, _SWELL_TO_60F / LITRES_PER_GALLON),
    mass=Unit("lb", 0, 1 / KG_PER_POUND),
    speed=Unit("ft/s", 0, 1 / 0.3048),
    density=Unit("lb/gal", 3, LITRES_PER_GALLON / KG_PER_POUND / 1000),
    density_15c=ApiGravity(shift=_DENSITY_SLOPE_KG_M3_K * (15 - SIXTY_F_C)),
    density_20c=ApiGravity(shift=_DENSITY_SLOPE_KG_M3_K * (20 - SIXTY_F_C)),
)
SYSTEMS = {units.system: units for units in (METRIC, US)}
