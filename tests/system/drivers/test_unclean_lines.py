"""Banners, echoes and prompts, with every text driver behind them."""

import itertools
import time
from typing import NamedTuple

import pytest

from blendwatch_drivers import Instrument, InstrumentError, Request
from blendwatch_drivers.sim.devices import DEVICES
from blendwatch_drivers.sim.devices.base import ScpiDevice
from support import wait_until
from support.driver_rigs import REQUESTS
from support.instrument_servers import Conversation

TEMPERATURE = Request("temperature_c")
TEXT_DRIVERS = [name for name in REQUESTS if issubclass(DEVICES[name], ScpiDevice)]


class Line(NamedTuple):
    banner: bytes = b""
    echo_ending: bytes | None = None
    before_reply: bytes = b""
    after_reply: bytes = b""
    prompt: bytes = b""

    def handler(self, exchanges):
        def handle(connection):
            data = connection.recv(4096)  # so the banner comes too late to be discarded
            connection.sendall(self.banner)
            while data:
                for message, reply in exchanges(data):
                    echo = b"" if self.echo_ending is None else message + self.echo_ending
                    reply = reply and self.before_reply + reply + self.after_reply
                    for piece in (echo[:3], echo[3:], reply, self.prompt[:1], self.prompt[1:]):
                        connection.sendall(piece)
                        time.sleep(0)
                data = connection.recv(4096)

        return handle


SER2NET = (
    b"\r\nser2net port tcp,2000 device serialdev, /dev/ttyS0, 9600n81,local [,9600N81]\r\n\r\n"
)
LINES = {
    "banner": Line(SER2NET),
    "noise and Telnet options": Line(b"\x00\xff\xfb\x03\xff\xfd\x2c\xfe"),
    "glitch after each reply": Line(after_reply=b"\x00"),
    "echo": Line(echo_ending=b"\r\n"),
    "echo on the reply's line": Line(echo_ending=b"\r"),
    "blank lines": Line(before_reply=b"\r\n"),
    "prompt": Line(prompt=b"$ "),
    "acknowledgement": Line(prompt=b"OK\r\n"),
    "console": Line(b"Welcome to the TX-4\r\nTX-4> ", b"\r\n", prompt=b"TX-4> "),
}


@pytest.mark.parametrize("line", LINES)
@pytest.mark.parametrize("name", TEXT_DRIVERS)
def test_a_text_instrument_is_read_at_the_first_try(make_rig, serve, name, line):
    def via(simulator):
        return serve(LINES[line].handler(Conversation(simulator.device).exchanges)).serial_resource

    rig = make_rig(name, via=via, verify_every_s=0 if line == "console" else 60)
    rig.measure()
    rig.measure()
    assert rig.instrument.identity == rig.simulator.device.identity
    assert [data for _, data in rig.traffic].count(b"*CLS\n") <= 1, "it has connected twice"


@pytest.mark.parametrize("name", ["valeport-minisvs", "veeder-root-tls", "modbus"])
def test_the_other_protocols_skip_a_banner_too(make_rig, serve, name):
    def via(simulator):
        return serve(
            Line(SER2NET).handler(Conversation(simulator.device).exchanges)
        ).serial_resource

    make_rig(name, "pty", via=via).measure()


@pytest.mark.parametrize("name", ["valeport-minisvs", "veeder-root-tls"])
def test_they_are_read_through_an_adapter_that_hears_itself(make_rig, serve, name):
    def via(simulator):
        def handler(connection):
            conversation = Conversation(simulator.device)
            while data := connection.recv(4096):
                connection.sendall(data + conversation.reply(data))

        return serve(handler).serial_resource

    rig = make_rig(name, via=via)
    rig.measure()
    rig.measure()


@pytest.fixture
def thermometer(serve, closing):
    def make(line, reading=b"20.5\r\n", identities=None, **options):
        def exchanges(data):
            for command in data.split():
                identity = next(identities) if identities and command == b"ID" else b"THERMO\r\n"
                yield command, identity if command == b"ID" else reading

        resource = serve(line.handler(exchanges)).serial_resource
        options = {"query": "T", "identity_query": "ID", "identity": "THERMO"} | options
        return closing(
            Instrument("scpi", resource, options=options, timeout_s=0.2, max_backoff_s=0)
        )

    return make


def outcome(instrument):
    try:
        return instrument.measure(TEMPERATURE).value
    except InstrumentError as error:
        return f"{error}. {error.advice}"


NAMELESS = {"identity_query": "", "identity": None}


def test_with_no_identity_an_echo_is_skipped_and_a_prompt_must_be_named(thermometer):
    echoing = thermometer(Line(echo_ending=b"\r\n"), **NAMELESS)
    wait_until(lambda: outcome(echoing) == 20.5)
    unnamed = thermometer(Line(prompt=b"=>"), **NAMELESS)
    wait_until(lambda: "prompt" in outcome(unnamed))
    named = thermometer(Line(prompt=b"=>"), prompt="=>", **NAMELESS)
    wait_until(lambda: outcome(named) == 20.5)


def test_with_no_identity_the_wrong_line_ending_is_named(thermometer):
    instrument = thermometer(Line(), b"20.5\r", **NAMELESS)
    wait_until(lambda: 'read_ending = "cr"' in outcome(instrument))


@pytest.mark.parametrize("line", [Line(), Line(prompt=b">"), Line(echo_ending=b"\n", prompt=b"> ")])
def test_a_mark_of_over_range_is_not_taken_for_a_prompt(thermometer, line):
    instrument = thermometer(line, b">100.0\r\n")
    wait_until(lambda: "unreadable reply '>100.0'" in outcome(instrument))


def test_a_status_line_that_trails_each_reply_is_not_taken_for_a_reading(serve, closing):
    def handler(connection):
        for command in connection.makefile("rb"):
            for line in (b"THERMO\r\n" if b"IDN" in command else b"20.5\r\n", b"0\r\n"):
                time.sleep(0.01)
                connection.sendall(line)

    def thermometer(**options):
        options |= {"query": "T", "identity": "THERMO"}
        resource = serve(handler).serial_resource
        return closing(Instrument("scpi", resource, options=options, timeout_s=30))

    assert "sent '0' unasked" in str(outcome(thermometer()))
    assert outcome(thermometer(prompt="0")) == 20.5


def test_replies_that_end_in_cr_alone_may_follow_a_banner(thermometer):
    instrument = thermometer(Line(SER2NET), b"20.5\r", itertools.repeat(b"THERMO\r"))
    wait_until(lambda: outcome(instrument) == 20.5)


def test_a_banner_that_names_the_model_lets_no_late_reading_in(thermometer):
    instrument = thermometer(Line(b"Port 1: THERMO\r\n33.3\r\n33.3\r\n"))
    assert wait_until(lambda: isinstance(value := outcome(instrument), float) and value) == 20.5


def test_an_identity_that_is_never_the_same_twice_will_do(thermometer):
    instrument = thermometer(Line(), identities=(b"THERMO up %d s\r\n" % s for s in range(9999)))
    wait_until(lambda: outcome(instrument) == 20.5)


def test_an_identity_may_hold_the_letters_of_its_query(thermometer):
    instrument = thermometer(Line(), identities=itertools.repeat(b"THERMO ID 7 RAPID\r\n"))
    wait_until(lambda: outcome(instrument) == 20.5)
    assert instrument.identity == "THERMO ID 7 RAPID"
