"""`run`: the daemon."""

import json
import signal
from enum import StrEnum
from typing import Annotated

import typer

from blendwatch.cli.common import SiteFile, exit_on_sigterm
from blendwatch.errors import InputError

app = typer.Typer()


class LogFormat(StrEnum):
    text = "text"
    json = "json"


@app.command()
def run(
    site_file: SiteFile,
    once: Annotated[
        bool, typer.Option("--once", help="Measure each tank once, and print the readings as JSON.")
    ] = False,
    log_format: Annotated[LogFormat, typer.Option(help="The form of the log.")] = LogFormat.text,
) -> None:
    """Run the daemon. SIGTERM stops it, and SIGHUP reloads the site file."""
    # Until the daemon is there to ask, a stop is an ordinary exit and a reload is only noted.
    exit_on_sigterm()
    early_reloads: list[int] = []
    signal.signal(signal.SIGHUP, lambda number, _: early_reloads.append(number))

    from blendwatch.logs import log_to_stderr
    from blendwatch.monitor.daemon import Daemon, owned_pipeline, run_once
    from blendwatch.monitor.signals import obey_signals
    from blendwatch.monitor.tuning import tune_process
    from blendwatch.site import load_site

    log_to_stderr(as_json=log_format is LogFormat.json)
    site = load_site(site_file)
    if not site.tanks:
        raise InputError(f"{site_file}: has no tank to measure. Add a [tanks.T1] section.")
    if once:
        for reading in run_once(site):
            print(json.dumps(reading.published(site.id), allow_nan=False))
        return
    tune_process()
    with owned_pipeline(site) as pipeline:
        daemon = Daemon(site_file, pipeline)
        obey_signals(daemon.stop, daemon.reload)
        if early_reloads:
            daemon.reload()
        daemon.run()
