"""A fuel's two components: the certificates' figures, or typical ones with a wider uncertainty."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from blendwatch import models
from blendwatch.models.wax import DilutedWax
from blendwatch.site.fuels import Biodiesel, Fuel


class Component(NamedTuple):
    """The diesel or the biodiesel of a blend. Each `u` is a standard uncertainty."""

    density_15c_kg_m3: float
    u_density_kg_m3: float
    viscosity_40c_mm2_s: float
    cloud_point_c: float
    u_cloud_point_k: float


class FuelProperties(NamedTuple):
    """A site file's fuel, with typical figures for whatever it leaves out."""

    diesel: Component
    biodiesel: Component
    profile: Mapping[str, float]  # The biodiesel's esters in % by mass; soy if none is named.
    solid_model: str
    coefficients: models.Coefficients | None  # The paper's, or None for the physical model.
    wax: DilutedWax

    @property
    def density_per_point(self) -> float:
        """What a point of Bx adds to the density, in kg/m3."""
        return (self.biodiesel.density_15c_kg_m3 - self.diesel.density_15c_kg_m3) / 100.0


# The middles of EN 590 and EN 14214, roughly. A diesel's cloud point goes by climate and season.
_TYPICAL_DIESEL = Component(835.0, 8.0, 2.8, -10.0, 6.0)
_TYPICAL_BIODIESEL = Component(883.0, 5.0, 4.4, 0.0, 6.0)
_U_CERTIFIED_KG_M3 = 1.0
_U_CERTIFIED_K = 1.5
_U_PROFILE_K = 2.0
_U_FEEDSTOCK_K = 3.0


def fuel_properties(fuel: Fuel) -> FuelProperties:
    ester = fuel.biodiesel
    profile = ester.profile or models.FEEDSTOCKS[ester.feedstock or "soy"]
    components = []
    for given, typical in ((fuel.diesel, _TYPICAL_DIESEL), (ester, _modelled(ester, profile))):
        known = given.model_dump(include=set(Component._fields), exclude_none=True)
        if given.density_15c_kg_m3 is not None:
            known["u_density_kg_m3"] = _U_CERTIFIED_KG_M3
        if given.cloud_point_c is not None:
            known["u_cloud_point_k"] = _U_CERTIFIED_K
        components.append(typical._replace(**known))
    diesel, biodiesel = components
    coefficients = models.COEFFICIENTS.get(fuel.coefficients)
    wax = DilutedWax(profile)
    return FuelProperties(diesel, biodiesel, profile, ester.solid_model, coefficients, wax)


def _modelled(ester: Biodiesel, profile: Mapping[str, float]) -> Component:
    cloud_point_c = _cloud_point_c(tuple(profile.items()), ester.solid_model)
    component = _TYPICAL_BIODIESEL._replace(cloud_point_c=cloud_point_c)
    if ester.profile:
        return component._replace(u_cloud_point_k=_U_PROFILE_K)
    if ester.feedstock:
        return component._replace(u_cloud_point_k=_U_FEEDSTOCK_K)
    return component


@lru_cache(maxsize=256)
def _cloud_point_c(profile: tuple[tuple[str, float], ...], solid_model: str) -> float:
    return float(models.ester_cloud_point_c(dict(profile), solid_model))
