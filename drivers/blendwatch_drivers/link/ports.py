"""The two ways of moving bytes over a resource that pyvisa has opened."""

import os
import select
from collections.abc import Callable
from typing import Protocol

from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.errors import VisaIOError
from pyvisa.resources import MessageBasedResource, SerialInstrument, TCPIPSocket

# Small enough that reading a short reply does not allocate and shrink a large buffer.
_CHUNK = 4096


class Port(Protocol):
    serial: bool

    def send(self, data: bytes) -> None: ...

    def receive(self, timeout_s: float) -> bytes:
        """What has arrived, or nothing after the timeout. With 0, never wait or prompt."""

    def close(self) -> None: ...


class DescriptorPort:
    """Reads and writes the descriptor under a pyvisa-py socket or serial session.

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


class VisaPort:
    """Plain VISA calls, for VXI-11, HiSLIP, USB, GPIB and vendors' VISA libraries."""

    def __init__(self, resource: MessageBasedResource, close: Callable[[], None]) -> None:
        self.serial = isinstance(resource, SerialInstrument)
        self._close = close
        self._resource = resource
        self._write_timeout_ms = resource.timeout
        if isinstance(resource, TCPIPSocket):
            # A raw socket has no end of message, so a read must end at a line or at a pause.
            resource.read_termination = "\n"
            resource.set_visa_attribute(ResourceAttribute.suppress_end_enabled, False)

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
                return bytes(resource.visalib.read(resource.session, count)[0])
        except VisaIOError as error:
            if error.error_code == StatusCode.error_timeout:
                return b""
            raise

    def close(self) -> None:
        self._close()
