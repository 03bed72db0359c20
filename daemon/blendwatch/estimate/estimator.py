"""One tank's way from a raw sample to an estimate."""

from itertools import compress
from math import nan
from typing import NamedTuple

from numpy.typing import ArrayLike

from blendwatch.estimate.budget import Budget, budget_of
from blendwatch.estimate.calibration import Calibration, Setup
from blendwatch.estimate.columns import LARGEST, Columns, estimate_columns
from blendwatch.estimate.derivation import Derivation, Derived
from blendwatch.estimate.flags import not_fuel
from blendwatch.estimate.fuel import fuel_properties
from blendwatch.estimate.witnesses import contaminated
from blendwatch.reading import DECIMALS, Estimate, Raw
from blendwatch.site.fuels import Fuel
from blendwatch.site.tanks import Tank

_SCALES = tuple(10.0**decimals for decimals in DECIMALS.values())


class Measured(NamedTuple):
    """Estimate's first fields, with the sensors' calibrations applied. NaN is unknown."""

    temperature_c: float
    permittivity: float
    dissipation: float
    sound_speed_m_s: float
    level_mm: float


_NOTHING_DERIVED = (nan,) * (len(DECIMALS) - len(Measured._fields))


class Estimator:
    """Without a tank, a capacitance is taken to be the permittivity itself."""

    def __init__(
        self, fuel: Fuel, tank: Tank | None = None, calibration: Calibration | None = None
    ) -> None:
        setup = Setup.of(fuel, tank)
        self.calibration = calibration or Calibration()
        self.fuel = fuel_properties(fuel)
        self.stale = self.calibration.is_stale(setup)
        self._valid = valid = self.calibration.still_valid(setup)
        self.cell_pf = (valid.cell or setup).cell_pf
        self.stray_pf = (valid.cell or setup).stray_pf
        self._offset_k = valid.probe.offset_k if valid.probe else 0.0
        self._derivation = Derivation(self.fuel, valid, self.stale, tank.alcohol if tank else None)

    def estimate(self, raw: Raw, flags: tuple[str, ...] = ()) -> Estimate:
        """Never raises, whatever `raw` holds. `flags` are those of the acquisition."""
        measured = self.measured(raw)
        raised = not_fuel(measured.permittivity, measured.temperature_c)
        bad = any(raised.values())
        if bad:
            numbers, risk = _NOTHING_DERIVED, None
        else:
            numbers, risk, raised, *_ = self._derive(raw, measured)
        own = tuple(compress(raised, raised.values()))
        flags = tuple(dict.fromkeys(flags + own)) if flags else own
        fields: list[object] = [
            round(value * scale) / scale if value == value else None
            for value, scale in zip(measured + numbers, _SCALES, strict=True)
        ]
        quality = "bad" if bad else "uncertain" if flags else "good"
        fields += (risk, quality, flags, self.calibration.id)
        return Estimate._make(fields)

    def estimate_columns(
        self,
        permittivity: ArrayLike,
        temperature_c: ArrayLike,
        sound_speed_m_s: ArrayLike | None = None,
    ) -> Columns:
        """An array for each of Estimate's fields but `calibration`. An unknown number is NaN.

        The inputs are true values, as a reading has them: no sensor's calibration is applied.
        """
        sound = nan if sound_speed_m_s is None else sound_speed_m_s
        return estimate_columns(self._derivation, permittivity, temperature_c, sound)

    def budget(self, raw: Raw) -> Budget | None:
        """Where the uncertainties come from, or None if the reading is bad."""
        measured = self.measured(raw)
        if any(not_fuel(measured.permittivity, measured.temperature_c).values()):
            return None
        return budget_of(self._derive(raw, measured), self._valid)

    def measured(self, raw: Raw) -> Measured:
        return Measured(
            _known(raw.probe_c) + self._offset_k,
            (_known(raw.capacitance_pf) - self.stray_pf) / self.cell_pf,
            _known(raw.loss),
            _known(raw.sound_m_s) * self._valid.sound_factor,
            _known(raw.gauge_mm),
        )

    def _derive(self, raw: Raw, measured: Measured) -> Derived:
        capacitance_pf = measured.permittivity * self.cell_pf
        return self._derivation.derive(
            measured.permittivity,
            measured.temperature_c,
            measured.sound_speed_m_s,
            _known(raw.capacitance_scatter_pf, 0.0) / self.cell_pf,
            _known(raw.probe_scatter_k, 0.0),
            contaminated(self._valid, capacitance_pf, raw.loss, raw.sweep_spread_pf),
        )


def _known(value: float | None, otherwise: float = nan) -> float:
    return float(value) if value is not None and -LARGEST < value < LARGEST else otherwise
