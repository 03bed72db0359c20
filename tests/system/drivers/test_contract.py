"""What every driver promises, on each kind of link that it has."""

from dataclasses import replace

import psutil
import pytest
from pydantic import ValidationError

from blendwatch_drivers import (
    Instrument,
    InstrumentError,
    Request,
    descriptors_needed,
    driver_class,
    driver_names,
)
from support import wait_until
from support.driver_rigs import DISSIPATION, LINKS, REQUESTS

every_driver = pytest.mark.parametrize("name", REQUESTS)
every_link = pytest.mark.parametrize(("name", "transport"), LINKS)


def test_the_contract_covers_every_driver():
    assert sorted(REQUESTS) == driver_names()


@every_driver
def test_a_driver_describes_itself_and_each_option(name):
    driver = driver_class(name)
    assert driver.name == name
    assert driver.summary
    assert driver.sourcing
    fields = driver.Options.model_fields
    assert [key for key, field in fields.items() if not field.description] == []
    assert not {"driver", "resource", "timeout_s", "backend"} & set(fields)
    with pytest.raises(ValidationError, match="colour"):
        driver.Options(colour="red")


@every_link
def test_it_connects_at_the_first_measurement_and_reads_the_truth(make_rig, name, transport):
    rig = make_rig(name, transport)
    assert rig.traffic == []
    assert rig.instrument.identity is None
    assert rig.instrument.health.category == "function_check"
    for _ in range(4):
        measurement = rig.measure()
    assert (measurement.scatter, measurement.sweep, measurement.frozen) == (None, {}, False)
    assert rig.instrument.identity
    assert rig.instrument.health.category == "ok"
    assert {direction for direction, _ in rig.traffic} == {">", "<"}


@every_link
def test_a_link_holds_the_descriptors_it_declares_and_returns_them(make_rig, name, transport):
    rig = make_rig(name, transport)
    process = psutil.Process()
    rig.measure()
    held = process.num_fds()
    rig.instrument.close()
    far_end = 1 if transport == "tcp" else 0
    needed = descriptors_needed(rig.simulator.resource)
    wait_until(lambda: process.num_fds() == held - needed - far_end, "descriptors to be closed")
    rig.measure()


@every_driver
def test_repeats_give_a_scatter_and_take_longer(make_rig, name):
    rig = make_rig(name)
    single = rig.requests[0]
    repeated = replace(single, repeats=5)
    measurement = rig.instrument.measure(repeated)
    assert measurement.value == pytest.approx(rig.truth(single.quantity, single.channel), abs=0.03)
    assert 0 <= measurement.scatter < 0.03
    seconds = driver_class(name).seconds
    assert 0 < seconds(rig.simulator.options, single) < seconds(rig.simulator.options, repeated)


@every_driver
def test_a_request_it_cannot_serve_is_refused_without_io(make_rig, name):
    rig = make_rig(name)
    good = rig.requests[-1]
    driver_class(name).check(rig.simulator.options, good)
    other = "temperature_c" if good.quantity == "capacitance_pf" else "capacitance_pf"
    for bad in (replace(good, channel="1;*RST"), replace(good, quantity=other)):
        with pytest.raises(ValueError, match=f"channel|{other}"):
            driver_class(name).check(rig.simulator.options, bad)
        with pytest.raises(InstrumentError) as caught:
            rig.instrument.measure(bad)
        assert not caught.value.link_down
    assert rig.traffic == []


@every_driver
def test_only_a_switch_routes(make_rig, name):
    driver, options = driver_class(name), make_rig(name).simulator.options
    with pytest.raises(ValueError, match="unknown" if driver.can_switch else "not a switch"):
        driver.check_switch(options, "999")


@every_driver
def test_an_absent_instrument_is_a_failure_with_advice(make_rig, name):
    rig = make_rig(name)
    rig.simulator.unplug()
    error = rig.refusal()
    assert error.link_down
    assert error.instrument is rig.instrument
    assert error.advice.startswith("Check")
    assert rig.instrument.health.category == "failure"


@pytest.mark.parametrize("name", ["tonghui-th2822", "keysight-e4980", "hioki-im3536"])
def test_a_meter_sweeps_and_returns_to_its_main_frequency(bench, connect, name):
    by_hz = {1e3: 113.0, 1e4: 112.0, 1e5: 111.0}
    simulator = bench.add(name, lambda q, _, hz: DISSIPATION if q == "dissipation" else by_hz[hz])
    meter = connect(name, simulator)
    swept = meter.measure(Request("capacitance_pf", sweep=True))
    assert swept.sweep == pytest.approx(by_hz)
    assert (swept.value, swept.frequency_hz) == pytest.approx((111.0, 1e5))
    plain = meter.measure(Request("capacitance_pf"))
    assert (plain.value, plain.dissipation) == pytest.approx((111.0, DISSIPATION))
    assert meter.measure(Request("capacitance_pf", frequency_hz=1e4)).value == pytest.approx(112.0)


@pytest.mark.parametrize("name", ["scpi", "modbus"])
def test_a_generic_driver_reads_density_and_a_water_level_that_may_stay_at_zero(
    bench, connect, name
):
    truth = {"density_kg_m3": 841.5, "water_level_mm": 0.0}
    gauge = connect(name, bench.add(name, lambda q, *_: truth[q]), frozen_after_s=1e-9)
    for _ in range(20):
        density = gauge.measure(Request("density_kg_m3", "density"))
        water = gauge.measure(Request("water_level_mm", "water"))
    assert (density.value, density.frozen) == (841.5, True)
    assert (water.value, water.frozen) == (0.0, False)
    truth["density_kg_m3"] = 1.2  # a fork in air
    with pytest.raises(InstrumentError, match="outside 500 to 1200"):
        gauge.measure(Request("density_kg_m3", "density"))


@pytest.mark.parametrize("timeout_s", [0, -1, float("nan"), float("inf")])
def test_an_absurd_timeout_is_refused(timeout_s):
    with pytest.raises(ValueError, match="timeout_s"):
        Instrument("keysight-e4980", "TCPIP::127.0.0.1::1::SOCKET", timeout_s=timeout_s)
