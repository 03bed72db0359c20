"""Every parser of replies, fed spoilt ones: each ends in a value or a fault that it foresaw."""

import itertools
import random
import re
import struct
from contextlib import suppress

import pytest

from blendwatch_drivers import Instrument, InstrumentError, instrument
from blendwatch_drivers.gauges.veeder_root_frames import checksum
from blendwatch_drivers.link import hislip, rfc2217, vxi11
from blendwatch_drivers.options import SerialOptions
from blendwatch_drivers.sim.devices import DEVICES
from support.driver_rigs import LINKS, REQUESTS, TRUTH
from support.instrument_servers import Conversation

ODD_FIELDS = [
    *(b"", b"-", b"0", b"-1", b"0.5", b"nan", b"inf", b"1e999", b"1e-999", b"9" * 5000),
    *(b"\xb2", b"1_0", b"#", b"#0", b"#9", b",", b"?", b"\x00", b"\r", b"\n", b"7FC00000"),
]


def spoil(data, rng):
    at, end = sorted(rng.randrange(min(len(data), 200) + 1) for _ in range(2))
    fields = list(re.finditer(rb"[\w.+-]+", data[:200]))
    if fields and rng.random() < 0.5:
        at, end = rng.choice(fields).span()
        return data[:at] + rng.choice(ODD_FIELDS) + data[end:]
    return rng.choice(
        [
            data[:at] + data[end:],
            data[:end] + data[at:],
            data[:at] + rng.randbytes(end - at) + data[end:],
            data[:at] + rng.randbytes(1) + data[at + 1 :],
            rng.randbytes(rng.randrange(300)),
        ]
    )


class SpoilingPort:
    """A simulated device with no waits, and some of whose replies are spoilt."""

    def __init__(self, device, rng, share):
        self.serial = device.serial
        self.spoilt = 0
        self._conversation, self._rng, self._share = Conversation(device), rng, share
        self._output = b""

    def send(self, data):
        reply = self._conversation.reply(data)
        if reply and self._rng.random() < self._share:
            self.spoilt += 1
            reply = spoil(reply, self._rng)
            if (end := reply.find(b"&&") + 2) > 1:  # past the checksum, to what it guards
                reply = reply[:end] + checksum(reply[:end])
        self._output += reply

    def receive(self, timeout_s):
        data, self._output = self._output, b""
        return data

    def close(self):
        self._output = b""


@pytest.mark.parametrize(("name", "transport"), LINKS)
def test_a_driver_foresees_every_spoilt_reply(monkeypatch, name, transport):
    def truth(quantity, *_):
        return TRUTH.get(quantity, (0.01,))[0]

    rng = random.Random(f"{name} {transport}")
    device = DEVICES[name](truth, transport)
    port = SpoilingPort(device, rng, share=0.15)
    monkeypatch.setattr(instrument, "open_port", lambda *_: port)
    for module in ("link.link", "ultrasonic.rigol"):
        monkeypatch.setattr(f"blendwatch_drivers.{module}.sleep", lambda _: None)
    monkeypatch.setattr("blendwatch_drivers.ultrasonic.rigol._ARMING_S", 0)
    resource, options = "TCPIP::127.0.0.1::1::SOCKET", device.site_options()
    meter = Instrument(name, resource, options=options, timeout_s=60, max_backoff_s=0)
    values = 0
    for request in itertools.cycle(REQUESTS[name]):
        try:
            meter.measure(request)
            values += 1
        except InstrumentError as error:
            assert "the driver failed" not in str(error)
        if port.spoilt > 80:
            break
    assert values, "it never got as far as a reading"


def rpc_reply(call_id, *words, data=b""):
    body = struct.pack(f">{6 + len(words)}I", call_id, 1, 0, 0, 0, 0, *words) + data
    return struct.pack(">I", 1 << 31 | len(body)) + body


def hislip_message(kind, parameter=0, payload=b""):
    return struct.pack(">2sBBIQ", b"HS", kind, 0, parameter, len(payload)) + payload


TRANSPORTS = {
    vxi11: (
        lambda: vxi11.Vxi11Port("host", 1, "inst0", 60),
        [
            rpc_reply(1, 0, 7, 0, 1024),
            rpc_reply(2, 0),
            rpc_reply(3, 0, 2),
            rpc_reply(4, 0, 4, 4, data=b"1.5\n"),
        ],
    ),
    hislip: (
        lambda: hislip.HislipPort("host", 1, "hislip0", 60),
        [*map(hislip_message, (1, 18, 16)), hislip_message(7, 0xFFFFFF00, b"1.5\n")],
    ),
    rfc2217: (
        lambda: rfc2217.Rfc2217Port("host", 1, 60, SerialOptions()),
        [b"\xff\xfd\x2c\xff\xfb\x01", b"\xff\xfa\x2c\x65\x00\x00\x25\x80\xff\xf0"]
        + [b"\xff\xfa\x2c%s\xff\xf0" % each for each in (b"\x66\x08", b"\x67\x01", b"\x68\x01")]
        + [b"1.5\n"],
    ),
}


class Script:
    """A socket that gives its pieces one at a time, and then closes."""

    def __init__(self, pieces):
        self.pieces = list(pieces)

    def receive(self, timeout_s):
        if not self.pieces:
            raise ConnectionError("closed")
        return self.pieces.pop(0)

    def send(self, data):
        pass

    def close(self):
        pass


@pytest.mark.parametrize("module", TRANSPORTS, ids=lambda module: module.__name__)
def test_a_transport_meets_spoilt_framing_with_a_connection_error(monkeypatch, module):
    open_port, pieces = TRANSPORTS[module]

    def converse(pieces):
        script = Script(pieces)
        monkeypatch.setattr(module, "connect", lambda *_: script)
        port = open_port()
        port.send(b"A\n")
        return port.receive(60)

    assert converse(pieces) == b"1.5\n"
    rng = random.Random(module.__name__)
    for _ in range(500):
        at = rng.randrange(len(pieces))
        with suppress(ConnectionError):
            converse([*pieces[:at], spoil(pieces[at], rng), *pieces[at + 1 :]])
