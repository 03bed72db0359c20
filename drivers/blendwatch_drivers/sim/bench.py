"""One background thread that serves any number of simulators."""

import asyncio
import resource
import tempfile
import threading
from contextlib import ExitStack
from pathlib import Path
from typing import Literal, Self

from blendwatch_drivers.sim.devices import DEVICES, Source
from blendwatch_drivers.sim.endpoints import PtyEndpoint, TcpEndpoint
from blendwatch_drivers.sim.simulator import Simulator, call_in

# 600 simulators hold a listener and a connection each, which is past the usual soft limit.
_DESCRIPTORS = 4096


class Bench:
    """A context manager. Sources are called in its thread, and must not block."""

    def __enter__(self) -> Self:
        _raise_descriptor_limit()
        self._endpoints: list[TcpEndpoint | PtyEndpoint] = []
        with ExitStack() as stack:
            self._links = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="bench-")))
            self._loop = asyncio.new_event_loop()
            stack.callback(self._loop.close)
            stack.callback(self._close_endpoints)
            thread = threading.Thread(target=self._loop.run_forever, name="bench", daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(self._loop.call_soon_threadsafe, self._loop.stop)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def add(
        self,
        driver_name: str,
        source: Source,
        *,
        transport: Literal["tcp", "pty"] | None = None,
        port: int = 0,
        path: str | Path | None = None,
        switch: Simulator | None = None,
        realistic_timing: bool = False,
    ) -> Simulator:
        """Serve an instrument that reads `source(quantity, channel, frequency_hz)`.

        A source that returns NaN or infinity makes the instrument report an overload.
        """
        if driver_name not in DEVICES:
            raise ValueError(f"there is no simulator for {driver_name!r}")
        kind = DEVICES[driver_name]
        transport = transport or kind.transports[0]
        if transport not in kind.transports:
            raise ValueError(f"{driver_name} is simulated over {kind.transports[0]} only")
        device = kind(source, transport, switch.device if switch else None, realistic_timing)

        def start() -> Simulator:
            endpoint: TcpEndpoint | PtyEndpoint
            if transport == "tcp":
                endpoint = TcpEndpoint(self._loop, port, device.serial)
            else:
                link = Path(path or self._links / f"tty{len(self._endpoints)}")
                endpoint = PtyEndpoint(self._loop, link.absolute())
            self._endpoints.append(endpoint)
            return Simulator(self._loop, device, endpoint)

        return call_in(self._loop, start)

    def _close_endpoints(self) -> None:
        for endpoint in self._endpoints:
            endpoint.close()


def _raise_descriptor_limit() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _DESCRIPTORS if hard == resource.RLIM_INFINITY else min(_DESCRIPTORS, hard)
    if 0 <= soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
