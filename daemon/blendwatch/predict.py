"""What a blend would be like: the estimator run on the permittivity that the blend would have."""

from collections.abc import Mapping
from math import ceil
from typing import Any

from blendwatch import models
from blendwatch.estimate import Estimator
from blendwatch.quantities import QUANTITIES
from blendwatch.site.fuels import Alcohol, Fuel

_FROM_ESTIMATOR = (
    "density_15c_kg_m3",
    "density_20c_kg_m3",
    "density_uncertainty_kg_m3",
    "viscosity_40c_mm2_s",
    "cloud_point_c",
    "cloud_point_uncertainty_k",
    "cloud_margin_k",
    "cloud_risk",
)
_WAX_CURVE_K = 25


class Prediction:
    """A blend's properties under a reading's names, with cautions. Each `add_` adds one model."""

    def __init__(
        self, fuel: Fuel, bx_percent: float, temperature_c: float, pressure_mpa: float
    ) -> None:
        self.fuel = fuel
        self.bx_percent = bx_percent
        self.temperature_c = temperature_c
        self.pressure_mpa = pressure_mpa
        self.fields: dict[str, Any] = {}
        self.notes: list[str] = []
        estimator = Estimator(self.fuel)
        self._properties = estimator.fuel
        state = self.bx_percent, self.temperature_c
        permittivity = estimator.derivation.model.permittivity(*state)
        columns = estimator.estimate_columns(permittivity, self.temperature_c)
        estimate = {name: column.item(0) for name, column in columns.items()}
        sound_m_s = models.blend_sound_speed_m_s(*state, self.pressure_mpa)
        compression = models.blend_compression_ratio(*state, self.pressure_mpa)
        density = estimate["density_kg_m3"] * compression
        self._add(
            bx_percent=self.bx_percent,
            temperature_c=self.temperature_c,
            pressure_mpa=self.pressure_mpa,
            permittivity=permittivity,
            sound_speed_m_s=sound_m_s,
            bulk_modulus_mpa=models.bulk_modulus_from_sound_mpa(density, sound_m_s),
            density_kg_m3=density,
            **{name: estimate[name] for name in _FROM_ESTIMATOR},
            biodiesel_cloud_point_c=round(estimator.fuel.biodiesel.cloud_point_c, 2),
        )
        if estimator.fuel.coefficients:
            self._note_range("Permittivity", self.temperature_c, models.PERMITTIVITY_RANGE_C, "C")
        self._note_range("Sound", self.temperature_c, models.SOUND_RANGE_C, "C")
        self._note_range("Sound", self.pressure_mpa, models.SOUND_RANGE_MPA, "MPa")
        if self.pressure_mpa != models.ATMOSPHERIC_MPA:
            self.notes.append("Pressure acts only on sound, bulk modulus and density_kg_m3.")

    def add_wax(self) -> None:
        """The phases of the neat biodiesel at this temperature, and its wax curve."""
        profile, solid_model = self._properties.profile, self._properties.solid_model
        first_crystal_c = models.ester_cloud_point_c(profile, solid_model)
        found = models.wax_equilibrium(profile, self.temperature_c, solid_model)
        warmest = ceil(first_crystal_c)
        self.fields["wax"] = {
            "solid_model": solid_model,
            "cloud_point_c": round(first_crystal_c, 2),
            "wax_percent": round(found.wax_percent, 2),
            "liquid": _rounded(found.liquid),
            "solid": _rounded(found.solid),
            "solid_phases": [
                {"percent": round(phase.percent, 2), "composition": _rounded(phase.composition)}
                for phase in found.solid_phases
            ],
            "curve": [
                {
                    "temperature_c": celsius,
                    "wax_percent": round(models.wax_percent(profile, celsius, solid_model), 2),
                }
                for celsius in range(warmest, warmest - _WAX_CURVE_K - 1, -1)
            ],
        }
        self.notes.append("Wax is that of the neat biodiesel, not of the blend, in % by mass.")
        if self.fuel.biodiesel.cloud_point_c is not None:
            self.notes.append("The blend's cloud point uses the certificate, not the wax model.")

    def add_chicha(self, ester: str) -> None:
        """The same blend made with chicha ester."""
        state = self.bx_percent, self.temperature_c
        coldest, warmest = models.CHICHA_VISCOSITY_RANGE_C
        viscosity = None
        if coldest <= self.temperature_c <= warmest:
            viscosity = round(models.chicha_viscosity_mm2_s(*state, ester), 3)
        else:
            self.notes.append(f"Chicha viscosity is known only from {coldest:g} to {warmest:g} C.")
        self._add(
            chicha_density_kg_m3=round(models.chicha_density_kg_m3(*state, ester), 2),
            chicha_viscosity_mm2_s=viscosity,
        )
        self._note_range("Chicha density", self.temperature_c, models.CHICHA_DENSITY_RANGE_C, "C")

    def add_payri_fuel(self, name: str) -> None:
        """One of the three neat fuels that Payri et al. measured, by their own fits."""
        state = name, self.temperature_c, self.pressure_mpa
        self._add(
            payri_sound_speed_m_s=round(models.sound_speed_m_s(*state), 2),
            payri_density_kg_m3=round(models.compressed_density_kg_m3(*state), 2),
            payri_bulk_modulus_mpa=round(models.bulk_modulus_mpa(*state), 1),
        )

    def add_alcohol(self, name: str) -> None:
        """The alcohol's own properties at this temperature."""
        state = name, self.temperature_c
        self._add(
            alcohol_diffusivity_cm2_s=round(models.alcohol_diffusivity_cm2_s(*state), 4),
            alcohol_vapour_pressure_pa=round(models.alcohol_vapour_pressure_pa(*state), 1),
        )
        measured_c = models.ALCOHOLS[name].antoine_range_c
        self._note_range("Vapour pressure", self.temperature_c, measured_c, "C")

    def add_alcohol_loss(self, alcohol: Alcohol) -> None:
        """What leaves by the tank's vent."""
        # The estimator, too, stops about 2 K short of boiling.
        if self.temperature_c > models.ALCOHOLS[alcohol.name].boiling_point_k - 275.0:
            self._add(alcohol_loss_g_day=None)
            self.notes.append(f"So near its boiling point, {alcohol.name} does not just diffuse.")
            return
        loss = models.alcohol_loss_g_day(
            alcohol.name, self.temperature_c, **alcohol.model_dump(exclude={"name"})
        )
        self._add(alcohol_loss_g_day=loss)
        self.notes.append("The alcohol loss leaves out tank breathing, so it is a lower bound.")

    def _add(self, **fields: Any) -> None:
        for name, value in fields.items():
            known = name in QUANTITIES and value is not None
            self.fields[name] = round(value, QUANTITIES[name].decimals) if known else value

    def _note_range(self, what: str, value: float, known: tuple[float, float], unit: str) -> None:
        if not known[0] <= value <= known[1]:
            span = f"{known[0]:.0f} to {known[1]:.0f} {unit}"
            self.notes.append(f"{what} is extrapolated: it was measured from {span}.")


def _rounded(composition: Mapping[str, float]) -> dict[str, float]:
    return {name: round(percent, 2) for name, percent in composition.items()}
