"""A reading's uncertainty by source, and what would shrink each part."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from blendwatch.estimate.blend import Term
from blendwatch.estimate.calibration import Calibration
from blendwatch.estimate.cloud import CloudTerm
from blendwatch.estimate.derivation import Derivation, Derived, Variances
from blendwatch.estimate.terms import Array, revealed


class Contribution(NamedTuple):
    """One source's part in an uncertainty."""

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
        "It is measured whenever the weather allows. Or add a Bx sample near this temperature.",
    ),
    "batch": (
        "Deliveries since the last sample",
        "Sample this batch, enter the tickets' densities, or fit a density meter.",
    ),
    "witness": ("Worth of density and sound", "Add a Bx sample of this base fuel."),
    "density_meter": ("Density meter", "Add a laboratory density."),
    "tickets": ("Tickets, or the meter's last value", "Add a laboratory sample of this batch."),
    "unmeasured": (
        "Base fuel that nothing has measured",
        "Sample this batch, and mend any silent sensor or queried ticket.",
    ),
    "unsettled": ("Delivery still mixing", "Wait until the tank has settled."),
    "lab_disagrees": ("Laboratory disagrees", "Accept or withdraw the sample, or draw another."),
    "cell": ("Cell constants", "Run `calibrate cell`, or add a laboratory Bx sample."),
    "probe": ("Probe offset", "Run `calibrate probe`, or add a laboratory Bx sample."),
    "probe_lag": ("Probe against cell", "Mount the probe beside the cell."),
    "noise": ("Instrument noise", "Raise `repeats`, and check the leads and their screens."),
    "other_fuel": (
        "Unexplained change of fuel",
        "Check the density or sound sensor, and add a laboratory Bx sample.",
    ),
    "site_file": ("Changed site file", "Run `calibrate refit` or `calibrate restart`."),
    "contamination": ("Contamination", "Drain the water, clean the cell and test the fuel."),
    "bx": ("Blend content", "Shrink the uncertainty of Bx."),
    "diesel_density": ("Diesel", _CERTIFY.format("density_15c_kg_m3", "diesel", "density")),
    "biodiesel_density": (
        "Biodiesel",
        _CERTIFY.format("density_15c_kg_m3", "biodiesel", "density"),
    ),
    "laboratory_density": ("Laboratory samples", "Add a laboratory density."),
    "batch_density": (
        "Deliveries since the last sample",
        "Enter the tickets' densities, or fit a density meter.",
    ),
    "expansion": ("Thermal expansion", "None: it vanishes at 15 C."),
    "diesel_cloud_point": ("Diesel", _CERTIFY.format("cloud_point_c", "diesel", "cloud point")),
    "biodiesel_cloud_point": (
        "Biodiesel",
        _CERTIFY.format("cloud_point_c", "biodiesel", "cloud point"),
    ),
    "blending_rule": ("Blending rule", "Add a laboratory cloud point near this blend."),
    "laboratory_cloud_point": ("Laboratory samples", "Add a laboratory cloud point."),
    "batch_cloud_point": (
        "Deliveries since the last sample",
        "Enter the tickets' cloud points, or sample each new grade.",
    ),
}
_NEGLIGIBLE = 0.005

_METER = (Term.METER_BIAS, Term.METER_PER_KELVIN)
_BLEND_RESPONSE = (Term.PER_POINT, Term.BX_CURVATURE)
_TEMPERATURE_RESPONSE = (Term.PER_KELVIN, Term.TEMPERATURE_CURVATURE, Term.SOUND_PER_KELVIN)
_CLOUD_GROUPS = {
    "batch_cloud_point": (CloudTerm.BATCH,),
    "blending_rule": (CloudTerm.BLENDING_RULE,),
    "biodiesel_cloud_point": (CloudTerm.ESTER,),
}


def budget_of(derivation: Derivation, derived: Derived, calibration: Calibration) -> Budget:
    seen, blend, cloud = derived.evidence, derivation.blend, derivation.cloud
    share = min(max(derived.numbers["bx_percent"], 0.0), 100.0)
    witness = {
        "unmeasured": (Term.UNMEASURED_DENSITY,),
        "density_meter" if seen.metered else "tickets": (Term.WITNESS_ERROR,),
    }
    of_bx = witness | {
        "blend_response": _BLEND_RESPONSE,
        "temperature_response": (*_TEMPERATURE_RESPONSE, Term.METER_PER_KELVIN),
        "witness": (Term.DENSITY_WORTH, Term.SOUND_WORTH, Term.DENSITY_PER_SOUND),
        "batch": (Term.BATCH_DENSITY, Term.BATCH_OFFSET) if calibration.bx_samples else (),
    }
    of_density = witness | {
        "density_meter": (Term.WITNESS_ERROR, *_METER) if seen.metered else (),
        "batch_density": (Term.BATCH_DENSITY, Term.DENSITY_PER_SOUND, Term.SOUND_PER_KELVIN),
        "bx": (Term.OFFSET, Term.BATCH_OFFSET, *_BLEND_RESPONSE, *_TEMPERATURE_RESPONSE),
        "biodiesel_density": (Term.ESTER_DENSITY,) if share > 50.0 else (),
    }
    bx = _split(
        lambda covariance: blend.solve(seen, covariance).bx_variance,
        blend.belief.covariance,
        of_bx,
        "samples" if calibration.bx_samples else "base_fuel",
    )
    density = _split(
        lambda covariance: blend.solve(seen, covariance).density_variance,
        blend.belief.covariance,
        of_density,
        "laboratory_density" if calibration.lab_density else "diesel_density",
    )
    cloud_point = _split(
        lambda covariance: cloud.solve(share, covariance)[1],
        cloud.belief.covariance,
        _CLOUD_GROUPS,
        "laboratory_cloud_point" if calibration.lab_cloud_point else "diesel_cloud_point",
    )
    return Budget(
        _contributions(bx, derived.bx_variances),
        _contributions(density, derived.density_variances),
        _contributions(cloud_point, derived.cloud_variances),
    )


def _split(
    variance_with: Callable[[Array], float],
    covariance: Array,
    groups: Mapping[str, Iterable[int]],
    rest: str,
) -> Variances:
    """Each group's part is what knowing its terms would remove, after the groups before it."""
    parts, left = {}, variance_with(covariance)
    for source, narrower in revealed(covariance, groups):
        parts[source] = min(max(left - variance_with(narrower), 0.0), left)
        left -= parts[source]
    return parts | {rest: left}


def _contributions(fitted: Variances, added: Variances) -> tuple[Contribution, ...]:
    variances = {key: fitted.get(key, 0.0) + added.get(key, 0.0) for key in fitted | added}
    total = sum(variances.values())
    parts = []
    for source in sorted(variances, key=variances.__getitem__, reverse=True):
        name, remedy = _SOURCES[source]
        uncertainty = 2.0 * variances[source] ** 0.5
        if uncertainty >= _NEGLIGIBLE:
            share = round(100.0 * variances[source] / total, 1)
            parts.append(Contribution(source, name, round(uncertainty, 3), share, remedy))
    return tuple(parts)
