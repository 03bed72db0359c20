"""Sound and dielectric loss, as witnesses that the fuel is still the one that was calibrated."""

from typing import NamedTuple

from blendwatch.estimate.arithmetic import Condition, Number, at_least, where
from blendwatch.estimate.calibration import Calibration, SoundBaseline

# Payri et al. (2011), Table 4: the reference diesel, and rape ester against it. Dodecane has
# -4.1 m/s per kelvin, and the paper's two diesels would differ by 0.07 per point.
SOUND_SLOPE_M_S_K = -3.11
U_SOUND_SLOPE_M_S_K = 0.6
SOUND_M_S_PER_POINT = 0.23
_U_SOUND_M_S_PER_POINT = 0.25
_U_SOUND_M_S = 0.7  # The sensor's drift, and 0.1 K between it and the probe.
_U_BATCH_M_S = 1.0  # From one delivery of a base fuel to the next.
_CHANGED_SIGMAS = 4.0

# 1.1 from dodecane to Payri's reference diesel, and 2.0 from his winter diesel to that.
_KG_M3_PER_M_S = 1.5
_U_KG_M3_PER_M_S = 0.6
# By Clausius-Mossotti, 1 kg/m3 is 0.0019 in permittivity.
_PERMITTIVITY_PER_M_S = 0.003

# No published figures tie these to an amount of water or methanol. They lie clear of a handheld
# meter's errors, and far above clean fuel's loss at 100 kHz.
_GROSS_LOSS = 0.01
_LOSS_RISE = 0.002
_GROSS_SPREAD = 0.02
_SPREAD_RISE = 0.005


class Heard(NamedTuple):
    """What the speed of sound says of the base fuel, against the tank's baseline."""

    changed: Condition
    permittivity_variance: Number
    density_shift_kg_m3: Number
    density_variance: Number


NOTHING_HEARD = Heard(False, 0.0, 0.0, (_KG_M3_PER_M_S * _U_BATCH_M_S) ** 2)


def listen(
    baseline: SoundBaseline, speed_m_s: Number, usable: Condition, bx: Number, temperature_c: Number
) -> Heard:
    warmer = temperature_c - baseline.temperature_c
    richer = bx - baseline.bx_percent
    expected = baseline.speed_m_s + baseline.slope_m_s_k * warmer + SOUND_M_S_PER_POINT * richer
    residual = where(usable, speed_m_s - expected, 0.0)
    noise = (
        _U_SOUND_M_S**2
        + (baseline.u_slope_m_s_k * warmer) ** 2
        + (_U_SOUND_M_S_PER_POINT * richer) ** 2
    )
    # Noise explains a small residual; what it cannot explain is taken to be the fuel.
    unexplained = at_least(residual * residual - noise, 0.0)
    fuel = _U_BATCH_M_S**2 + unexplained
    trust = usable * fuel / (fuel + noise)
    shift_m_s = trust * residual
    return Heard(
        residual * residual > _CHANGED_SIGMAS**2 * noise,
        _PERMITTIVITY_PER_M_S**2 * unexplained,
        _KG_M3_PER_M_S * shift_m_s,
        _KG_M3_PER_M_S**2 * fuel * (1.0 - trust) + (_U_KG_M3_PER_M_S * shift_m_s) ** 2,
    )


def contaminated(
    clean: Calibration, capacitance_pf: float, loss: float | None, spread_pf: float | None
) -> bool:
    if loss is not None:
        most = _GROSS_LOSS if clean.loss is None else max(clean.loss, 0.0) + _LOSS_RISE
        if loss > most:
            return True
    if spread_pf is None:
        return False
    if clean.sweep_spread_pf is None:
        return spread_pf > _GROSS_SPREAD * capacitance_pf
    return spread_pf > clean.sweep_spread_pf + _SPREAD_RISE * capacitance_pf
