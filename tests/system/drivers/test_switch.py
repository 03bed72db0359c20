"""Eight cells behind one switched meter."""

import itertools

import pytest

from blendwatch_drivers import InstrumentError, Request, driver_class
from support import wait_until
from support.driver_rigs import PATIENT_S

# Two modules, and cells so alike that only the routing, not a second reading, can tell them apart.
CHANNELS = ["201", "202", "203", "204", "301", "302", "303", "304"]
CELLS_PF = {channel: 110.0 + 0.005 * number for number, channel in enumerate(CHANNELS)}
RELAYS = "201:204,301:304"
SHORT_S = 0.06


def cells(quantity, channel, _):
    return {"dissipation": 0.01, "temperature_c": 12.0}.get(quantity) or CELLS_PF[channel]


class Depot:
    def __init__(self, bench, connect, meter, timeout_s, source=cells):
        switch = bench.add("keysight-34970", cells)
        self.simulators = {"switch": switch, "meter": bench.add(meter, source, switch=switch)}
        self.switch = connect("keysight-34970", switch, timeout_s, switch_channels=RELAYS)
        self.meter = connect(meter, self.simulators["meter"], timeout_s)
        self.turns = itertools.cycle(CHANNELS)

    def measure(self):
        channel = next(self.turns)
        measured = self.meter.measure_through(self.switch, Request("capacitance_pf", channel))
        assert measured.value == pytest.approx(CELLS_PF[channel], abs=0.001)
        return True

    def attempt(self):
        try:
            return self.measure()
        except InstrumentError:
            return False

    def go_round(self):
        for _ in CHANNELS:
            wait_until(self.attempt, "a good measurement")

    def refusal(self):
        with pytest.raises(InstrumentError) as caught:
            self.measure()
        return caught.value


@pytest.fixture
def depot(bench, connect):
    return Depot(bench, connect, "keysight-e4980", PATIENT_S)


@pytest.mark.parametrize("meter", ["tonghui-th2822", "keysight-e4980", "hioki-im3536"])
@pytest.mark.parametrize("victim", ["switch", "meter"])
def test_eight_cells_are_never_mixed_up_under_any_fault(bench, connect, meter, victim):
    depot = Depot(bench, connect, meter, SHORT_S)
    simulator = depot.simulators[victim]
    depot.go_round()
    events = ["late", "split", "missing", "garbled", "lost_byte", "doubled", "close", "restart"]
    for fault, position in itertools.product(events, range(3)):
        simulator.inject(fault, times=1, skip=position, delay_s=1.5 * SHORT_S)
        wait_until(lambda: [depot.attempt(), depot.attempt()] and simulator.strikes, fault)
        depot.go_round()
    for state in ("hang", "overload", "wrong_instrument"):
        simulator.inject(state)
        depot.attempt()
        depot.attempt()
        simulator.clear()
        depot.go_round()
    simulator.unplug()
    depot.refusal()
    simulator.replug()
    depot.go_round()
    simulator.power_cycle()
    depot.go_round()


@pytest.mark.parametrize("victim", ["switch", "meter"])
def test_the_error_names_the_instrument_at_fault(depot, victim):
    depot.measure()
    depot.simulators[victim].unplug()
    error = depot.refusal()
    faulty, sound = (depot.switch, depot.meter)[:: 1 if victim == "switch" else -1]
    assert error.instrument is faulty
    assert (faulty.health.category, sound.health.category) == ("failure", "ok")


@pytest.mark.parametrize("closed_instead", [set(), {"202"}, {"201", "301"}])
def test_relays_that_move_during_a_measurement_spoil_it(bench, connect, closed_instead):
    def disturbing(quantity, channel, hz):
        depot.simulators["switch"].device.closed = closed_instead
        return cells(quantity, channel, hz)

    depot = Depot(bench, connect, "keysight-e4980", PATIENT_S, disturbing)
    error = depot.refusal()
    assert (error.instrument, error.link_down) == (depot.switch, False)
    assert "not 201 alone" in str(error)


def test_a_relay_left_closed_on_another_module_is_opened(depot):
    depot.simulators["switch"].device.closed = {"303"}
    depot.measure()
    assert depot.simulators["switch"].device.closed == {"201"}


def test_a_dead_meter_does_not_wear_the_relays(depot):
    depot.simulators["meter"].unplug()
    depot.refusal()
    assert depot.simulators["switch"].device.closed == set()


def test_the_switch_reads_its_own_probes_in_between(depot):
    for _ in CHANNELS:
        depot.measure()
        assert depot.switch.measure(Request("temperature_c", "101")).value == pytest.approx(12.0)


def test_probes_may_not_share_a_module_with_the_relays():
    with pytest.raises(ValueError, match="module of their own"):
        driver_class("keysight-34970").check(
            {"switch_channels": RELAYS}, Request("temperature_c", "209")
        )


def test_a_switch_must_list_its_relays():
    with pytest.raises(ValueError, match="switch_channels"):
        driver_class("keysight-34970").check_switch({}, "201")
