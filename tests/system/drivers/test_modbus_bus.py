"""Modbus as it is found: echoing adapters, noise, slow and dead units, and a libmodbus device."""

import ctypes
import os
import select
import struct
import threading
import time
import tty
from collections import Counter

import pytest
from pymodbus.framer import FramerRTU

from blendwatch_drivers import Instrument, InstrumentError, Request
from blendwatch_drivers.generic import modbus_units
from support import wait_until
from support.driver_rigs import PATIENT_S
from support.instrument_servers import exactly, hang
from support.servers import library


def with_crc(data):
    return data + FramerRTU.compute_CRC(data).to_bytes(2)


def level(unit, register=0):
    """Each unit and register holds another, so that a reply to the wrong request shows."""
    return 1000.0 * unit + register


def answer(request):
    unit, function, register, _ = struct.unpack(">BBHH", request)
    return request if function == 8 else struct.pack(">BBBf", unit, 3, 4, level(unit, register))


class Bus:
    """Gauges that answer any read with `level`."""

    def __init__(self, tcp=False, echoes=False, noise=b"", deaf_s=0.0, slow_s=0.0, dead=()):
        self.tcp, self.echoes, self.noise = tcp, echoes, noise
        self.deaf_s, self.slow_s, self.dead = deaf_s, slow_s, dead
        self.asked = Counter()
        self.connections = 0
        self._held = b""

    def __call__(self, connection):
        self.connections += 1
        deaf_until = 0.0
        while True:
            frame = exactly(connection, 12 if self.tcp else 8)
            request = frame[6:] if self.tcp else frame[:6]
            self.asked[request[0]] += 1
            reply = answer(request)
            reply = frame[:4] + len(reply).to_bytes(2) + reply if self.tcp else with_crc(reply)
            for byte in frame if self.echoes else ():
                connection.sendall(bytes([byte]))
            if request[0] in self.dead:
                self._held = reply  # and sent before the next unit's
            elif time.monotonic() >= deaf_until:
                time.sleep(self.slow_s)
                deaf_until = time.monotonic() + self.deaf_s
                connection.sendall(self.noise + self._held + reply + self.noise)
                self._held = b""


@pytest.fixture
def gauges(serve, closing):
    def make(bus, units=(1,), timeout_s=PATIENT_S, register=0, **options):
        channels = {str(unit): {"unit": unit} for unit in units}
        options |= {"register": register, "type": "float32", "channels": channels}
        options["framing"] = "tcp" if bus.tcp else "rtu"
        resource = serve(bus).serial_resource
        return closing(
            Instrument("modbus", resource, options=options, timeout_s=timeout_s, max_backoff_s=0)
        )

    return make


def read(instrument, unit=1):
    try:
        return instrument.measure(Request("level_mm", str(unit))).value
    except InstrumentError as error:
        return error


# With these two registers, part of the echo reads as a reply, or as a refusal.
@pytest.mark.parametrize("register", [0, 0x0400, 0x0183])
@pytest.mark.parametrize(
    "line",
    [{"echoes": True}, {"noise": b"\x00\xff\x01"}, {"echoes": True, "noise": b"\x00"}],
    ids=["echo", "noise", "both"],
)
def test_an_adapters_echo_and_noise_are_skipped(gauges, line, register):
    instrument = gauges(bus := Bus(**line), register=register)
    assert [read(instrument) for _ in range(3)] == [level(1, register)] * 3
    assert bus.connections == 1


@pytest.mark.parametrize("resync", ["echo", "wait"])
def test_an_echoing_adapter_may_have_a_slow_device_behind_it(gauges, resync):
    instrument = gauges(Bus(echoes=True, slow_s=0.12), timeout_s=0.3, resync=resync)
    wait_until(lambda: read(instrument) == level(1))


def test_an_adapters_echo_is_not_taken_for_a_live_unit(gauges):
    assert "unit 1 does not answer" in str(read(gauges(Bus(echoes=True, dead=[1]), timeout_s=0.1)))


def test_a_device_that_needs_a_pause_is_told_the_key_and_then_read(gauges):
    hurried = gauges(Bus(deaf_s=0.15), timeout_s=0.2)
    wait_until(lambda: "pause_s" in getattr(read(hurried), "advice", ""))
    assert read(gauges(Bus(deaf_s=0.03), pause_s=0.05)) == level(1)


@pytest.mark.parametrize("kind", ["echo", "wait", "tcp"])
def test_a_dead_unit_is_rested_and_its_late_replies_disturb_no_other(gauges, monkeypatch, kind):
    clock = [0.0]
    monkeypatch.setattr(modbus_units, "monotonic", lambda: clock[0])
    bus = Bus(tcp=kind == "tcp", dead=[1])
    instrument = gauges(bus, (1, 2, 3), 0.25, resync="wait" if kind == "wait" else "echo")
    for _ in range(10):
        assert not read(instrument, 1).link_down
        assert (read(instrument, 2), read(instrument, 3)) == (level(2), level(3))
    assert (bus.asked[1], bus.connections) == (2, 1)
    assert instrument.health.message.startswith("channel 1: ")
    bus.dead = []
    clock[0] += 10 * 0.25
    assert read(instrument, 1) == level(1)
    assert instrument.health.category == "ok"


def test_a_bus_that_is_never_quiet_is_read_by_waiting(serve):
    def crackling(connection):
        while True:
            if select.select([connection], [], [], 0.01)[0]:
                connection.sendall(with_crc(answer(exactly(connection, 8)[:6])))
            connection.sendall(b"\x00")

    options = {"register": 0, "type": "float32", "resync": "wait", "channels": {"1": {}}}
    resource = serve(crackling).serial_resource
    with Instrument("modbus", resource, options=options, timeout_s=0.2) as instrument:
        wait_until(lambda: read(instrument) == level(1))


def test_tcp_frames_sent_to_a_serial_server_are_told_the_key(serve):
    resource = f"TCPIP::127.0.0.1::{serve(hang).port}::SOCKET"
    options = {"register": 0, "type": "float32", "channels": {"1": {}}}
    with Instrument("modbus", resource, options=options, timeout_s=0.1) as instrument:
        wait_until(lambda: 'framing = "rtu"' in read(instrument).advice)


def test_a_bus_on_which_no_unit_answers_is_opened_afresh(gauges):
    instrument = gauges(Bus(dead=[1, 2]), (1, 2), 0.05)
    wait_until(lambda: read(instrument, 1).link_down or read(instrument, 2).link_down)


@pytest.fixture
def libmodbus_device():
    """Unit 1 of libmodbus's RTU server at the master end of a pty, with 2500.0 in register 0."""
    modbus, pointer = ctypes.CDLL(library("libmodbus.so.5")), ctypes.c_void_p
    modbus.modbus_new_rtu.restype = modbus.modbus_mapping_new.restype = pointer
    master, slave = os.openpty()
    tty.setraw(slave)
    context = pointer(modbus.modbus_new_rtu(b"unused", 9600, ctypes.c_char(b"N"), 8, 1))
    modbus.modbus_set_slave(context, 1)
    modbus.modbus_set_socket(context, master)
    modbus.modbus_set_byte_timeout(context, 0, 50_000)
    modbus.modbus_set_response_timeout(context, 0, 1000)
    mapping = pointer(modbus.modbus_mapping_new(0, 0, 2, 0))
    written = with_crc(struct.pack(">BBHHBf", 1, 16, 0, 2, 4, 2500.0))
    modbus.modbus_reply(context, written, len(written), mapping)
    stop = threading.Event()

    def run():
        request = ctypes.create_string_buffer(260)
        while not stop.is_set():
            waiting = select.select([master], [], [], 0.02)[0]
            if waiting and (size := modbus.modbus_receive(context, request)) > 0:
                modbus.modbus_reply(context, request, size, mapping)
            elif waiting:
                modbus.modbus_flush(context)

    thread = threading.Thread(target=run)
    thread.start()
    yield f"ASRL{os.ttyname(slave)}::INSTR"
    stop.set()
    thread.join()
    modbus.modbus_mapping_free(mapping)
    modbus.modbus_free(context)
    for descriptor in (master, slave):
        os.close(descriptor)


def test_a_libmodbus_device_ignores_function_8_and_is_read_with_the_key_named(libmodbus_device):
    def gauge(**options):
        options |= {"register": 0, "type": "float32", "channels": {"1": {}}}
        return Instrument("modbus", libmodbus_device, options=options, timeout_s=0.2)

    with gauge() as plain:
        assert 'resync = "wait"' in read(plain).advice
    with gauge(resync="wait") as waiting:
        wait_until(lambda: read(waiting) == 2500.0)
