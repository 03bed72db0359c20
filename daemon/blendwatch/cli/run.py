"""`run`: the daemon."""

import json
import signal
from enum import StrEnum
from typing import Annotated

import typer

from blendwatch.cli.common import SiteFile, exit_on_sigterm

app = typer.Typer()


class LogFormat(StrEnum):
    """The forms in which the daemon can write its log."""

    text = "text"
    json = "json"


@app.command()
def run(
    site_file: SiteFile,
    once: Annotated[
        bool, typer.Option("--once", help="Measure each tank once, and print the readings as JSON.")
    ] = False,
    log_format: Annotated[LogFormat, typer.Option(help="The form of the log.")] = LogFormat.text,
    pin: Annotated[
        bool,
        typer.Option(
            envvar="BLENDWATCH_PIN", help="Keep to one core, the quietest, which saves CPU time."
        ),
    ] = True,
) -> None:
    """Run the daemon. SIGTERM stops it, and SIGHUP reloads the site file."""
    # Until the daemon is there to ask, a stop is an ordinary exit and a reload is only noted.
    exit_on_sigterm()
    early_reloads: list[int] = []
    signal.signal(signal.SIGHUP, lambda number, _: early_reloads.append(number))

    from blendwatch.logs import log_to_stderr
    from blendwatch.monitor.daemon import Daemon, owned_pipeline, run_once
    from blendwatch.monitor.signals import obey_signals
    from blendwatch.monitor.site_file import LoadedSite
    from blendwatch.monitor.tuning import tune_process

    log_to_stderr(as_json=log_format is LogFormat.json)
    loaded = LoadedSite.read(site_file)
    site = loaded.site
    if once:
        for reading in run_once(loaded):
            print(json.dumps(reading.published(site.id), allow_nan=False))
        return
    tune_process()
    with owned_pipeline(site) as pipeline:
        daemon = Daemon(loaded, pipeline, pin)
        obey_signals(daemon.stop, daemon.reload)
        if early_reloads:
            daemon.reload()
        daemon.run()
