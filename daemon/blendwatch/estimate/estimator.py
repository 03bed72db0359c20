"""One tank's way from a raw sample to an estimate."""

from copy import copy
from itertools import compress
from math import nan

from numpy.typing import ArrayLike

from blendwatch.estimate.batches import Timeline
from blendwatch.estimate.budget import Budget, budget_of
from blendwatch.estimate.calibration import Calibration, Setup
from blendwatch.estimate.columns import Columns, estimate_columns
from blendwatch.estimate.derivation import NO_CAUTIONS, Cautions, Derivation, Derived, Inputs
from blendwatch.estimate.flags import INVALIDATING, not_fuel
from blendwatch.estimate.fuel import fuel_properties
from blendwatch.estimate.outlook import BatchFollower, Outlook
from blendwatch.estimate.sensors import Measured, Sensors, known
from blendwatch.estimate.tangent import Tangent
from blendwatch.quantities import QUANTITIES
from blendwatch.reading import Estimate, Raw
from blendwatch.site.fuels import Fuel
from blendwatch.site.tanks import Tank

_SCALES = {name: 10.0**quantity.decimals for name, quantity in QUANTITIES.items()}


class Estimator:
    """Turns raw samples into estimates, by one calibration.

    A reading is taken to be of any batch, until `at` says which. Without a tank, a capacitance is
    taken to be the permittivity itself.
    """

    def __init__(
        self, fuel: Fuel, tank: Tank | None = None, calibration: Calibration | None = None
    ) -> None:
        setup = Setup.of(fuel, tank)
        self.calibration = calibration or Calibration()
        self.fuel = fuel_properties(fuel)
        self.stale = self.calibration.is_stale(setup)
        self._valid = self.calibration.still_valid(setup)
        self.sensors = Sensors(setup, self._valid)
        self.cell_pf, self.stray_pf = self.sensors.cell_pf, self.sensors.stray_pf
        alcohol = tank.alcohol if tank else None
        self.derivation = Derivation(self.fuel, self._valid, self.stale, alcohol)
        self._tangent: Tangent | None = None
        self._follows = False

    def outlook(self, timeline: Timeline, time_ms: int) -> Outlook:
        return BatchFollower(self.fuel, self.sensors, timeline).outlook(self._valid, time_ms)

    def at(self, timeline: Timeline, time_ms: int) -> "Estimator":
        """For the batch that was in the tank at that time."""
        return self.given(self.outlook(timeline, time_ms))

    def given(self, outlook: Outlook, follows: bool = False) -> "Estimator":
        """With `follows`, it is for one thread and successive readings, and takes a short cut."""
        other = copy(self)
        other.derivation = self.derivation.given(outlook)
        other._tangent, other._follows = None, follows
        return other

    def estimate(
        self, raw: Raw, flags: tuple[str, ...] = (), cautions: Cautions = NO_CAUTIONS
    ) -> Estimate:
        """Never raises, whatever `raw` holds. `flags` are those of the acquisition."""
        numbers = self.sensors.measured(raw)
        raised = not_fuel(numbers["permittivity"], numbers["temperature_c"])
        bad, risk = any(raised.values()) or not INVALIDATING.isdisjoint(flags), None
        if not bad:
            derived = self._derive_next(self._inputs(raw, numbers), cautions)
            raised, bad = derived.flags, derived.flags["impossible_blend"]
            if not bad:
                numbers, risk = numbers | derived.numbers, derived.cloud_risk
        own = tuple(compress(raised, raised.values()))
        flags = tuple(dict.fromkeys(flags + own)) if flags else own
        return Estimate(
            **{n: round(v * _SCALES[n]) / _SCALES[n] for n, v in numbers.items() if v == v},
            cloud_risk=risk,
            quality="bad" if bad else "uncertain" if flags else "good",
            flags=flags,
            calibration=self.calibration.id,
        )

    def figures(self, raw: Raw) -> dict[str, float] | None:
        """The derived numbers, unrounded, even of an impossible blend. None if it is no fuel."""
        derived = self._derived(raw, NO_CAUTIONS)
        return derived.numbers if derived else None

    def estimate_columns(
        self,
        permittivity: ArrayLike,
        temperature_c: ArrayLike,
        sound_speed_m_s: ArrayLike | None = None,
        measured_density_kg_m3: ArrayLike | None = None,
    ) -> Columns:
        """An array for each of Estimate's fields but `calibration`. An unknown number is NaN.

        The inputs are true values, as a reading has them: no sensor's calibration is applied.
        """
        sound = nan if sound_speed_m_s is None else sound_speed_m_s
        density = nan if measured_density_kg_m3 is None else measured_density_kg_m3
        return estimate_columns(self.derivation, permittivity, temperature_c, sound, density)

    def budget(self, raw: Raw, cautions: Cautions = NO_CAUTIONS) -> Budget | None:
        """Where the uncertainties come from, or None if the reading is bad."""
        derived = self._derived(raw, cautions)
        if derived is None or derived.flags["impossible_blend"]:
            return None
        return budget_of(self.derivation, derived, self._valid)

    def _derived(self, raw: Raw, cautions: Cautions) -> Derived | None:
        measured = self.sensors.measured(raw)
        if any(not_fuel(measured["permittivity"], measured["temperature_c"]).values()):
            return None
        return self.derivation.derive(self._inputs(raw, measured), cautions)

    def _derive_next(self, inputs: Inputs, cautions: Cautions) -> Derived:
        if not (self._follows and cautions is NO_CAUTIONS):
            return self.derivation.derive(inputs, cautions)
        derived = self._tangent.derive(inputs) if self._tangent else None
        if derived is None:
            derived = self.derivation.derive(inputs)
            self._tangent = Tangent(self.derivation, inputs, derived, self._valid.slope_measured)
        return derived

    def _inputs(self, raw: Raw, measured: Measured) -> Inputs:
        return Inputs(
            measured["permittivity"],
            measured["temperature_c"],
            measured["sound_speed_m_s"],
            measured["measured_density_kg_m3"],
            known(raw.capacitance_scatter_pf, 0.0) / self.cell_pf,
            known(raw.probe_scatter_k, 0.0),
            self.sensors.contaminated(raw),
        )
