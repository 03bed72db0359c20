"""Keeps the running outputs in step with the site file."""

import time
from collections.abc import Callable, Iterable
from importlib import import_module

from blendwatch.health import DestinationHealth
from blendwatch.outputs.worker import DeliveryError, Output
from blendwatch.site import Site
from blendwatch.store import positions, state
from blendwatch.store.writer import StoreWriter


def output_class(destination: str) -> type[Output]:
    """Each client library costs tens of megabytes, so only those in use are imported."""
    section = destination.partition(".")[0]
    found: type[Output] = import_module(f"blendwatch.outputs.{section}").OUTPUT
    return found


class _BrokenOutput(Output):
    """Stands for an output that could not be made, so that it has an alarm."""

    cause = ""

    def step(self) -> float:
        raise DeliveryError(f"It cannot be started: {self.cause}. Check the installation; reload.")

    def can_serve(self, site: Site) -> bool:
        return False


class Outputs:
    """The running output of each destination in the site file."""

    def __init__(self, writer: StoreWriter, daemon_works: Callable[[], bool]) -> None:
        self._writer = writer
        self._daemon_works = daemon_works
        self._running: dict[str, Output] = {}

    def configure(self, site: Site) -> None:
        """Starts what is new, stops what is gone, and lets what has not changed go on."""
        kept = {name: output for name, output in self._running.items() if output.can_serve(site)}
        _stop(output for name, output in self._running.items() if name not in kept)
        for name in site.destinations:
            if name in kept:
                kept[name].site = site
            else:
                kept[name] = self._made(name, site)
                kept[name].start()
        self._running = kept
        if self._writer.get(state.POSITIONS_LOST):  # A destination added later has lost nothing.
            self._writer.put(state.POSITIONS_LOST, False)

    def _made(self, name: str, site: Site) -> Output:
        arguments = name, site, self._writer, self._daemon_works
        try:
            return output_class(name)(*arguments)
        except Exception as error:  # No destination may stop the measuring.
            if name in site.data_destinations:
                positions.enrol(self._writer, name)
            broken = _BrokenOutput(*arguments)
            # Only an ImportError is quoted: another's text might hold a secret.
            broken.cause = str(error) if isinstance(error, ImportError) else type(error).__name__
            return broken

    def stop(self, patience_s: float = 2.5) -> None:
        _stop(self._running.values(), patience_s)

    def health(self) -> tuple[DestinationHealth, ...]:
        return tuple(output.health() for output in self._running.values())

    def all_alive(self) -> bool:
        return all(output.is_alive() for output in self._running.values())


def _stop(outputs: Iterable[Output], patience_s: float = 2.5) -> None:
    stopping = list(outputs)
    deadline = time.monotonic() + patience_s
    for output in stopping:
        output.stop()
    for output in stopping:
        output.join(max(0.0, deadline - time.monotonic()))
