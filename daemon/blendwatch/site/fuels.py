"""The [fuels.X] sections, and a tank's declared alcohol."""

from collections.abc import Collection
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from blendwatch import models
from blendwatch.site.base import Section, check_known

PHYSICAL = "physical"
# The permittivity models for a tank without samples: the paper's sets, and the physical one.
PERMITTIVITY_MODELS = (*models.COEFFICIENTS, PHYSICAL)


def _one_of(kind: str, names: Collection[str]) -> AfterValidator:
    def check(name: str) -> str:
        return check_known(kind, "-".join(name.lower().replace("_", " ").split()), names)

    return AfterValidator(check)


def _usable_profile(profile: dict[str, float]) -> dict[str, float]:
    try:
        models.check_profile(profile)
    except ValueError as error:
        raise ValueError(f"{error}.") from None
    return profile


class Diesel(Section):
    """A base diesel, as its certificate gives it."""

    density_15c_kg_m3: float | None = Field(default=None, ge=750, le=950)
    viscosity_40c_mm2_s: float | None = Field(default=None, ge=0.5, le=20)
    cloud_point_c: float | None = Field(default=None, ge=-70, le=40)


class Biodiesel(Diesel):
    """A neat biodiesel: its certificate, and its feedstock or ester profile."""

    feedstock: Annotated[str, _one_of("feedstock", models.FEEDSTOCKS)] | None = None
    profile: Annotated[dict[str, float], AfterValidator(_usable_profile)] | None = None
    solid_model: Annotated[str, _one_of("solid model", models.SOLID_MODELS)] = "pure-crystals"

    @model_validator(mode="after")
    def _has_one_composition(self) -> Self:
        if self.feedstock and self.profile:
            raise ValueError("give `feedstock` or `profile`, not both.")
        return self


class Fuel(Section):
    """The two components that a tank's blend is made of."""

    diesel: Diesel = Diesel()
    biodiesel: Biodiesel = Biodiesel()
    coefficients: Annotated[str, _one_of("set of coefficients", PERMITTIVITY_MODELS)] = "refit"


class Alcohol(Section):
    """An alcohol in a tank's fuel, and the vent by which it evaporates."""

    name: Annotated[str, _one_of("alcohol", models.ALCOHOLS)]
    mass_percent: float = Field(gt=0, le=100)
    vent_diameter_mm: float = Field(ge=1, le=5000)
    vent_length_mm: float = Field(ge=1, le=100_000)
    activity_coefficient: float = Field(default=1, gt=0, le=1000)
