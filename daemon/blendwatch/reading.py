"""A reading: what the instruments said, what follows from it, and how it stands to the limits."""

from collections.abc import Iterable
from typing import Literal, NamedTuple, get_type_hints

from blendwatch.quantities import QUANTITIES, RAW_DECIMALS
from blendwatch.times import rfc3339

Quality = Literal["good", "uncertain", "bad"]
CloudRisk = Literal["none", "watch", "high", "clouded"]
Verdict = Literal["pass", "conditional_pass", "conditional_fail", "fail", "unknown"]


class Raw(NamedTuple):
    """What the instruments said, before any calibration. Scatter is the mean's standard error."""

    capacitance_pf: float | None = None
    capacitance_scatter_pf: float | None = None
    loss: float | None = None  # The dissipation factor, under its stored and exported name.
    sweep_spread_pf: float | None = None  # Largest less smallest of the last frequency sweep.
    probe_c: float | None = None
    probe_scatter_k: float | None = None
    sound_m_s: float | None = None
    sound_scatter_m_s: float | None = None
    gauge_mm: float | None = None
    density_meter_kg_m3: float | None = None
    density_scatter_kg_m3: float | None = None
    water_gauge_mm: float | None = None


class Estimate(NamedTuple):
    """What follows from one raw sample. Numbers are rounded as QUANTITIES says; unknown is None."""

    temperature_c: float | None = None
    permittivity: float | None = None
    dissipation: float | None = None
    sound_speed_m_s: float | None = None
    level_mm: float | None = None
    bx_percent: float | None = None
    bx_uncertainty_percent: float | None = None
    density_kg_m3: float | None = None
    density_15c_kg_m3: float | None = None
    density_20c_kg_m3: float | None = None
    density_uncertainty_kg_m3: float | None = None
    viscosity_40c_mm2_s: float | None = None
    bulk_modulus_mpa: float | None = None
    alcohol_loss_g_day: float | None = None
    cloud_point_c: float | None = None
    cloud_point_uncertainty_k: float | None = None
    cloud_margin_k: float | None = None
    cloud_risk: CloudRisk | None = None
    quality: Quality = "bad"
    flags: tuple[str, ...] = ()
    calibration: int | None = None
    measured_density_kg_m3: float | None = None  # By the density meter, at the fuel's temperature.
    water_level_mm: float | None = None
    volume_l: float | None = None  # Fuel, less free water.
    standard_volume_l: float | None = None  # At 15 C.
    mass_kg: float | None = None


def check_declared(record: type, declared: Iterable[str]) -> None:
    """Refuses a record whose numbers are not exactly those that quantities.py declares."""
    numbers = {name for name, kind in get_type_hints(record).items() if kind == float | None}
    if odd := numbers.symmetric_difference(declared):
        raise TypeError(f"{record.__name__} and quantities.py disagree on {sorted(odd)}.")


check_declared(Raw, RAW_DECIMALS)
check_declared(Estimate, QUANTITIES)


class Reading(NamedTuple):
    """One tank at one time: its raw values, the estimate made from them, and the verdict."""

    tank: str
    time_ms: int
    seq: int
    covers_s: float  # How long this reading speaks for: since the last one, at most an interval.
    raw: Raw
    estimate: Estimate
    bx_min_percent: float | None  # The limits as they stood.
    bx_max_percent: float | None
    verdict: Verdict

    def published(self, site: str) -> dict[str, object]:
        """The reading under its public names, as MQTT, the API and `--once` give it."""
        fields: dict[str, object] = {
            "site": site,
            "tank": self.tank,
            "time": rfc3339(self.time_ms),
            "seq": self.seq,
        }
        fields.update(zip(Estimate._fields, self.estimate, strict=True))
        fields["flags"] = list(self.estimate.flags)
        fields["bx_min_percent"] = self.bx_min_percent
        fields["bx_max_percent"] = self.bx_max_percent
        fields["verdict"] = self.verdict
        return fields
