"""Back-off, health, frozen values and sharing, which are the same for all drivers."""

import itertools
import math

import pytest

from blendwatch_drivers import Instrument, InstrumentError, Request, connection, instrument
from blendwatch_drivers.link import opening
from support import wait_until

TEMPERATURE = Request("temperature_c")
CAPACITANCE = Request("capacitance_pf")


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(connection, "monotonic", clock)
    monkeypatch.setattr(instrument, "monotonic", clock)
    return clock


def error_of(meter, request):
    with pytest.raises(InstrumentError) as caught:
        meter.measure(request)
    return caught.value


def test_back_off_fails_with_the_last_cause_and_is_capped(bench, connect, clock):
    simulator = bench.add("keysight-3446x", lambda *_: 20.0)
    meter = connect("keysight-3446x", simulator, max_backoff_s=10.0)
    simulator.unplug()
    for _ in range(12):
        clock.now += 100
        error_of(meter, TEMPERATURE)
    simulator.replug()
    clock.now += 9.9
    assert "refused" in str(error_of(meter, TEMPERATURE))
    clock.now += 0.2
    assert meter.measure(TEMPERATURE).value == pytest.approx(20.0)


@pytest.mark.parametrize("name", ["tonghui-th2822", "hioki-im3536", "keysight-3446x"])
def test_a_restart_between_measurements_costs_no_reading(make_rig, name):
    rig = make_rig(name)
    rig.measure()
    rig.simulator.power_cycle()
    rig.measure()


@pytest.mark.parametrize(
    ("name", "header", "value"),
    [
        ("keysight-e4980", "FUNC:IMP", "CSD"),
        ("hioki-im3536", "MEAS:ITEM", "40,0,0"),
        ("tonghui-th2822", "FUNC:EQU", "SER"),
        ("tonghui-th2822", "FUNC:IMPB", "NULL"),
        ("keysight-3446x", "FUNC", '"RES"'),
        ("scpi", "RANG", "B"),
    ],
)
def test_a_function_changed_at_the_panel_is_put_back_before_a_value_counts(
    make_rig, name, header, value
):
    rig = make_rig(name)
    rig.measure()
    rig.simulator.device.settings[header] = value
    rig.measure()
    assert rig.simulator.device.settings[header] != value


def test_other_settings_are_read_back_periodically(make_rig, clock):
    rig = make_rig("keysight-e4980")
    rig.measure()
    rig.simulator.device.settings["VOLT"] = "0.02"
    clock.now += 61
    rig.measure()
    assert rig.simulator.device.settings["VOLT"] == "1"


@pytest.mark.parametrize(
    ("name", "reading", "once"),
    [
        ("keysight-e4980", ["TRIG:IMM;*OPC?", "FETC?"], ["FUNC:IMP?", "FREQ?"]),
        ("hioki-im3536", ["*TRG;:MEAS?"], [":MEAS:ITEM?", ":FREQ?"]),
        ("keysight-3446x", ["READ?"], ["FUNC?"]),
    ],
)
def test_settings_are_read_back_once_for_all_repeats(make_rig, name, reading, once):
    rig = make_rig(name)
    rig.instrument.measure(request := Request(rig.requests[0].quantity, repeats=3))
    rig.traffic.clear()
    rig.instrument.measure(request)
    sent = [data.decode().strip() for direction, data in rig.traffic if direction == ">"]
    assert sent == 3 * reading + once


DOCUMENTED_QUERIES = {
    *("*IDN?", "*OPC?", "FETC?", "READ?", "MEAS?"),
    *("TRIG:STAT?", "WAV:PRE?", "WAV:DATA?"),
}


@pytest.mark.parametrize("options", [{}, {"read_back": False}])
@pytest.mark.parametrize(
    ("name", "header", "value"),
    [
        ("keysight-e4980", "FUNC:IMP", "CSD"),
        ("keysight-e4980", "FREQ", "120"),
        ("hioki-im3536", "MEAS:ITEM", "40,0,0"),
        ("keysight-3446x", "FUNC", '"RES"'),
        ("rigol-ds1000z", "WAV:SOUR", "CHAN4"),
        ("keysight-infiniivision", "WAV:SOUR", "CHAN4"),
    ],
)
def test_an_instrument_that_ignores_read_backs_is_set_up_for_each_measurement(
    make_rig, name, header, value, options
):
    rig = make_rig(name, timeout_s=0.1, **options)
    device, ignored = rig.simulator.device, []
    execute = device.execute
    documented = DOCUMENTED_QUERIES | ({"FREQ?"} if name == "hioki-im3536" else set())

    def execute_documented(header, argument):
        if header.endswith("?") and header not in documented:
            ignored.append(header)
            raise KeyError(header)
        return execute(header, argument)

    device.execute = execute_documented
    rig.recover()
    device.settings[header] = value
    rig.recover()
    assert device.settings[header] != value
    assert bool(ignored) != bool(options)


def test_an_identity_that_the_driver_does_not_know_can_be_named(make_rig):
    unnamed = make_rig("keysight-infiniivision", timeout_s=0.2)
    named = make_rig("keysight-infiniivision", identity="DSO7034B")
    for rig in (unnamed, named):
        rig.simulator.device.identity = "AGILENT TECHNOLOGIES,DSO7034B,MY0001,06.16"
    wait_until(lambda: "wrong instrument" in str(unnamed.refusal()))
    named.measure()


def test_a_minisvs_has_its_format_set_once(make_rig):
    rig = make_rig("valeport-minisvs", verify_every_s=0)
    rig.measure()
    rig.measure()
    assert rig.traffic.count((">", b"#082;off\r")) == 1


def test_the_same_model_with_another_serial_number_is_refused(make_rig):
    make_rig("keysight-e4980", serial_number="MY46516036").measure()
    assert "wrong instrument" in str(make_rig("keysight-e4980", serial_number="MY4651").refusal())


def test_a_good_channel_does_not_hide_a_bad_one(bench, connect):
    probes = {"1": 20.0, "2": math.nan}
    monitor = connect("lakeshore-218", bench.add("lakeshore-218", lambda _, at, __: probes[at]))
    error_of(monitor, Request("temperature_c", "2"))
    monitor.measure(Request("temperature_c", "1"))
    assert monitor.health.category == "failure"
    assert "channel 2" in monitor.health.message
    probes["2"] = 0.0
    assert monitor.measure(Request("temperature_c", "2")).value == 0.0
    assert monitor.health.category == "ok"


def test_a_bad_frequency_is_left_out_of_the_sweep(bench, connect):
    simulator = bench.add("keysight-e4980", lambda _, __, hz: math.nan if hz == 1e3 else 50.0)
    meter = connect("keysight-e4980", simulator)
    swept = meter.measure(Request("capacitance_pf", sweep=True))
    assert swept.sweep == pytest.approx({1e4: 50.0, 1e5: 50.0})
    meter.measure(CAPACITANCE)
    assert meter.health.category == "out_of_specification"
    assert "1000 Hz" in meter.health.message


def frozen_after_a_day(meter, request, clock, readings=30):
    for _ in range(readings):
        clock.now += 100_000 / (readings - 1)
        measurement = meter.measure(request)
    return measurement.frozen


def test_a_frozen_value_is_reported_but_not_refused(bench, connect, clock):
    ticks = itertools.count()
    simulator = bench.add("keysight-3446x", lambda *_: 20 + 1e-4 * next(ticks))
    meter = connect("keysight-3446x", simulator)
    assert not frozen_after_a_day(meter, TEMPERATURE, clock)
    simulator.inject("frozen")
    assert not any(meter.measure(TEMPERATURE).frozen for _ in range(30)), "too soon to tell"
    assert frozen_after_a_day(meter, TEMPERATURE, clock)
    assert meter.health.category == "maintenance_required"
    simulator.clear()
    assert not meter.measure(TEMPERATURE).frozen
    assert meter.health.category == "ok"


def test_a_level_a_few_readings_or_a_disabled_check_is_never_frozen(bench, connect, clock):
    level = connect("scpi", bench.add("scpi", lambda *_: 20.0))
    assert not frozen_after_a_day(level, Request("level_mm"), clock)
    simulator = bench.add("keysight-3446x", lambda *_: 20.0)
    assert not frozen_after_a_day(connect("keysight-3446x", simulator), TEMPERATURE, clock, 3)
    unchecked = connect("keysight-3446x", simulator, frozen_after_s=0)
    assert not frozen_after_a_day(unchecked, TEMPERATURE, clock)


def test_a_scope_that_repeats_its_record_is_refused(make_rig):
    rig = make_rig("rigol-ds1000z")
    rig.measure()
    rig.simulator.inject("frozen")
    assert "same record" in str(rig.refusal())


def test_a_second_user_of_a_serial_port_is_refused_and_disturbs_nothing(make_rig, connect):
    rig = make_rig("valeport-minisvs")
    rig.measure()
    intruder = connect("valeport-minisvs", rig.simulator)
    assert "in use" in str(error_of(intruder, rig.requests[0]))
    rig.traffic.clear()
    rig.measure()
    assert [data for direction, data in rig.traffic if direction == ">"] == [b"S\r"]


def test_a_meter_that_drops_commands_after_a_setting_is_given_time(bench, connect):
    simulator = bench.add(
        "tonghui-th2822", lambda q, *_: 0.001 if q == "dissipation" else 99.0, realistic_timing=True
    )
    meter = connect("tonghui-th2822", simulator, frequency_hz=1000)
    assert meter.measure(CAPACITANCE).value == pytest.approx(99.0)


def test_retrying_leaves_no_sessions_in_pyvisa(make_rig):
    rig = make_rig("keysight-e4980")
    rig.simulator.unplug()
    rig.refusal()
    sessions = opening._manager("@py").visalib.sessions
    before = len(sessions)
    for _ in range(20):
        rig.refusal()
    assert len(sessions) == before


def test_an_unknown_backend_is_an_instrument_error():
    meter = Instrument("keysight-3446x", "TCPIP::127.0.0.1::1::SOCKET", backend="@absent")
    assert "VISA backend" in str(error_of(meter, TEMPERATURE))


@pytest.mark.parametrize(
    "name", ["keysight-e4980", "keysight-infiniivision", "valeport-minisvs", "lakeshore-218"]
)
def test_plain_visa_calls_serve_where_there_is_no_descriptor(make_rig, monkeypatch, name):
    monkeypatch.setattr(opening, "_descriptor", lambda *_: None)
    rig = make_rig(name, timeout_s=0.3)
    rig.recover()
    rig.simulator.inject("late", times=1, delay_s=0.4)
    wait_until(lambda: not rig.attempt() or rig.simulator.strikes, "the late reply")
    rig.recover()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("modbus", {"identity_register": None, "identity_value": None}),
        ("modbus", {"identity_register": None, "identity_value": None, "resync": "wait"}),
        ("scpi", {"identity_query": "", "identity": None, "setup": [], "verify": {}}),
    ],
)
def test_with_no_identity_to_ask_for_a_late_reply_is_still_skipped(make_rig, name, options):
    rig = make_rig(name, "pty", 0.4, **options)
    rig.requests = [Request("level_mm")]
    rig.simulator.device.settings = {"RANG": "A"}
    rig.recover()
    rig.simulator.inject("late", times=1, delay_s=0.45)
    wait_until(lambda: [rig.attempt(), rig.attempt()] and rig.simulator.strikes, "the late reply")
    rig.recover()
