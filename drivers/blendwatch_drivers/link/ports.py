"""Ports move bytes. These are the plain ones, on which the protocols beside them build."""

import os
import select
import socket
from collections.abc import Callable
from contextlib import suppress
from time import monotonic
from typing import Protocol

from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.errors import VisaIOError
from pyvisa.resources import MessageBasedResource, SerialInstrument, TCPIPSocket

# Small enough that reading a short reply does not allocate and shrink a large buffer.
_CHUNK = 4096


class Port(Protocol):
    """An open connection. Its methods raise any exception once it is broken."""

    serial: bool

    def send(self, data: bytes) -> None: ...

    def receive(self, timeout_s: float) -> bytes:
        """What has arrived, or nothing after the timeout. With 0, never wait or prompt."""

    def close(self) -> None: ...


class DescriptorPort:
    """A port that reads and writes the descriptor of a socket or a serial port.

    pyvisa-py's own read spins on a closed socket, overruns its timeout while bytes trickle in,
    and takes serial input one byte at a time.
    """

    def __init__(self, descriptor: int, serial: bool, close: Callable[[], None]) -> None:
        self.serial = serial
        self._close = close
        self._descriptor = descriptor
        self._readable = select.poll()
        self._readable.register(descriptor, select.POLLIN)
        os.set_blocking(descriptor, False)

    def send(self, data: bytes) -> None:
        # Commands are tiny, so a full buffer means that the peer stopped reading long ago.
        if os.write(self._descriptor, data) < len(data):
            raise ConnectionError("the instrument has stopped taking commands")

    def receive(self, timeout_s: float) -> bytes:
        if not self._readable.poll(timeout_s * 1000):
            return b""
        data = os.read(self._descriptor, _CHUNK)
        if not data:
            raise ConnectionError("closed by the other end")
        return data

    def close(self) -> None:
        self._close()


def connect(host: str, port: int, deadline: float, serial: bool = False) -> DescriptorPort:
    """A TCP connection, made by a time on the monotonic clock."""
    connection = socket.create_connection((host, port), max(deadline - monotonic(), 0.001))
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return DescriptorPort(connection.fileno(), serial, connection.close)


class Inbox:
    """Input from a port that is taken a whole record at a time, so a timeout loses none of it."""

    def __init__(self, port: Port) -> None:
        self._port = port
        self._data = bytearray()

    def collect(self) -> None:
        """Take in what has arrived, without waiting."""
        self._data += self._port.receive(0.0)

    def peek(self, count: int, deadline: float) -> bytes:
        """The next bytes, which stay in place. Raises TimeoutError."""
        while len(self._data) < count:
            left_s = deadline - monotonic()
            if left_s <= 0:
                raise TimeoutError("timed out")
            self._data += self._port.receive(left_s)
        return bytes(self._data[:count])

    def take(self, count: int, deadline: float) -> bytes:
        data = self.peek(count, deadline)
        del self._data[:count]
        return data


class MessageEnds:
    """A filter that ends each message with a line feed, where a flag alone may mark its end."""

    def __init__(self) -> None:
        self._line_is_open = False

    def terminated(self, data: bytes, end: bool) -> bytes:
        if data:
            self._line_is_open = not data.endswith(b"\n")
        if end and self._line_is_open:
            self._line_is_open = False
            return data + b"\r\n"
        return data


class VisaPort:
    """A port that makes plain VISA calls, for USB, GPIB and vendors' VISA libraries."""

    def __init__(self, resource: MessageBasedResource, close: Callable[[], None]) -> None:
        self.serial = isinstance(resource, SerialInstrument)
        self._close = close
        self._resource = resource
        self._write_timeout_ms = resource.timeout
        self._ends: MessageEnds | None = None
        if isinstance(resource, TCPIPSocket):
            # A raw socket has no end of message, so a read must end at a line or at a pause.
            resource.read_termination = "\n"
            resource.set_visa_attribute(ResourceAttribute.suppress_end_enabled, False)
        elif not self.serial:
            self._ends = MessageEnds()
            with suppress(Exception):  # Ends a wait for a trigger, where the interface can.
                resource.clear()

    def send(self, data: bytes) -> None:
        self._resource.timeout = self._write_timeout_ms
        self._resource.write_raw(data)

    def receive(self, timeout_s: float) -> bytes:
        resource = self._resource
        waiting = resource.bytes_in_buffer if isinstance(resource, SerialInstrument) else 0
        if not (timeout_s or waiting):
            return b""  # a read with no query pending is an error under IEEE 488.2
        resource.timeout = max(timeout_s * 1000, 100 if waiting else 1)
        count = max(waiting, 1) if self.serial else _CHUNK
        try:
            with resource.ignore_warning(StatusCode.success_max_count_read):
                data, status = resource.visalib.read(resource.session, count)
        except VisaIOError as error:
            if error.error_code == StatusCode.error_timeout:
                return b""
            raise
        if self._ends:
            return self._ends.terminated(bytes(data), status != StatusCode.success_max_count_read)
        return bytes(data)

    def close(self) -> None:
        self._close()
