"""Modbus TCP and RTU exchanges over a link, so that they share its deadlines and trace.

pymodbus builds the frames. Replies are matched here, since its client skips a frame that does
not fit, where a link must be started afresh.
"""

import secrets
import struct

from blendwatch_drivers.errors import unreadable
from blendwatch_drivers.link import Link

try:
    from pymodbus.framer import FramerRTU, FramerSocket
    from pymodbus.pdu import DecodePDU
except ImportError as error:
    raise ImportError("it needs pymodbus: pip install 'blendwatch[modbus]'") from error

EXCEPTION = 0x80
_DIAGNOSTICS = 8
_REQUEST = "a Modbus request"


class TcpFrames:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._framer = FramerSocket(DecodePDU(is_server=False))
        self._transaction = secrets.randbelow(0x10000)

    def exchange(self, unit: int, request: bytes) -> bytes:
        self._transaction = (self._transaction + 1) & 0xFFFF
        self._link.send(self._framer.encode(request, unit, self._transaction))
        header = self._link.read_exactly(7)
        transaction, protocol, length, sender = struct.unpack(">HHHB", header)
        if (transaction, protocol, sender) != (self._transaction, 0, unit) or not 3 <= length < 255:
            raise unreadable(header, _REQUEST)
        return self._link.read_exactly(length - 1)

    def synchronise(self, unit: int) -> None:
        """The transaction number already ties each reply to its request."""


class RtuFrames:
    def __init__(self, link: Link, by_echo: bool) -> None:
        self._link = link
        self._by_echo = by_echo
        self._framer = FramerRTU(DecodePDU(is_server=False))

    def exchange(self, unit: int, request: bytes) -> bytes:
        self._link.send(self._framer.encode(request, unit, 0))
        frame = self._link.read_exactly(3)
        if frame[0] != unit or frame[1] & ~EXCEPTION != request[0]:
            raise unreadable(frame, _REQUEST)
        frame += self._link.read_exactly(2 if frame[1] & EXCEPTION else frame[2] + 2)
        if frame != self._framer.encode(frame[1:-2], unit, 0):
            raise unreadable(frame, f"{_REQUEST} (bad checksum)")
        return frame[1:-2]

    def synchronise(self, unit: int) -> None:
        """A reply does not name its register, so a late one would pass for any other.

        Ask for an echo and skip all before it. A refusal to echo serves as well.
        """
        self._link.discard(quiet_s=0.0 if self._by_echo else self._link.timeout_s)
        if not self._by_echo:
            return
        echo = self._framer.encode(bytes([_DIAGNOSTICS, 0, 0]) + secrets.token_bytes(2), unit, 0)
        refusals = [bytes([_DIAGNOSTICS | EXCEPTION, code]) for code in range(1, 12)]
        answers = (echo, *(self._framer.encode(refusal, unit, 0) for refusal in refusals))
        self._link.send(echo)
        heard = b""
        while not heard.endswith(answers):
            heard = heard[-len(echo) :] + self._link.read_exactly(1)
