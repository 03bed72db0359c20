"""A reading: what the instruments said, what follows from it, and how it stands to the limits."""

from typing import Literal, NamedTuple

from blendwatch.times import rfc3339

Quality = Literal["good", "uncertain", "bad"]
CloudRisk = Literal["none", "watch", "high", "clouded"]
Verdict = Literal["pass", "conditional_pass", "conditional_fail", "fail", "unknown"]


class Raw(NamedTuple):
    """What the instruments said, before any calibration. Scatter is the mean's standard error."""

    capacitance_pf: float | None = None
    capacitance_scatter_pf: float | None = None
    loss: float | None = None  # The meter's dissipation factor D.
    sweep_spread_pf: float | None = None  # Largest less smallest of the last frequency sweep.
    probe_c: float | None = None
    probe_scatter_k: float | None = None
    sound_m_s: float | None = None
    sound_scatter_m_s: float | None = None
    gauge_mm: float | None = None


class Estimate(NamedTuple):
    """What follows from one raw sample. Numbers are rounded as in DECIMALS; unknown is None."""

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


# Estimate's numbers in its order, with the decimals that are published and stored.
DECIMALS = {
    "temperature_c": 3,
    "permittivity": 5,
    "dissipation": 6,
    "sound_speed_m_s": 2,
    "level_mm": 1,
    "bx_percent": 2,
    "bx_uncertainty_percent": 2,
    "density_kg_m3": 2,
    "density_15c_kg_m3": 2,
    "density_20c_kg_m3": 2,
    "density_uncertainty_kg_m3": 2,
    "viscosity_40c_mm2_s": 3,
    "bulk_modulus_mpa": 1,
    "alcohol_loss_g_day": 4,
    "cloud_point_c": 2,
    "cloud_point_uncertainty_k": 2,
    "cloud_margin_k": 2,
}


class Reading(NamedTuple):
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
