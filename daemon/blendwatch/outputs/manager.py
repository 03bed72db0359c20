"""Keeps the running outputs in step with the site file."""

import time
from collections.abc import Callable, Iterable
from functools import partial

from blendwatch.health import DestinationHealth
from blendwatch.outputs.worker import Output
from blendwatch.site import Site
from blendwatch.store.ledger import Ledger


class Outputs:
    def __init__(self, ledger: Ledger, daemon_is_alive: Callable[[], bool]) -> None:
        self._ledger = ledger
        self._daemon_is_alive = daemon_is_alive
        self._running: dict[str, tuple[object, Output]] = {}

    def configure(self, site: Site) -> None:
        """Starts what is new, stops what is gone, and leaves alone what has not changed."""
        wanted = self._wanted(site)
        running = {
            name: (settings, output)
            for name, (settings, output) in self._running.items()
            if name in wanted and wanted[name][0] == settings
        }
        _stop(output for name, (_, output) in self._running.items() if name not in running)
        for name, (settings, make) in wanted.items():
            if name not in running:
                running[name] = settings, make()
                running[name][1].start()
        self._running = running

    def stop(self, patience_s: float = 2.5) -> None:
        _stop((output for _, output in self._running.values()), patience_s)

    def health(self) -> tuple[DestinationHealth, ...]:
        return tuple(output.health() for _, output in self._running.values())

    def all_alive(self) -> bool:
        return all(output.is_alive() for _, output in self._running.values())

    def _wanted(self, site: Site) -> dict[str, tuple[object, Callable[[], Output]]]:
        # Each client library costs tens of megabytes, so only those in use are imported.
        ledger = self._ledger
        wanted: dict[str, tuple[object, Callable[[], Output]]] = {}
        if site.mqtt:
            from blendwatch.outputs.mqtt import MqttOutput

            wanted["mqtt"] = site.mqtt, partial(MqttOutput, site.mqtt, site.id, ledger)
        if site.influxdb:
            from blendwatch.outputs.influx import InfluxOutput

            wanted["influxdb"] = (
                site.influxdb,
                partial(InfluxOutput, site.influxdb, site.id, ledger),
            )
        for name in site.notify:
            from blendwatch.outputs.notify import RouteOutput

            wanted[f"notify.{name}"] = site, partial(RouteOutput, name, site, ledger)
        if site.heartbeat:
            from blendwatch.outputs.heartbeat import HeartbeatOutput

            make = partial(HeartbeatOutput, site, ledger, self._daemon_is_alive)
            wanted["heartbeat"] = site.heartbeat, make
        return wanted


def _stop(outputs: Iterable[Output], patience_s: float = 2.5) -> None:
    stopping = list(outputs)
    deadline = time.monotonic() + patience_s
    for output in stopping:
        output.stop()
    for output in stopping:
        output.join(max(0.0, deadline - time.monotonic()))
