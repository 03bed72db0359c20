"""The units that tables are written in, and how each becomes the unit of its field."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from blendwatch import models
from blendwatch.tables.cells import phrases
from blendwatch.units import KG_PER_POUND, LITRES_PER_GALLON, SIXTY_F_C

_LITRES_PER_UK_GALLON = 4.54609
# Water, by its temperature in C, for relative densities. That at 60 F is API MPMS 11.5.3's.
WATER_KG_M3 = {4.0: 999.972, 15.0: 999.103, SIXTY_F_C: 999.016, 20.0: 998.207}


class Fuel(NamedTuple):
    """What is known of a row's fuel. Some conversions depend on it."""

    diesel_15c_kg_m3: float = 835.0
    biodiesel_15c_kg_m3: float = 883.0
    bx_percent: float = 0.0
    blend_15c_kg_m3: float | None = None

    def of_blend(self, bx: float | None, at_15c: float | None, at_20c: float | None) -> "Fuel":
        """The same, with a row's own blend and density."""
        if at_20c and not at_15c:
            at_15c = models.density_at_15c_kg_m3(at_20c, 20.0, bx or 0.0)
        return self._replace(bx_percent=bx or 0.0, blend_15c_kg_m3=at_15c)


@dataclass(frozen=True)
class Unit:
    """A unit in which `value` stands for `(value - zero) * scale` of its field's unit."""

    symbol: str
    scale: float = 1.0
    zero: float = 0.0
    reference_c: float | None = None  # The temperature that it is referred to, unless one is given.
    vague: bool = False  # A plain %, which gives way to `% m/m` elsewhere in the column.

    def convert(self, value: float, fuel: Fuel) -> float:
        return (value - self.zero) * self.scale

    def times(self, factor: str) -> "Unit":
        """A multiple of it, such as `1000 L` or `1/8 in`."""
        size = float(Fraction(factor))
        symbol = f"{factor} {self.symbol}".strip()
        return replace(self, symbol=symbol, scale=self.scale * size, zero=self.zero / size)

    @cached_property
    def is_native(self) -> bool:
        """Whether values in it need no conversion."""
        return type(self) is Unit and (self.scale, self.zero) == (1, 0)


class ApiGravity(Unit):
    """Degrees API."""

    def convert(self, value: float, fuel: Fuel) -> float:
        return WATER_KG_M3[SIXTY_F_C] * 141.5 / max(value * self.scale + 131.5, 1.0)


class PercentByMass(Unit):
    """Biodiesel's share of the mass. It is the heavier part, so its share of the volume is less."""

    def convert(self, value: float, fuel: Fuel) -> float:
        value *= self.scale
        if not 0 <= value <= 100:
            return value
        biodiesel = value / fuel.biodiesel_15c_kg_m3
        if fuel.blend_15c_kg_m3:
            return min(biodiesel * fuel.blend_15c_kg_m3, 100.0)
        return 100 * biodiesel / (biodiesel + (100 - value) / fuel.diesel_15c_kg_m3)


class Dimension:
    """The units of one kind of quantity, by their squashed spellings. The first is the fields'."""

    def __init__(self, name: str, spellings: Mapping[Unit, str]) -> None:
        self.name = name
        self.units = tuple(spellings)
        self.spelled = {
            spelling: unit
            for unit, listed in spellings.items()
            for spelling in phrases(f"{unit.symbol}, {listed}")
            if spelling
        }

    @property
    def own(self) -> Unit:
        return self.units[0]

    def symbols(self) -> str:
        return ", ".join(unit.symbol for unit in self.units)


def _degrees(letter: str, *names: str) -> str:
    before = ("", "deg", "degree", "degrees", "grados", "graus")
    return ",".join(f"{word} {name}" for word in before for name in (letter, *names))


_CELSIUS = _degrees("C", "celsius", "centigrade", "centigrados") + ", oC"
_FAHRENHEIT = _degrees("F", "fahrenheit")
_KELVIN = _degrees("K", "kelvin")

PURE_NUMBER = Dimension("a ratio", {Unit(""): "ratio, unitless, dimensionless, none"})
TEMPERATURE = Dimension(
    "temperature",
    {Unit("C"): _CELSIUS, Unit("K", zero=273.15): _KELVIN, Unit("F", 1 / 1.8, 32): _FAHRENHEIT},
)
TEMPERATURE_DIFFERENCE = Dimension(
    "temperature", {Unit("K"): f"{_KELVIN}, {_CELSIUS}", Unit("F", 1 / 1.8): _FAHRENHEIT}
)
CAPACITANCE = Dimension(
    "capacitance",
    {
        Unit("pF"): "p, picofarad, picofarads",
        Unit("nF", 1e3): "n, nanofarad, nanofarads",
        Unit("uF", 1e6): "\u03bcF, microfarad, microfarads",
        Unit("F", 1e12): "farad, farads",
    },
)
SPEED = Dimension(
    "speed",
    {
        Unit("m/s"): "m/sec, m s-1, mps, metres per second, meters per second",
        Unit("ft/s", 0.3048): "ft/sec, fps, feet/sec, feet per second",
        Unit("km/s", 1000): "mm/us, mm/\u03bcs",
        Unit("cm/s", 0.01): "cm/sec",
        Unit("mm/s", 0.001): "mm/sec",
    },
)
INCHES, FEET = Unit("in", 25.4), Unit("ft", 304.8)
LENGTH = Dimension(
    "length",
    {
        Unit("mm"): "millimetre, millimetres, millimeter, millimeters, milimetros",
        Unit("cm", 10): "centimetre, centimetres, centimeter, centimeters, centimetros",
        Unit("m", 1000): "metre, metres, meter, meters, metros",
        INCHES: "ins, inch, inches, pulgadas, pulg, polegadas, pol",
        FEET: "foot, feet, pies, pes, ft-in, feet and inches",
    },
)
VOLUME = Dimension(
    "volume",
    {
        Unit("L"): "litre, litres, liter, liters, litro, litros, lt, lts, ltr, ltrs, dm3",
        Unit("m3", 1000): "kL, kilolitres, kiloliters, cbm, cubic metres, cubic meters, cu m",
        Unit("hL", 100): "hectolitres, hectoliters",
        Unit("US gal", LITRES_PER_GALLON, reference_c=SIXTY_F_C): (
            "gal, gals, gallon, gallons, galones, galoes, USG, US gallons, gal US, gallons US"
        ),
        Unit("UK gal", _LITRES_PER_UK_GALLON, reference_c=SIXTY_F_C): (
            "imp gal, imperial gal, imperial gallons, UK gallons, gal UK, gal imp, gallons UK"
        ),
        Unit("bbl", 42 * LITRES_PER_GALLON, reference_c=SIXTY_F_C): (
            "bbls, barrel, barrels, barriles, barris"
        ),
        Unit("ft3", 28.316846592): "cu ft, cubic feet",
    },
)
KG_PER_LITRE = Unit("kg/L", 1000)
RELATIVE_DENSITY = Unit("relative density", WATER_KG_M3[SIXTY_F_C], reference_c=SIXTY_F_C)
_MASS_PER_VOLUME = {
    Unit("kg/m3"): "kg m-3, g/L, g/dm3",
    KG_PER_LITRE: "kg/dm3, kg/litre, kg/liter, kg/lt, g/mL, g/cm3, g cm-3, g/cc, t/m3",
    Unit("lb/gal", 1000 * KG_PER_POUND / LITRES_PER_GALLON): "lbs/gal, lb/US gal, ppg",
    Unit("lb/ft3", 1000 * KG_PER_POUND / 28.316846592): "lbs/ft3, lb/cu ft",
}
DENSITY_DIFFERENCE = Dimension("density", _MASS_PER_VOLUME)
DENSITY = Dimension(
    "density",
    {
        **_MASS_PER_VOLUME,
        ApiGravity("API", reference_c=SIXTY_F_C): (
            "deg API, degrees API, API gravity, gravity API, gravedad API, grados API, grau API"
        ),
        RELATIVE_DENSITY: (
            "specific gravity, SG, sp gr, densidad relativa, densidade relativa, "
            "gravedad especifica"
        ),
    },
)
_BY_VOLUME = "v/v, vol, volume, volumen, v, by volume, by vol, en volumen, em volume, vol/vol, LV"
_BY_MASS = (
    "m/m, w/w, wt, wt/wt, p/p, m, w, mass, weight, masa, massa, peso, by mass, by weight, "
    "en masa, em massa, en peso, em peso"
)


def _percent(bases: str) -> str:
    return ",".join(f"% {basis}, {basis} %, pct {basis}" for basis in bases.split(","))


SHARE = Dimension(
    "content",
    {
        Unit("%", vague=True): "pct, per cent, por ciento, por cento",
        Unit("% v/v"): _percent(_BY_VOLUME) + ", mL/100 mL",
        PercentByMass("% m/m"): _percent(_BY_MASS) + ", g/100 g",
        Unit("fraction", 100): "volume fraction, vol fraction",
    },
)
