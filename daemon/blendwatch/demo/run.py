"""Runs the demonstration: the simulators, their history, the daemon and the table."""

import socket
import tempfile
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.live import Live

from blendwatch.demo import story
from blendwatch.demo.depot import SimulatedDepot
from blendwatch.demo.history import make_history
from blendwatch.demo.screen import screen
from blendwatch.inventory import add_receipt
from blendwatch.monitor.daemon import Daemon, owned_pipeline
from blendwatch.monitor.signals import obey_signals
from blendwatch.monitor.site_file import LoadedSite
from blendwatch.site.writing import create_site_file, to_toml
from blendwatch.store import positions
from blendwatch.times import now
from blendwatch_drivers.sim import Bench

_INTERVAL_S = 2
_USUAL_PORT = 8470
_PRINT_EVERY_S = 5.0  # Where the output is no terminal, and cannot be redrawn.


def run_demo(
    destinations: Mapping[str, dict[str, Any]], port: int | None, duration_s: float | None
) -> None:
    with tempfile.TemporaryDirectory(prefix="blendwatch-demo-") as folder, Bench() as bench:
        depot = SimulatedDepot(bench)
        sections = depot.sections("demo", _INTERVAL_S) | dict(destinations)
        sections["web"] = {"listen": f"127.0.0.1:{_usual_or_any() if port is None else port}"}
        site_file = Path(folder) / "site.toml"
        create_site_file(site_file, to_toml(sections))
        loaded = LoadedSite.read(site_file)
        site = loaded.site
        print("Simulating three weeks of history...", flush=True)
        make_history(site, now().wall_ms)
        story.set_contents(depot.contents, 0)
        with owned_pipeline(site) as pipeline:
            if site.influxdb:
                positions.rewind(pipeline.writer, "influxdb", since_ms=0)
            daemon = Daemon(loaded, pipeline)
            obey_signals(daemon.stop, daemon.reload)
            ended = threading.Event()
            arguments = (depot, daemon, site_file, duration_s, ended)
            presenter = threading.Thread(target=_present, args=arguments, name="presenter")
            presenter.start()
            try:
                daemon.run()
            finally:
                ended.set()
                presenter.join()


def _usual_or_any() -> int:
    try:
        socket.create_server(("127.0.0.1", _USUAL_PORT)).close()
    except OSError:
        return 0
    return _USUAL_PORT


def _present(
    depot: SimulatedDepot,
    daemon: Daemon,
    site_file: Path,
    duration_s: float | None,
    ended: threading.Event,
) -> None:
    try:
        while not daemon.health().instruments:
            if ended.wait(0.05):
                return
        print(
            f"Dashboard: {daemon.dashboard.url or 'off, see the error above'}\n"
            f"Commands work on it too, such as: blendwatch status {site_file}\n"
            "Everything here is simulated. T2 is about to take a bad delivery, and T3 is cooling.\n"
            "T5 has a density meter: its first load is lighter diesel, and raises no alarm; its\n"
            f"second is short of biodiesel. {story.UNCALIBRATED} has never been calibrated. "
            "Ctrl-C stops.",
            flush=True,
        )
        _play(depot, daemon, duration_s, ended)
    except BrokenPipeError:
        pass  # Nobody is watching any more.
    finally:
        daemon.stop()


def _play(
    depot: SimulatedDepot, daemon: Daemon, duration_s: float | None, ended: threading.Event
) -> None:
    console = Console()
    started_s, print_due_s, elapsed_s = time.monotonic(), 1.0, 0.0
    with Live(console=console, auto_refresh=False) as live:
        while not ended.wait(0.5):
            before_s, elapsed_s = elapsed_s, time.monotonic() - started_s
            story.set_contents(depot.contents, elapsed_s)
            for tank, _, ticket in story.tickets(before_s, elapsed_s):
                now_ms = now().wall_ms
                add_receipt(daemon.site, daemon.db, tank, now_ms, ticket, story.SHIFT, now_ms)
            if console.is_terminal:
                live.update(screen(daemon, elapsed_s), refresh=True)
            elif elapsed_s >= print_due_s:
                print_due_s += _PRINT_EVERY_S
                console.print(screen(daemon, elapsed_s))
            if duration_s is not None and elapsed_s >= duration_s:
                return
