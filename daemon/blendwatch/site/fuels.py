"""The [fuels.X] sections, and a tank's declared alcohol."""

from pydantic import Field

from blendwatch.site.base import Section


class Diesel(Section):
    density_15c_kg_m3: float | None = Field(None, ge=750, le=950)
    viscosity_40c_mm2_s: float | None = Field(None, ge=0.5, le=20)
    cloud_point_c: float | None = Field(None, ge=-70, le=40)


class Biodiesel(Diesel):
    feedstock: str | None = None
    profile: dict[str, float] | None = None


class Fuel(Section):
    diesel: Diesel = Diesel()
    biodiesel: Biodiesel = Biodiesel()


class Alcohol(Section):
    name: str
