"""A laboratory's results for one sample, and how precise they are taken to be."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from blendwatch.errors import InputError
from blendwatch.models import density_at_15c_kg_m3
from blendwatch.quantities import LABORATORY_RANGES

MAX_TEXT = 500
_CONTROLS_AND_SURROGATES = {"Cc", "Cs"}


def _bx_uncertainty_percent(bx_percent: float) -> float:
    # EN 14078's reproducibility from 3 to 20 % (not verified against its text), as k = 2.
    return min(max(2.0 * (0.0793 * bx_percent - 0.0413) / 2.77, 0.2), 2.0)


class Quantity(NamedTuple):
    """One kind of result. Its field has the same name in Results and in an Estimate."""

    field: str
    uncertainty_field: str
    label: str
    unit: str
    usual_uncertainty: Callable[[float], float]

    @property
    def low(self) -> float:
        return LABORATORY_RANGES[self.field][0]

    @property
    def high(self) -> float:
        return LABORATORY_RANGES[self.field][1]


BX = Quantity("bx_percent", "bx_uncertainty_percent", "Bx", "%", _bx_uncertainty_percent)
DENSITY_15C = Quantity(
    "density_15c_kg_m3",
    "density_uncertainty_kg_m3",
    "density at 15 C",
    "kg/m3",
    lambda _: 0.5,
)
DENSITY_20C = DENSITY_15C._replace(field="density_20c_kg_m3", label="density at 20 C")
CLOUD_POINT = Quantity(
    "cloud_point_c", "cloud_point_uncertainty_k", "cloud point", "C", lambda _: 2.0
)
QUANTITIES = (BX, DENSITY_15C, DENSITY_20C, CLOUD_POINT)


@dataclass(frozen=True)
class Results:
    """What a laboratory found in one sample, with k = 2. Stored as JSON under these names."""

    bx_percent: float | None = None
    bx_uncertainty_percent: float | None = None
    density_15c_kg_m3: float | None = None
    density_20c_kg_m3: float | None = None
    density_uncertainty_kg_m3: float | None = None
    cloud_point_c: float | None = None
    cloud_point_uncertainty_k: float | None = None
    reference: str | None = None  # The laboratory's name for the sample.
    note: str | None = None

    def given(self) -> dict[Quantity, float]:
        values = {quantity: getattr(self, quantity.field) for quantity in QUANTITIES}
        return {quantity: value for quantity, value in values.items() if value is not None}

    def u(self, quantity: Quantity) -> float:
        """The standard uncertainty of a result that is given."""
        stated: float | None = getattr(self, quantity.uncertainty_field)
        return (stated or quantity.usual_uncertainty(getattr(self, quantity.field))) / 2.0

    def density_15c(self, bx_percent: float) -> tuple[float, float] | None:
        """The density at 15 C, from either result, and its standard uncertainty."""
        if self.density_15c_kg_m3 is not None:
            return self.density_15c_kg_m3, self.u(DENSITY_15C)
        if self.density_20c_kg_m3 is None:
            return None
        share = min(max(bx_percent, 0.0), 100.0)
        return density_at_15c_kg_m3(self.density_20c_kg_m3, 20.0, share), self.u(DENSITY_20C)

    def text(self) -> str:
        return ", ".join(f"{q.label} {value:g} {q.unit}" for q, value in self.given().items())

    def check(self) -> None:
        given = self.given()
        if not given:
            raise InputError("A sample needs a result: Bx, density or cloud point.")
        for quantity, value in given.items():
            check_range(quantity.label, value, quantity.low, quantity.high, quantity.unit)
        measured = {quantity.uncertainty_field for quantity in given}
        for field in dict.fromkeys(quantity.uncertainty_field for quantity in QUANTITIES):
            if (stated := getattr(self, field)) is not None:
                check_range(field, stated, *LABORATORY_RANGES[field])
                if field not in measured:
                    raise InputError(f"{field} is given without its result.")
        check_text("reference", self.reference)
        check_text("note", self.note)


def check_range(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    if not low <= value <= high:
        span = f"{low:g} to {high:g} {unit}".rstrip()
        raise InputError(f"The {name} must be from {span}, not {value:g}.")


def check_text(name: str, text: str | None) -> None:
    if text is None:
        return
    # Not isprintable(), which would refuse the joiners that Persian and emoji are written with.
    kinds = {unicodedata.category(character) for character in text if not character.isspace()}
    if len(text) > MAX_TEXT or kinds & _CONTROLS_AND_SURROGATES:
        raise InputError(f"The {name} must be printable text of at most {MAX_TEXT} characters.")
