"""One simulated instrument, and the things that can be done to it from any thread."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from blendwatch_drivers.sim.devices import Device, Stranger
from blendwatch_drivers.sim.endpoints import PtyEndpoint, Stream, TcpEndpoint
from blendwatch_drivers.sim.faults import FAULTS, Fault, Injection
from blendwatch_drivers.sim.wire import Wire

Result = TypeVar("Result")

_STREAM_EVERY_S = 0.25


def call_in(loop: asyncio.AbstractEventLoop, action: Callable[[], Result]) -> Result:
    """Run an action in the bench's thread, and wait for it."""

    async def act() -> Result:
        return action()

    return asyncio.run_coroutine_threadsafe(act(), loop).result()


class Simulator:
    """A simulated instrument at an address, made by `Bench.add`.

    Its methods must not be called from within a source.
    """

    def __init__(
        self, loop: asyncio.AbstractEventLoop, device: Device, endpoint: TcpEndpoint | PtyEndpoint
    ) -> None:
        self.resource = endpoint.resource
        self.options: dict[str, Any] = device.site_options()
        self.device = device
        self._loop = loop
        self._endpoint = endpoint
        self._plugged = False
        self._injection: Injection | None = None
        self._serial_wire = Wire(loop)
        self._streaming: asyncio.TimerHandle | None = None
        self._plug()
        self._stream()

    @property
    def strikes(self) -> int:
        """How many replies the injected fault has hit so far."""
        return self._injection.struck if self._injection else 0

    def unplug(self) -> None:
        """Pull the cable. The instrument keeps its settings."""
        call_in(self._loop, self._unplug)

    def replug(self) -> None:
        call_in(self._loop, self._plug)

    def power_cycle(self) -> None:
        """Lose all settings. A network connection drops; a serial one gives no sign."""
        call_in(self._loop, self._restart)

    def inject(
        self, fault: Fault, *, times: int | None = None, skip: int = 0, delay_s: float | None = None
    ) -> None:
        """Replace any earlier fault. It spares `skip` replies, then hits `times` (None: all)."""
        if fault not in FAULTS:
            raise ValueError(f"there is no fault {fault!r}; use one of {', '.join(FAULTS)}")
        if delay_s is None:
            delay_s = 5.0 if fault == "late" else 0.02
        call_in(self._loop, partial(self._set_fault, Injection(fault, times, skip, delay_s)))

    def clear(self) -> None:
        call_in(self._loop, partial(self._set_fault, None))

    def _set_fault(self, injection: Injection | None) -> None:
        was_replaced = self.device.fault == "wrong_instrument"
        self._injection = injection
        self.device.fault = injection.fault if injection else None
        if was_replaced or self.device.fault == "wrong_instrument":
            self._restart()

    def _plug(self) -> None:
        if not self._plugged:
            self._endpoint.plug(self._connected)
            self._plugged = True

    def _unplug(self) -> None:
        if self._plugged:
            self._endpoint.unplug()
            self._plugged = False

    def _drop_connections(self) -> None:
        if self._plugged:
            self._unplug()
            self._plug()

    def _restart(self) -> None:
        self.device.power_on()
        self._serial_wire.input = b""
        if not self.device.serial:
            self._drop_connections()
        if self._streaming is None:
            self._stream()

    def _stream(self) -> None:
        self._streaming = None
        if self.device.streaming:
            self._streaming = self._loop.call_later(_STREAM_EVERY_S, self._stream)
            stream = self._serial_wire.stream
            if stream and stream.open and self.device.fault not in ("hang", "wrong_instrument"):
                self._serial_wire.send(0.0, self.device.unasked())

    def _connected(self, stream: Stream) -> None:
        wire = self._serial_wire if self.device.serial else Wire(self._loop)
        if wire.stream:
            wire.stream.close()  # a serial server has one client at a time
        wire.stream, wire.input = stream, b""
        stream.on_data = partial(self._received, wire)

    def _received(self, wire: Wire, data: bytes) -> None:
        device = self.device
        if device.fault == "hang":
            return
        if device.fault == "wrong_instrument":
            device = device.stranger() or Stranger(device.source)
        messages, wire.input = device.split(wire.input + data)
        for message in messages:
            device.busy_s, device.measured = 0.0, False
            reply = device.respond(message)
            if device.busy_s and device.realistic_timing:
                wire.send(device.busy_s, b"")
            if reply:
                self._reply(wire, reply, device.measured)

    def _reply(self, wire: Wire, reply: bytes, is_reading: bool) -> None:
        injection = self._injection
        if injection is None or not injection.strikes(is_reading):
            wire.send(0.0, reply)
            return
        for delay_s, piece in injection.spoil(reply):
            wire.send(delay_s, piece)
        if injection.fault == "close":
            wire.send(0.0, self._drop_connections)
        elif injection.fault == "restart":
            wire.send(0.0, self._restart)
