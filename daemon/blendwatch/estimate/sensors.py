"""From raw values to measured ones, and what those say before any model of the fuel."""

from math import nan
from operator import attrgetter
from typing import NamedTuple, Self

from blendwatch.estimate.arithmetic import Number
from blendwatch.estimate.calibration import Calibration, Setup, SoundBaseline
from blendwatch.quantities import SENSOR_ROLES
from blendwatch.reading import Raw

# Beyond this a value is an instrument's code for overload, and would overflow the store.
LARGEST = 1e9

# Hydrocarbons and esters lose 3.5 to 4.1 m/s per kelvin (NIST ThermoML).
SOUND_SLOPE_M_S_K = -3.7
U_SOUND_SLOPE_M_S_K = 0.4
# Payri et al. (2011) have 0.23 between their reference diesel and rape ester, and 0.30 for winter.
_SOUND_M_S_PER_POINT = 0.3

# No published figures tie these to an amount of water or methanol. They lie clear of a handheld
# meter's errors, and far above clean fuel's loss at 100 kHz.
_GROSS_LOSS = 0.01
_LOSS_RISE = 0.002
_GROSS_SPREAD = 0.02
_SPREAD_RISE = 0.005

_FIELDS = {"dissipation": "loss", **{role.field: role.raw_field for role in SENSOR_ROLES.values()}}
_raw_values = attrgetter(*_FIELDS.values())

Measured = dict[str, float]  # By the name of Estimate's field. NaN is unknown.


class Observed(NamedTuple):
    """What a tank's instruments said at one time. Stored as JSON under these names."""

    time_ms: int
    capacitance_pf: float
    probe_c: float
    loss: float | None = None
    sweep_spread_pf: float | None = None
    sound_m_s: float | None = None
    density_meter_kg_m3: float | None = None

    @classmethod
    def of(cls, time_ms: int, raw: Raw) -> Self:
        values = {name: getattr(raw, name) for name in OBSERVED_FIELDS}
        return cls(time_ms, **{n: v for n, v in values.items() if known(v) == v})

    @property
    def raw(self) -> Raw:
        return Raw(**{name: getattr(self, name) for name in OBSERVED_FIELDS})


OBSERVED_FIELDS = Observed._fields[1:]


class Sensors:
    """A tank's sensors, with their calibrations."""

    def __init__(self, setup: Setup, calibration: Calibration) -> None:
        self.cell_pf = (calibration.cell or setup).cell_pf
        self.stray_pf = (calibration.cell or setup).stray_pf
        self._offset_k = calibration.probe.offset_k if calibration.probe else 0.0
        self._calibration = calibration

    def measured(self, raw: Raw) -> Measured:
        measured = {
            field: nan if value is None or not -LARGEST < value < LARGEST else float(value)
            for field, value in zip(_FIELDS, _raw_values(raw), strict=True)
        }
        measured["permittivity"] = (measured["permittivity"] - self.stray_pf) / self.cell_pf
        measured["temperature_c"] += self._offset_k
        measured["sound_speed_m_s"] *= self._calibration.sound_factor
        return measured

    def contaminated(self, raw: Raw) -> bool:
        """Whether loss or the spread over frequency is above that of the tank's clean fuel."""
        clean = self._calibration
        if raw.loss is not None:
            most = _GROSS_LOSS if clean.loss is None else max(clean.loss, 0.0) + _LOSS_RISE
            if raw.loss > most:
                return True
        if raw.sweep_spread_pf is None:
            return False
        capacitance_pf = known(raw.capacitance_pf) - self.stray_pf
        if clean.sweep_spread_pf is None:
            return raw.sweep_spread_pf > _GROSS_SPREAD * capacitance_pf
        return raw.sweep_spread_pf > clean.sweep_spread_pf + _SPREAD_RISE * capacitance_pf


def sound_residual_m_s(
    baseline: SoundBaseline, speed_m_s: Number, apparent_bx: Number, temperature_c: Number
) -> Number:
    """The change from the baseline that neither temperature nor the blend explains."""
    return (
        speed_m_s
        - baseline.speed_m_s
        - baseline.slope_m_s_k * (temperature_c - baseline.temperature_c)
        - _SOUND_M_S_PER_POINT * (apparent_bx - baseline.bx_percent)
    )


def known(value: float | None, otherwise: float = nan) -> float:
    return float(value) if value is not None and -LARGEST < value < LARGEST else otherwise
