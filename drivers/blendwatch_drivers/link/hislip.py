"""A HiSLIP client (IVI-6.1). pyvisa-py's takes no timeout for opening, and logs tracebacks."""

import struct
from contextlib import ExitStack, closing
from time import monotonic
from typing import NamedTuple

from blendwatch_drivers.errors import excerpt
from blendwatch_drivers.link.ports import Inbox, MessageEnds, Port, connect

_HEADER = struct.Struct(">2sBBIQ")
_INITIALIZE, _FATAL_ERROR, _ERROR, _DATA, _DATA_END = 0, 2, 3, 6, 7
_MAXIMUM_SIZE, _ASYNC_INITIALIZE = 15, 17
_VERSION_AND_VENDOR = int.from_bytes(b"\x01\x00xx")
_FIRST_ID, _ANY_ID = 0xFFFFFF00, 0xFFFFFFFF
_LONGEST_MESSAGE = 1 << 24


class _Message(NamedTuple):
    kind: int
    control: int
    parameter: int
    payload: bytes = b""


class _Channel:
    def __init__(self, port: Port) -> None:
        self._port = port
        self.inbox = Inbox(port)

    def send(self, message: _Message) -> None:
        kind, control, parameter, payload = message
        self._port.send(_HEADER.pack(b"HS", kind, control, parameter, len(payload)) + payload)

    def receive(self, deadline: float) -> _Message:
        header = self.inbox.peek(_HEADER.size, deadline)
        prologue, kind, control, parameter, size = _HEADER.unpack(header)
        if prologue != b"HS" or size > _LONGEST_MESSAGE:
            raise ConnectionError("the other end does not speak HiSLIP")
        payload = self.inbox.take(_HEADER.size + size, deadline)[_HEADER.size :]
        if kind in (_FATAL_ERROR, _ERROR):
            raise ConnectionError(f"HiSLIP error {control}: {excerpt(payload)}")
        return _Message(kind, control, parameter, payload)

    def ask(self, message: _Message, deadline: float) -> _Message:
        """The response to an opening message, whose kind is always the next number."""
        self.send(message)
        while (response := self.receive(deadline)).kind != message.kind + 1:
            pass
        return response


class HislipPort:
    """A session with one device, such as hislip0."""

    serial = False

    def __init__(self, host: str, port: int, device: str, timeout_s: float) -> None:
        deadline = monotonic() + timeout_s
        with ExitStack() as stack:
            self._data = _Channel(stack.enter_context(closing(connect(host, port, deadline))))
            hello = _Message(_INITIALIZE, 0, _VERSION_AND_VENDOR, device.encode())
            session = self._data.ask(hello, deadline)
            control = _Channel(stack.enter_context(closing(connect(host, port, deadline))))
            control.ask(_Message(_ASYNC_INITIALIZE, 0, session.parameter & 0xFFFF), deadline)
            control.ask(_Message(_MAXIMUM_SIZE, 0, 0, _LONGEST_MESSAGE.to_bytes(8)), deadline)
            self._sockets = stack.pop_all()
        self._overlapped = bool(session.control & 1)
        self._message_id = _FIRST_ID - 2
        self._delivered = False
        self._ends = MessageEnds()

    def send(self, data: bytes) -> None:
        self._message_id = (self._message_id + 2) & 0xFFFFFFFF
        self._data.send(_Message(_DATA_END, self._delivered, self._message_id, data))
        self._delivered = False

    def receive(self, timeout_s: float) -> bytes:
        deadline = monotonic() + timeout_s
        self._data.inbox.collect()  # so that even a timeout of 0 finds what came unasked
        while True:
            try:
                kind, _, message_id, payload = self._data.receive(deadline)
            except TimeoutError:
                return b""
            # In overlapped mode the server numbers its messages by itself.
            current = self._overlapped or message_id in (self._message_id, _ANY_ID)
            if kind in (_DATA, _DATA_END) and current:
                self._delivered = kind == _DATA_END
                if data := self._ends.terminated(payload, self._delivered):
                    return data

    def close(self) -> None:
        self._sockets.close()
