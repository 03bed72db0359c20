"""Finds the raw values that look like measurements and are not."""

from dataclasses import asdict
from typing import Any

from blendwatch.reading import Raw
from blendwatch.site import Site
from blendwatch.validity.frozen import Repetition, TemperatureResponse

_NEVER_FROZEN = ("level", "water")  # An idle tank's levels stay the same for weeks.


class SensorCheck:
    """One tank's frozen sensors and uncovered cell, which only its recent past can show."""

    def __init__(self, site: Site, tank_id: str, saved: dict[str, Any] | None = None) -> None:
        saved = saved or {}
        self._uncovered: bool = saved.get("uncovered", False)
        self._response = TemperatureResponse(**saved.get("response", {}))
        self._repetitions = {key: Repetition(**each) for key, each in saved.get("same", {}).items()}
        self._tank_id = tank_id
        self.configure(site)

    def configure(self, site: Site) -> None:
        tank = site.tanks[self._tank_id]
        self._cell = tank.permittivity
        self._watched = [
            (
                sensor.role,
                self._repetitions.setdefault(key, Repetition()),
                getattr(site.instruments[sensor.instrument].options, "frozen_after_s", 0.0),
            )
            for key, sensor in tank.sensors.items()
            if key not in _NEVER_FROZEN
        ]

    def saved(self) -> dict[str, Any]:
        """What a restart needs, as JSON."""
        return {
            "uncovered": self._uncovered,
            "response": asdict(self._response),
            "same": {key: asdict(each) for key, each in self._repetitions.items()},
        }

    def check(
        self, raw: Raw, flags: tuple[str, ...], elapsed_s: float
    ) -> tuple[Raw, tuple[str, ...]]:
        """Adds its flags. A sensor that Bx can do without counts as failed while it is frozen."""
        frozen = False
        capacitance_pf, probe_c = raw.capacitance_pf, raw.probe_c
        permittivity = None if capacitance_pf is None else capacitance_pf / self._cell.cell_pf
        for role, run, after_s in self._watched:
            value, is_probe = getattr(raw, role.raw_field), role.key == "temperature"
            if value is None or not run.add(
                value, permittivity if is_probe else probe_c, elapsed_s
            ):
                continue
            if role.required and "frozen" in flags:
                run.trust_the_driver(after_s)
            if not (run.probe_is_frozen(after_s) if is_probe else run.sensor_is_frozen(after_s)):
                continue
            if role.required:
                frozen = True
            else:
                lost: dict[str, Any] = {role.raw_field: None}
                raw, flags = raw._replace(**lost), (*flags, role.fault_flag)
        if self._is_uncovered(raw, flags):
            return raw, (*flags, "cell_uncovered")  # In air, a cell is right to stay put.
        if permittivity is not None and probe_c is not None:
            frozen |= self._response.frozen(permittivity, probe_c, elapsed_s)
        return raw, (*flags, "frozen") if frozen and "frozen" not in flags else flags

    def _is_uncovered(self, raw: Raw, flags: tuple[str, ...]) -> bool:
        """A gauge that has failed leaves the cell as it was last known."""
        height_mm = self._cell.height_mm
        if height_mm is None or (raw.gauge_mm is None and "level_fault" not in flags):
            self._uncovered = False
        elif raw.gauge_mm is not None:
            self._uncovered = raw.gauge_mm < height_mm
        return self._uncovered
