import itertools

import pytest

from blendwatch_drivers import LinkFault, check_resource
from blendwatch_drivers.link import Chatter, Link, canonical_address, check_backend


class Talker:
    """A port that answers a command with endless chunks."""

    serial = False

    def __init__(self, chunk, talking=False):
        self.chunk, self.talking = chunk, talking

    def send(self, data):
        self.talking = True

    def receive(self, timeout_s):
        return self.chunk if self.talking else b""


def test_bytes_that_trickle_in_do_not_extend_the_deadline(monkeypatch):
    monkeypatch.setattr("blendwatch_drivers.link.link.monotonic", itertools.count().__next__)
    with pytest.raises(LinkFault, match="incomplete reply"):
        Link(Talker(b"1"), timeout_s=10).query("READ?")


def test_a_prompt_that_is_a_digit_is_not_cut_from_a_reading():
    link = Link(Talker(b"15.2\n"), timeout_s=1)
    link.chatter = Chatter(b"1")
    assert link.query("READ?") == "15.2"


def test_a_flood_is_cut_short():
    with pytest.raises(LinkFault, match="unreadable"):
        Link(Talker(b"1" * 1000), timeout_s=3600).query("READ?")
    with pytest.raises(LinkFault, match="does not stop"):
        Link(Talker(b"1" * 1000, talking=True), timeout_s=3600).discard()


def test_input_from_before_a_command_is_not_its_reply_and_is_quoted_safely():
    with pytest.raises(LinkFault, match=r"sent '\\x1b\[2J\+1.0\\n' unasked"):
        Link(Talker(b"\x1b[2J+1.0\n", talking=True), timeout_s=1).query("READ?")


@pytest.mark.parametrize(
    "resource",
    [
        "TCPIP::lcr1.example::5025::SOCKET",
        "TCPIP0::192.0.2.1::inst0::INSTR",
        "TCPIP::scope.example::INSTR",
        "ASRL/dev/serial/by-path/pci-0000:00:14.0-usb-0:1:1.0-port0::INSTR",
        "ASRLsocket://127.0.0.1:4001::INSTR",
        "ASRLcp2110:///dev/hidraw0::INSTR",
        "USB0::0x2A8D::0x5101::MY1::INSTR",
        "GPIB0::17::INSTR",
        "TCPIP::gateway.example::gpib0,17::INSTR",
        "TCPIP::dmm.example::hislip0::INSTR",
        "ASRLrfc2217://server.example:2217::INSTR",
        "PRLGX-TCPIP::adapter.example::INTFC",
        "PRLGX-ASRL::/dev/ttyUSB0::INTFC",
    ],
)
def test_a_good_resource_passes(resource):
    assert check_resource(resource) is None


@pytest.mark.parametrize(
    "resource",
    [
        "",
        "/dev/ttyUSB0",
        "192.0.2.1:5025",
        "TCPIP::host::SOCKET",
        "TCPIP::host::5025",
        "TCPIP::host:5025::INSTR",
        "TCPIP::host::http::SOCKET",
        "TCPIP::host::70000::SOCKET",
        "TCPIP::::5025::SOCKET",
        "TCPIP::host::5025::SOCKET\n",
        "ASRLsocket://host::INSTR",
        "GPIB0::INTFC",
        "ASRLloop://::INSTR",
        "ASRLtelnet://host:23::INSTR",
        "TCPIP::host,vxi::INSTR",
        "TCPIP::host::hislip0,0::INSTR",
        "PRLGX-TCPIP::host::x::INTFC",
    ],
)
def test_a_malformed_resource_is_shown_the_right_form(resource):
    with pytest.raises(ValueError, match="write it like"):
        check_resource(resource)


@pytest.mark.parametrize("resource", ["VXI0::1::INSTR", "ASRL1::INSTR"])
def test_what_only_a_vendors_library_opens_needs_that_backend(resource):
    check_backend(resource, "@ivi")
    with pytest.raises(ValueError, match=r"backend|path"):
        check_backend(resource, "@py")


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("TCPIP0::Host::4001::SOCKET", "ASRLsocket://host:4001::INSTR"),
        ("TCPIP::host::INSTR", "TCPIP0::host::inst0::INSTR"),
        ("TCPIP::host::hislip0::INSTR", "TCPIP::host::hislip0,4880::INSTR"),
        ("PRLGX-TCPIP::host::INTFC", "TCPIP::host::1234::SOCKET"),
        ("PRLGX-ASRL::/dev/ttyUSB0::INTFC", "ASRL/dev/ttyUSB0::INSTR"),
    ],
)
def test_two_spellings_of_a_link_have_one_address(one, other):
    assert canonical_address(one) == canonical_address(other)
    assert canonical_address(one) != canonical_address("TCPIP::host::gpib0,5::INSTR")
