"""A VXI-11 client. pyvisa-py's waits seconds past its timeout, and spins on a closed socket."""

import struct
from contextlib import ExitStack, closing, suppress
from time import monotonic

from blendwatch_drivers.link.ports import Inbox, MessageEnds, Port, connect

PORTMAPPER_PORT = 111
_PORTMAPPER, _GET_PORT, _TCP = (100_000, 2), 3, 6
_CORE = (0x0607AF, 1)
_CREATE_LINK, _WRITE, _READ, _CLEAR, _DESTROY_LINK = 10, 11, 12, 15, 23
_END_FLAG, _END_REASON, _IO_TIMEOUT = 8, 4, 15
_ERRORS = {
    3: "it has no such device",
    9: "it has no free link",
    11: "another program has locked it",
    _IO_TIMEOUT: "it takes no commands",
    21: "it has no such address",
}
_LAST_FRAGMENT = 1 << 31
_READ_SIZE = 1 << 16
_FAREWELL_S = 0.1


class _Rpc:
    """Calls to one ONC RPC program over TCP (RFC 5531)."""

    def __init__(self, port: Port, program: tuple[int, int]) -> None:
        self._port = port
        self._inbox = Inbox(port)
        self._program = program
        self._call_id = 0
        self._record = b""

    def call(self, procedure: int, arguments: bytes, deadline: float) -> bytes:
        """The result, or nothing if the call is refused. Raises TimeoutError."""
        self._call_id = (self._call_id + 1) & 0x7FFFFFFF
        call = _words(self._call_id, 0, 2, *self._program, procedure, 0, 0, 0, 0) + arguments
        self._port.send(_words(_LAST_FRAGMENT | len(call)) + call)
        while _numbers(reply := self._next_record(deadline), 1) != (self._call_id,):
            pass  # the reply to a call that timed out
        _, _, denied = _numbers(reply, 3)
        if denied:
            return b""
        verifier_size = _numbers(reply, 5)[4]
        rest = reply[20 + verifier_size + -verifier_size % 4 :]
        return rest[4:] if _numbers(rest, 1) == (0,) else b""

    def _next_record(self, deadline: float) -> bytes:
        while True:
            (mark,) = _numbers(self._inbox.peek(4, deadline), 1)
            size = mark & ~_LAST_FRAGMENT
            if len(self._record) + size > 16 * _READ_SIZE:
                raise ConnectionError("the other end does not speak VXI-11")
            self._record += self._inbox.take(4 + size, deadline)[4:]
            if mark & _LAST_FRAGMENT:
                record, self._record = self._record, b""
                return record


class Vxi11Port:
    """A link to one device, such as inst0 or gpib0,17. Without a port, the portmapper is asked."""

    serial = False

    def __init__(self, host: str, port: int | None, device: str, timeout_s: float) -> None:
        deadline = monotonic() + timeout_s
        self._timeout_s = timeout_s
        self._ends = MessageEnds()
        self._socket = connect(host, port or _core_port(host, deadline), deadline)
        with ExitStack() as stack:
            stack.callback(self._socket.close)
            self._rpc = _Rpc(self._socket, _CORE)
            name = _opaque(device.encode())
            error, self._link = _numbers(
                self._rpc.call(_CREATE_LINK, _words(0, 0, 0) + name, deadline), 2
            )
            _check(error)
            # This ends a wait for a trigger, and drops an unread reply. It may be refused.
            self._rpc.call(_CLEAR, _words(self._link, 0, 0, _ms(timeout_s)), deadline)
            stack.pop_all()

    def send(self, data: bytes) -> None:
        arguments = _words(self._link, _ms(self._timeout_s), 0, _END_FLAG) + _opaque(data)
        error, size = _numbers(self._rpc.call(_WRITE, arguments, monotonic() + self._timeout_s), 2)
        _check(error or (_IO_TIMEOUT if size < len(data) else 0))

    def receive(self, timeout_s: float) -> bytes:
        """With 0, nothing: a read with no query pending is an error under IEEE 488.2."""
        deadline = monotonic() + timeout_s
        while (left_s := deadline - monotonic()) > 0:
            arguments = _words(self._link, _READ_SIZE, _ms(left_s), 0, 0, 0)
            try:
                result = self._rpc.call(_READ, arguments, deadline)
            except TimeoutError:
                break
            error, reason, size = _numbers(result, 3)
            if error != _IO_TIMEOUT:
                _check(error)
            data = self._ends.terminated(result[12 : 12 + size], bool(reason & _END_REASON))
            if data or error:
                return data
        return b""

    def close(self) -> None:
        with closing(self._socket), suppress(OSError):
            self._rpc.call(_DESTROY_LINK, _words(self._link), monotonic() + _FAREWELL_S)


def _core_port(host: str, deadline: float) -> int:
    with closing(connect(host, PORTMAPPER_PORT, deadline)) as socket:
        result = _Rpc(socket, _PORTMAPPER).call(_GET_PORT, _words(*_CORE, _TCP, 0), deadline)
    (port,) = _numbers(result, 1)
    if not 0 < port <= 0xFFFF:
        raise ConnectionError("the host does not offer VXI-11")
    return port


def _check(error: int) -> None:
    if error:
        raise ConnectionError(f"VXI-11 error {error}: {_ERRORS.get(error, 'the call failed')}")


def _ms(seconds: float) -> int:
    return max(1, round(seconds * 1000))


def _words(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}I", *numbers)


def _numbers(data: bytes, count: int) -> tuple[int, ...]:
    if len(data) < 4 * count:
        raise ConnectionError("the other end does not speak VXI-11")
    return struct.unpack_from(f">{count}I", data)


def _opaque(data: bytes) -> bytes:
    return _words(len(data)) + data + bytes(-len(data) % 4)
