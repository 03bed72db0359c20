"""Modbus TCP and RTU exchanges over a link, so that they share its deadlines and trace.

pymodbus builds the frames. Replies are matched here, since its client cannot tell a late reply
from a fresh one.
"""

import struct
from collections import deque
from time import monotonic

from blendwatch_drivers.errors import NoReply, unreadable
from blendwatch_drivers.link import Link

try:
    from pymodbus.framer import FramerRTU, FramerSocket
    from pymodbus.pdu import DecodePDU
except ImportError as error:
    raise ImportError("it needs pymodbus: pip install 'blendwatch[modbus]'") from error

EXCEPTION = 0x80
_DIAGNOSTICS = 8
_REQUEST = "a Modbus request"
_LONGEST_FRAME = 256
_TURNAROUND_S = 0.1  # within which most devices begin to answer
_WIRING_ADVICE = "Check its supply, address, wiring, baud rate and parity."
_TCP_ADVICE = (
    "Check its supply, the address and port, and unit. If it is behind a plain serial server, set "
    'framing = "rtu"; if it needs time between requests, pause_s.'
)
_PAUSE_ADVICE = (
    "The bus had answered just before, and some devices are deaf for a while after that: try "
    f"pause_s = 0.05, or more. {_WIRING_ADVICE}"
)


class TcpFrames:
    """Modbus TCP, where a transaction number ties each reply to its request."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._framer = FramerSocket(DecodePDU(is_server=False))
        self._transaction = int.from_bytes(link.nonce(2))
        self._abandoned: deque[int] = deque(maxlen=64)

    def exchange(self, unit: int, request: bytes) -> bytes:
        self._transaction = (self._transaction + 1) & 0xFFFF
        self._link.interrupt(self._framer.encode(request, unit, self._transaction))
        try:
            return self._reply(unit)
        except NoReply as silence:
            self._abandoned.append(self._transaction)
            raise _silence(self._link, unit, _TCP_ADVICE) from silence

    def synchronise(self, unit: int) -> None:
        """Nothing is needed."""

    def _reply(self, unit: int) -> bytes:
        while True:
            header = self._link.read_exactly(7)
            transaction, protocol, length, sender = struct.unpack(">HHHB", header)
            ours = (transaction, sender) == (self._transaction, unit)
            if protocol or not 3 <= length < 255 or not (ours or transaction in self._abandoned):
                raise unreadable(header, _REQUEST)
            reply = self._link.read_exactly(length - 1)
            if ours:
                return reply


class RtuFrames:
    """Modbus RTU, picked out from noise, other units' frames and the adapter's own echo.

    A reply does not name its register, so a late one would pass for any other. A unit is
    therefore brought into step before its first request, and again after each silence.
    """

    def __init__(self, link: Link, by_echo: bool) -> None:
        self._link = link
        self._by_echo = by_echo
        self._framer = FramerRTU(DecodePDU(is_server=False))
        self._in_step: set[int] = set()
        self._silent_at: dict[int, float] = {}
        self._adapter_echoes: bool | None = None
        self._answered_at = 0.0
        self._opened_at = monotonic()

    def exchange(self, unit: int, request: bytes) -> bytes:
        self.synchronise(unit)
        if bytes([unit, request[0]]) in (waiting := self._link.take_waiting()):
            raise self._link.unasked(waiting)
        sent = self._framer.encode(request, unit, 0)
        follows_an_answer = monotonic() - self._answered_at < _TURNAROUND_S
        self._link.interrupt(sent)
        self._in_step.discard(unit)
        try:
            reply = self._reply(sent)
        except NoReply as silence:
            self._silent_at[unit] = monotonic()
            advice = _PAUSE_ADVICE if follows_an_answer else _WIRING_ADVICE
            raise _silence(self._link, unit, advice) from silence
        if reply is None:  # the echo that brought it into step was only the adapter's
            self._link.ignore_input(self._link.timeout_s)
            return self.exchange(unit, request)
        self._in_step.add(unit)
        self._answered_at = monotonic()
        return reply

    def synchronise(self, unit: int) -> None:
        """Get past any reply to an earlier request, on this connection or the one before."""
        if unit in self._in_step:
            return
        if self._by_echo:
            try:
                self._ask_for_echo(unit)
            except NoReply as silence:
                advice = f'{_WIRING_ADVICE} If it ignores function 8, set resync = "wait".'
                raise _silence(self._link, unit, advice) from silence
        else:
            since_s = monotonic() - self._silent_at.get(unit, self._opened_at)
            self._link.ignore_input(self._link.timeout_s - since_s)
            self._link.discard()
        self._in_step.add(unit)

    def _reply(self, sent: bytes) -> bytes | None:
        """None on first finding out that the adapter echoes."""
        unit, function, _, count = struct.unpack_from(">BBHH", sent)
        header, size = bytes([unit, function, 2 * count]), 5 + 2 * count
        forms = (header, size), (bytes([unit, function | EXCEPTION]), 5)
        heard = b""
        while True:
            heard = heard[-_LONGEST_FRAME:] + self._link.read_some()
            _, echo, heard = heard.rpartition(sent)
            if echo and self._by_echo and not self._adapter_echoes:
                self._adapter_echoes = True
                return None
            for start, length in forms:
                at = -1
                while (at := heard.find(start, at + 1)) >= 0:
                    frame = heard[at : at + length]
                    whole = len(frame) == length and frame not in sent
                    if whole and frame == self._framer.encode(frame[1:-2], unit, 0):
                        return frame[1:-2]
            if heard.startswith(header) and len(heard) >= size and heard not in sent:
                raise unreadable(heard, f"{_REQUEST} (bad checksum)")

    def _ask_for_echo(self, unit: int) -> None:
        """Skip all before the echo. A refusal to echo serves as well."""
        link = self._link
        echo = self._framer.encode(bytes([_DIAGNOSTICS, 0, 0]) + link.nonce(2), unit, 0)
        refusals = [
            self._framer.encode(bytes([_DIAGNOSTICS | EXCEPTION, code]), unit, 0)
            for code in range(1, 12)
        ]
        link.discard()
        link.interrupt(echo)
        heard = b""
        while not any(refusal in heard for refusal in refusals) and heard.count(echo) < 2:
            # An adapter's echo looks the same, so on a new link a second one is waited for.
            if echo in heard and self._is_the_only_echo():
                break
            heard = heard[-_LONGEST_FRAME:] + link.read_some()
        if self._adapter_echoes is None:
            self._adapter_echoes = heard.count(echo) + any(r in heard for r in refusals) > 1
        self._answered_at = monotonic()

    def _is_the_only_echo(self) -> bool:
        if self._adapter_echoes is None:
            return not self._link.has_input(min(_TURNAROUND_S, self._link.timeout_s / 4))
        return not self._adapter_echoes


def _silence(link: Link, unit: int, advice: str) -> NoReply:
    return NoReply(f"unit {unit} does not answer within {link.timeout_s:g} s", advice)
