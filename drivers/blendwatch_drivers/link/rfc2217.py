"""A serial port behind a Telnet server (RFC 2217). pyvisa-py cannot open pyserial's client."""

import re
from contextlib import ExitStack
from time import monotonic

from blendwatch_drivers.link.ports import connect
from blendwatch_drivers.options import SerialOptions

_IAC = b"\xff"
_WILL, _WONT, _DO, _DONT = 251, 252, 253, 254
_BINARY, _NO_GO_AHEAD, _COM_PORT = 0, 3, 44
_WISHES = ((_WILL, _COM_PORT), *((v, o) for o in (_BINARY, _NO_GO_AHEAD) for v in (_WILL, _DO)))
_BAUD_RATE, _DATA_BITS, _PARITY, _STOP_BITS, _CONTROL = 1, 2, 3, 4, 5
_ANSWER = 100  # added to a setting's number in the server's answer
_PARITIES = {"none": 1, "odd": 2, "even": 3}
_FLOW_CONTROLS = {"none": 1, "xon_xoff": 2, "rts_cts": 3}
_TOKEN = re.compile(
    rb"(?P<data>[^\xff]+)|\xff(?:(?P<escaped>\xff)|(?P<option>[\xfb-\xfe].)"
    rb"|\xfa(?P<setting>(?:[^\xff]|\xff\xff)*+)\xff\xf0|[^\xfa-\xff])",
    re.DOTALL,
)
_LONGEST_COMMAND = 1024


class Rfc2217Port:
    """A Telnet connection that sets the server's line, if the driver has serial options."""

    serial = True

    def __init__(self, host: str, port: int, timeout_s: float, line: SerialOptions | None) -> None:
        deadline = monotonic() + timeout_s
        self._socket = connect(host, port, deadline)
        self._unparsed = b""
        self._agreed = False
        self._answers: dict[int, bytes] = {}
        with ExitStack() as stack:
            stack.callback(self.close)
            self._socket.send(b"".join(_IAC + bytes(wish) for wish in _WISHES))
            while not self._agreed:
                self._await(deadline, "the server does not offer RFC 2217; try ASRLsocket://")
            if line:
                self._set_line(line, deadline)
            stack.pop_all()

    def send(self, data: bytes) -> None:
        self._socket.send(_escaped(data))

    def receive(self, timeout_s: float) -> bytes:
        deadline = monotonic() + timeout_s
        while True:
            data = self._decode(self._socket.receive(max(0.0, deadline - monotonic())))
            if data or monotonic() >= deadline:
                return data

    def close(self) -> None:
        self._socket.close()

    def _set_line(self, line: SerialOptions, deadline: float) -> None:
        settings = {
            "baud_rate": (_BAUD_RATE, line.baud_rate.to_bytes(4)),
            "data_bits": (_DATA_BITS, bytes([line.data_bits])),
            "parity": (_PARITY, bytes([_PARITIES[line.parity]])),
            "stop_bits": (_STOP_BITS, bytes([line.stop_bits])),
        }
        # Servers answer the flow control in too many ways for that to be checked.
        flow_control = _CONTROL, bytes([_FLOW_CONTROLS[line.flow_control]])
        for number, value in (flow_control, *settings.values()):
            body = _escaped(bytes([_COM_PORT, number]) + value)
            self._socket.send(b"\xff\xfa" + body + b"\xff\xf0")
        for key, (number, value) in settings.items():
            while number + _ANSWER not in self._answers:
                self._await(deadline, f"the server does not confirm {key}")
            if self._answers[number + _ANSWER] != value:
                raise ConnectionError(f"the server refuses {key} = {getattr(line, key)}")

    def _await(self, deadline: float, otherwise: str) -> None:
        """Take in more of the negotiation. Data among it is a banner, or old."""
        left_s = deadline - monotonic()
        if left_s <= 0:
            raise TimeoutError(otherwise)
        self._decode(self._socket.receive(left_s))

    def _decode(self, received: bytes) -> bytes:
        stream, data, at = self._unparsed + received, b"", 0
        while token := _TOKEN.match(stream, at):
            at = token.end()
            data += token["data"] or token["escaped"] or b""
            if token["option"]:
                self._negotiate(*token["option"])
            elif len(body := token["setting"] or b"") > 1 and body[0] == _COM_PORT:
                self._answers[body[1]] = body[2:].replace(_IAC * 2, _IAC)
        self._unparsed = stream[at:]
        if len(self._unparsed) > _LONGEST_COMMAND:
            raise ConnectionError("the other end does not speak Telnet")
        return data

    def _negotiate(self, verb: int, option: int) -> None:
        if option == _COM_PORT:
            self._agreed |= verb == _DO
        elif option not in (_BINARY, _NO_GO_AHEAD) and verb in (_WILL, _DO):
            self._socket.send(_IAC + bytes([_DONT if verb == _WILL else _WONT, option]))


def _escaped(data: bytes) -> bytes:
    return data.replace(_IAC, _IAC * 2)
