"""A driver joined to its simulator, with true values that tell an old reading from a fresh one."""

import pytest

from blendwatch_drivers import Instrument, InstrumentError, Request
from blendwatch_drivers.sim.devices import DEVICES
from support import wait_until

# Start, drift per measurement, tolerance. The drift is too small to trigger a second reading, so
# that an old reply or a lost setting has to be caught by the link itself.
TRUTH = {
    "capacitance_pf": (110.25, 0.02, 0.002),
    "temperature_c": (21.5, 0.02, 0.002),
    "sound_speed_m_s": (1380.0, 0.1, 0.03),
    "level_mm": (4321.0, 1.0, 0.01),
    "density_kg_m3": (841.5, 0.02, 0.002),
    "water_level_mm": (12.5, 0.2, 0.01),
}
DISSIPATION = 0.01

REQUESTS = {
    "tonghui-th2822": [Request("capacitance_pf")],
    "keysight-e4980": [Request("capacitance_pf")],
    "hioki-im3536": [Request("capacitance_pf")],
    "keysight-3446x": [Request("temperature_c")],
    "keysight-34970": [Request("temperature_c", "101"), Request("temperature_c", "102")],
    "lakeshore-218": [Request("temperature_c", "1"), Request("temperature_c", "2")],
    "lakeshore-336": [Request("temperature_c", "A"), Request("temperature_c", "B")],
    "valeport-minisvs": [Request("sound_speed_m_s")],
    "rigol-ds1000z": [Request("sound_speed_m_s", "1"), Request("sound_speed_m_s", "2")],
    "keysight-infiniivision": [Request("sound_speed_m_s", "1"), Request("sound_speed_m_s", "2")],
    "veeder-root-tls": [Request("level_mm", "1"), Request("density_kg_m3", "2")],
    "scpi": [Request("level_mm"), Request("sound_speed_m_s", "sound")],
    "modbus": [Request("level_mm"), Request("sound_speed_m_s", "sound")],
}
LINKS = [(name, transport) for name in REQUESTS for transport in DEVICES[name].transports]

# Long enough for any load. Tests with a short timeout must tolerate a spurious one.
PATIENT_S = 30.0


class Rig:
    def __init__(self, bench, name, transport=None, timeout_s=PATIENT_S, via=None, **options):
        """`via` takes the simulator, and gives the resource of something put in front of it."""
        self.requests = REQUESTS[name]
        self.count = 0
        self.errors = []
        self.traffic = []
        self.simulator = bench.add(name, self.truth, transport=transport)
        self.instrument = Instrument(
            name,
            via(self.simulator) if via else self.simulator.resource,
            options=self.simulator.options | options,
            timeout_s=timeout_s,
            max_backoff_s=0.0,
            trace=lambda direction, data: self.traffic.append((direction, data)),
        )

    def truth(self, quantity, channel, frequency_hz=None):
        if quantity == "dissipation":
            return DISSIPATION
        start, drift, _ = TRUTH[quantity]
        second_channel = 0.5 if channel in ("102", "2", "B") else 0.0
        return start + drift * (self.count % 500 + second_channel)

    def measure(self):
        """Measures the next channel, and fails the test if a wrong value is accepted."""
        self.count += 1
        request = self.requests[self.count % len(self.requests)]
        measurement = self.instrument.measure(request)
        expected = self.truth(request.quantity, request.channel)
        assert measurement.value == pytest.approx(expected, abs=TRUTH[request.quantity][2])
        if request.quantity == "capacitance_pf":
            assert measurement.dissipation == pytest.approx(DISSIPATION)
        return measurement

    def attempt(self):
        try:
            return self.measure()
        except InstrumentError as error:
            self.errors.append(error)
            return None

    def recover(self):
        for _ in range(2):
            wait_until(self.attempt, "a good measurement")

    def refusal(self):
        with pytest.raises(InstrumentError) as caught:
            self.measure()
        return caught.value
