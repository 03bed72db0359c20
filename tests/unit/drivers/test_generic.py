import pytest

from blendwatch_drivers import InstrumentError, Request, driver_class

LEVEL = Request("level_mm")

BK894 = {
    "identity": "894",
    "setup": [":FUNC:IMP CPD"],
    "query": ":FETC?",
    "scale": 1e12,
    "dissipation_field": 1,
    "status_field": 2,
    "frequency_command": ":FREQ {hz}",
    "frequency_query": ":FREQ?",
    "frequencies_hz": [1e3, 1e5],
}
BK894_START = (
    "twice *IDN? -> B&K Precision,894,0,1.0.5\n:FUNC:IMP CPD\n*IDN? -> B&K Precision,894,0,1.0.5"
)


def bk894_point(hz, farads, read_back):
    stale, fresh = ":FETC? -> 9.00000e-11,1.0e-03,0", f":FETC? -> {farads},1.20000e-03,+0"
    return f":FREQ {hz}", stale, fresh, fresh, f":FREQ? -> {read_back}"


def test_scpi_describes_a_meter_with_a_sweep(play):
    points = *bk894_point(100000, "1.1e-10", "1.00000e+05"), *bk894_point(1000, "1.2e-10", "1e+03")
    measured = play("scpi", BK894_START, *points, **BK894).measure(
        Request("capacitance_pf", sweep=True)
    )
    assert measured.sweep == pytest.approx({1e3: 120.0, 1e5: 110.0})
    assert (measured.value, measured.dissipation) == pytest.approx((110.0, 0.0012))


def test_scpi_notices_a_frequency_that_was_ignored(play):
    meter = play("scpi", BK894_START, *bk894_point(100000, "1.1e-10", "1.00000e+03"), **BK894)
    with pytest.raises(InstrumentError, match="FREQ"):
        meter.measure(Request("capacitance_pf"))


def test_scpi_picks_a_number_out_of_text(play):
    options = {"identity_query": "", "query": "T", "pattern": r"t: +(\S+) C", "write_ending": "cr"}
    fluke = play("scpi", *["T -> t:   20.123 C"] * 2, endings=("\r", "\r\n"), **options)
    assert fluke.measure(Request("temperature_c")).value == 20.123


@pytest.mark.parametrize(
    ("reply", "link_down"),
    [("9.9E37,0", False), ("12,3", False), ("nan,0", True), ("1_0,0", True), ("12", True)],
)
def test_scpi_refuses_fault_values_and_loose_numbers(play, reply, link_down):
    gauge = play("scpi", f"L? -> {reply}", identity_query="", query="L?", status_field=1)
    with pytest.raises(InstrumentError) as caught:
        gauge.measure(LEVEL)
    assert caught.value.link_down == link_down


class MaxSonar:
    """Sends `R1234` and CR without being asked. Old frames are waiting, and one is cut short."""

    serial = True

    def __init__(self, frame):
        self.frame = frame
        self.waiting = [b"RoHS 1.8b090\rR0999\rR0999\rR09"]

    def receive(self, timeout_s):
        if timeout_s:
            return b"99\r" + self.frame
        return self.waiting.pop() if self.waiting else b""

    def close(self):
        pass


def listen(play, monkeypatch, frame):
    options = {"pattern": r"R(\d{4})", "invalid": [5000], "scale": -1, "offset": 4800}
    gauge = play("scpi", identity_query="", query="", read_ending="cr", **options)
    monkeypatch.setattr("blendwatch_drivers.instrument.open_port", lambda *_: MaxSonar(frame))
    return gauge.measure(LEVEL).value


def test_scpi_listens_to_a_sensor_that_only_talks(play, monkeypatch):
    assert listen(play, monkeypatch, b"R1234\r") == 4800 - 1234


@pytest.mark.parametrize("frame", [b"R5000\r", b"RoHS 1.8b090\r", b"R12\xff34\r"])
def test_no_echo_a_banner_and_noise_are_not_levels(play, monkeypatch, frame):
    with pytest.raises(InstrumentError):
        listen(play, monkeypatch, frame)


def test_modbus_rtu_frames_are_those_of_the_protocols_usual_example(play):
    exchange = bytes.fromhex("010300000001840a"), bytes.fromhex("0103020064b9af")
    options = {"register": 0, "type": "uint16", "scale": 10, "framing": "rtu", "resync": "wait"}
    assert play("modbus", exchange, exchange, **options).measure(LEVEL).value == 1000


def test_modbus_rtu_refuses_a_bad_checksum(play):
    exchange = bytes.fromhex("010300000001840a"), bytes.fromhex("0103020065b9af")
    gauge = play("modbus", exchange, register=0, type="uint16", framing="rtu", resync="wait")
    with pytest.raises(InstrumentError, match="checksum"):
        gauge.measure(LEVEL)


@pytest.mark.parametrize(
    ("driver", "options", "said"),
    [
        ("scpi", {"query": "L?"}, "give identity"),
        ("scpi", {"identity": "X"}, "needs the option query"),
        ("scpi", {"identity": "X", "channels": {"a": {"query": "A?"}}}, "use one of a"),
        ("scpi", {"identity": "X", "query": "L?\nOTHER?"}, "query"),
        ("scpi", {"identity": "X", "query": "L?", "pattern": "("}, "regular expression"),
        ("scpi", {"identity": "X", "query": "L?", "scale": 0}, "scale of 0"),
        ("scpi", {"identity": "X", "query": "L?", "offset": float("nan")}, "finite"),
        ("scpi", {"identity": "X", "query": "L?", "quantity": "temperature_c"}, "described as"),
        ("modbus", {}, "needs the option register"),
        ("modbus", {"channels": {"a": {"register": 1}}}, "use one of a"),
        ("modbus", {"register": 1}, "type is needed"),
        ("modbus", {"register": 65535, "type": "float32"}, "runs past"),
        ("modbus", {"register": 1, "type": "int16", "identity_value": 3}, "go together"),
        ("modbus", {"register": 1, "type": "int16", "flow_control": "xon_xoff"}, "xon_xoff"),
    ],
)
def test_an_incomplete_description_is_explained(driver, options, said):
    with pytest.raises(ValueError, match=said):
        driver_class(driver).check(options, LEVEL)
