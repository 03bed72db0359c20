"""The simulated depot: six tanks, their instruments, and the site file that describes them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from blendwatch.demo.fuel import BIODIESEL_KG_M3, CELL_PF, DIESEL_KG_M3, STRAY_PF, Contents
from blendwatch_drivers.sim import Bench, Simulator, Source


@dataclass(frozen=True)
class TankPlan:
    """A simulated tank's name, fuel and limits, and what it usually holds."""

    name: str
    fuel: str
    limits: object
    bx_percent: float
    temperature_c: float
    base_permittivity: float


TANKS = {
    "T1": TankPlan("Road diesel B7", "winter", "en590", 6.0, 16.0, 2.160),
    "T2": TankPlan("Road diesel B7, receiving", "winter", "en590", 5.8, 17.0, 2.145),
    "T3": TankPlan("Palm B20, outdoors", "palm", "astm-d7467", 18.0, 12.0, 2.150),
    "T4": TankPlan("Fleet B30", "winter", {"bx_min": 24.0, "bx_max": 30.0}, 27.0, 18.0, 2.135),
    "T5": TankPlan("Contract B9", "winter", {"bx_min": 8.0, "bx_max": 10.0}, 9.0, 15.0, 2.138),
    "T6": TankPlan("New tank, not calibrated", "winter", "en590", 5.0, 19.0, 2.140),
}
GAUGED_TANKS = ("T2", "T5")
SHAPE = {"kind": "vertical", "diameter_mm": 4000, "height_mm": 7000}
_CELL_HEIGHT_MM = 600
_FUELS = {
    name: {
        "coefficients": "physical",
        "diesel": {"density_15c_kg_m3": DIESEL_KG_M3, "cloud_point_c": diesel_cloud_point_c},
        "biodiesel": {"feedstock": feedstock, "density_15c_kg_m3": BIODIESEL_KG_M3},
    }
    for name, diesel_cloud_point_c, feedstock in (
        ("winter", -16.0, "rapeseed"),
        ("palm", -4.0, "palm"),
    )
}
# Instruments of a tank's own: name, driver, tank and sensor. T4 to T6 share `lcr4` through `mux`.
_OWN_INSTRUMENTS = (
    ("lcr1", "keysight-e4980", "T1", "permittivity"),
    ("rtd1", "keysight-3446x", "T1", "temperature"),
    ("sound1", "valeport-minisvs", "T1", "sound"),
    ("lcr2", "hioki-im3536", "T2", "permittivity"),
    ("rtd2", "lakeshore-336", "T2", "temperature"),
    ("sound2", "valeport-minisvs", "T2", "sound"),
    ("lcr3", "tonghui-th2822", "T3", "permittivity"),
    ("rtd3", "keysight-3446x", "T3", "temperature"),
)
_SWITCHED_TANKS = ("T4", "T5", "T6")


def first_contents() -> dict[str, Contents]:
    return {
        tank: Contents(
            plan.bx_percent, plan.temperature_c, base_permittivity=plan.base_permittivity
        )
        for tank, plan in TANKS.items()
    }


class SimulatedDepot:
    """The six tanks' contents, and the simulated instruments that read them."""

    def __init__(self, bench: Bench, ports: Mapping[str, int] | None = None) -> None:
        """An instrument that is not named in `ports` gets a free one."""
        self.contents = first_contents()
        self.simulators: dict[str, Simulator] = {}
        self._bench = bench
        self._ports = ports or {}
        self._instruments: dict[str, dict[str, Any]] = {}
        self._sensors: dict[str, dict[str, dict[str, Any]]] = {tank: {} for tank in TANKS}
        for name, driver, tank, sensor in _OWN_INSTRUMENTS:
            self._add(name, driver, self.contents[tank].read)
            self._sensors[tank][sensor] = {"instrument": name}
        self._sensors["T3"]["permittivity"]["repeats"] = 3  # Its handheld meter is slow.
        self._add_switched()
        self._add_gauges()

    def _add_gauges(self) -> None:
        self._add("level2", "scpi", self.contents["T2"].read)
        self._sensors["T2"]["level"] = {"instrument": "level2"}
        self._add("gauges5", "scpi", self.contents["T5"].read)
        for sensor in ("level", "density", "water"):
            self._sensors["T5"][sensor] = {"instrument": "gauges5", "channel": sensor}
        for tank in GAUGED_TANKS:
            self._sensors[tank]["permittivity"]["height_mm"] = _CELL_HEIGHT_MM

    def _add_switched(self) -> None:
        by_channel = {}
        for number, tank in enumerate(_SWITCHED_TANKS, start=1):
            probe, cell = f"10{number}", f"20{number}"
            by_channel[probe] = by_channel[cell] = self.contents[tank]
            self._sensors[tank] = {
                "permittivity": {"instrument": "lcr4", "switch": "mux", "channel": cell},
                "temperature": {"instrument": "mux", "channel": probe},
            }

        def read(quantity: str, channel: str | None, hz: float | None) -> float:
            contents = by_channel.get(channel or "")
            return contents.read(quantity) if contents else float("nan")

        switch = self._add("mux", "keysight-34970", read)
        self._add("lcr4", "keysight-e4980", read, switch)

    def _add(
        self, name: str, driver: str, source: Source, switch: Simulator | None = None
    ) -> Simulator:
        port = self._ports.get(name, 0)
        simulator = self._bench.add(driver, source, transport="tcp", port=port, switch=switch)
        self.simulators[name] = simulator
        self._instruments[name] = {"driver": driver, "resource": simulator.resource}
        self._instruments[name] |= simulator.options
        return simulator

    def sections(self, site_id: str, interval_s: float) -> dict[str, dict[str, Any]]:
        """The site file that matches these instruments."""
        tanks = {}
        for tank, plan in TANKS.items():
            sensors = self._sensors[tank]
            cell = sensors["permittivity"] | {"cell_pf": CELL_PF, "stray_pf": STRAY_PF}
            tanks[tank] = {"name": plan.name, "fuel": plan.fuel, "limits": plan.limits}
            tanks[tank] |= {"interval_s": interval_s, **sensors, "permittivity": cell}
            if tank in GAUGED_TANKS:
                tanks[tank]["shape"] = SHAPE
        return {
            "site": {"id": site_id, "name": "Demonstration depot", "simulated": True},
            "web": {"listen": "127.0.0.1:8470"},
            "alarms": {"on_delay_s": 6, "off_delay_s": 6, "settle_s": 6},
            "instruments": self._instruments,
            "fuels": _FUELS,
            "tanks": tanks,
        }
