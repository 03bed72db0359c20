"""A reading's uncertainty by source, and what would shrink each part."""

from typing import NamedTuple

from blendwatch.estimate.calibration import Calibration
from blendwatch.estimate.derivation import Derived
from blendwatch.estimate.properties import Variances


class Contribution(NamedTuple):
    source: str  # A stable key.
    name: str
    uncertainty: float  # Expanded (k = 2), in the quantity's unit. They add in quadrature.
    share_percent: float  # Of the variance.
    remedy: str


class Budget(NamedTuple):
    """The contributions to each uncertainty, largest first."""

    bx_percent: tuple[Contribution, ...]
    density_kg_m3: tuple[Contribution, ...]
    cloud_point_c: tuple[Contribution, ...]

    def published(self) -> dict[str, list[dict[str, object]]]:
        return {name: [part._asdict() for part in parts] for name, parts in self._asdict().items()}


_CERTIFY = "Add a laboratory {2}. If the fuel's `{1}` has no `{0}`, state it."
_SOURCES = {
    "base_fuel": ("Unknown base diesel", "Add a laboratory Bx sample (`sample add`)."),
    "samples": ("Laboratory samples", "Add more Bx samples, or more precise ones."),
    "blend_response": ("Response to blend", "Add a laboratory Bx sample near this blend."),
    "temperature_response": (
        "Response to temperature",
        "Run `calibrate temperature`, or add a Bx sample near this temperature.",
    ),
    "batch": ("Change between samples", "Buy a steadier base fuel, and keep the cell clean."),
    "cell": ("Cell constants", "Run `calibrate cell`, or add a laboratory Bx sample."),
    "probe": ("Probe offset", "Run `calibrate probe`, or add a laboratory Bx sample."),
    "probe_lag": ("Probe against cell", "Mount the probe beside the cell."),
    "noise": ("Instrument noise", "Raise `repeats`, and check the leads and their screens."),
    "other_fuel": (
        "Change of base fuel",
        "Add a laboratory sample, with `--new-fuel` if the fuel has changed.",
    ),
    "site_file": ("Changed site file", "Run `calibrate refit` or `calibrate restart`."),
    "contamination": ("Contamination", "Drain the water, clean the cell and test the fuel."),
    "bx": ("Blend content", "Shrink the uncertainty of Bx."),
    "diesel_density": ("Diesel", _CERTIFY.format("density_15c_kg_m3", "diesel", "density")),
    "biodiesel_density": (
        "Biodiesel",
        _CERTIFY.format("density_15c_kg_m3", "biodiesel", "density"),
    ),
    "laboratory_density": ("Laboratory sample", "Add a more precise density."),
    "batch_density": (
        "Change between deliveries",
        "Fit a sound sensor, then run `calibrate baseline` and `calibrate temperature`.",
    ),
    "expansion": ("Thermal expansion", "None: it vanishes at 15 C."),
    "diesel_cloud_point": ("Diesel", _CERTIFY.format("cloud_point_c", "diesel", "cloud point")),
    "biodiesel_cloud_point": (
        "Biodiesel",
        _CERTIFY.format("cloud_point_c", "biodiesel", "cloud point"),
    ),
    "blending_rule": ("Blending rule", "Add a laboratory cloud point near this blend."),
    "laboratory_cloud_point": ("Laboratory sample", "Add a more precise cloud point."),
    "batch_cloud_point": ("Change between deliveries", "None: sample each new grade."),
}
_SLOPE_IS_MEASURED = "Run `calibrate temperature` again after a wider swing near this temperature."
_SOUND_IS_USED = "Add a laboratory density after a change of base fuel."
_NEGLIGIBLE = 0.005


def budget_of(derived: Derived, calibration: Calibration) -> Budget:
    remedies = {}
    if calibration.blend and calibration.blend.slope_measured:
        remedies["temperature_response"] = _SLOPE_IS_MEASURED
    if calibration.sound:
        remedies["batch_density"] = _SOUND_IS_USED
    return Budget(
        _contributions(derived.bx_variances, derived.per_point, remedies),
        _contributions(derived.density_variances, 1.0, remedies),
        _contributions(derived.cloud_variances, 1.0, remedies),
    )


def _contributions(
    variances: Variances, per_unit: float, remedies: dict[str, str]
) -> tuple[Contribution, ...]:
    total = sum(variances.values())
    parts = []
    for source in sorted(variances, key=variances.__getitem__, reverse=True):
        name, remedy = _SOURCES[source]
        uncertainty = 2.0 * variances[source] ** 0.5 / per_unit
        if uncertainty >= _NEGLIGIBLE:
            share = round(100.0 * variances[source] / total, 1)
            remedy = remedies.get(source, remedy)
            parts.append(Contribution(source, name, round(uncertainty, 3), share, remedy))
    return tuple(parts)
