"""`demo` and `simulate`."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from blendwatch.cli.common import exit_on_sigterm
from blendwatch.errors import InputError

app = typer.Typer()


@app.command()
def demo(
    mqtt: Annotated[
        str | None, typer.Option(metavar="URL", help="Publish to a broker too.")
    ] = None,
    influxdb: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Write to InfluxDB too. A token goes in INFLUX_TOKEN."),
    ] = None,
    org: Annotated[str, typer.Option(help="InfluxDB 2: the organisation.")] = "acme",
    bucket: Annotated[str, typer.Option(help="InfluxDB 2 and 3: the bucket.")] = "depot",
    database: Annotated[
        str | None, typer.Option(help="InfluxDB 1.x: the database, in place of those two.")
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="The dashboard's port.", show_default="8470 if free"),
    ] = None,
    duration_s: Annotated[
        int | None, typer.Option(min=1, help="Stop after this many seconds.")
    ] = None,
) -> None:
    """Watch a simulated depot with the real daemon."""
    exit_on_sigterm()

    import logging

    from blendwatch.demo.run import run_demo
    from blendwatch.logs import log_to_stderr

    destinations: dict[str, dict[str, Any]] = {}
    if mqtt is not None:
        destinations["mqtt"] = {"url": mqtt}
    if influxdb is not None:
        target = {"database": database} if database else {"org": org, "bucket": bucket}
        token = {"token_env": "INFLUX_TOKEN"} if os.environ.get("INFLUX_TOKEN") else {}
        destinations["influxdb"] = {"url": influxdb, **target, **token}
    _check_options(destinations)
    log_to_stderr(level=logging.ERROR)
    run_demo(destinations, port, duration_s)


def _check_options(destinations: dict[str, dict[str, Any]]) -> None:
    """So that a mistake names the option, and not a site file that the user never saw."""
    from pydantic import ValidationError

    from blendwatch.site.destinations import DestinationSections
    from blendwatch.site.mistakes import mistakes_in

    for name, section in destinations.items():
        try:
            DestinationSections.model_validate({name: section})
        except ValidationError as error:
            sentences = (mistake.sentence for mistake in mistakes_in(error, DestinationSections))
            raise InputError(f"--{name}: {' '.join(sentences)}") from None


@app.command()
def simulate(
    site_file: Annotated[
        Path, typer.Argument(metavar="[SITE]", help="The matching site file, written if absent.")
    ] = Path("simulated.toml"),
) -> None:
    """Serve simulated instruments, to rehearse commissioning."""
    exit_on_sigterm()

    from blendwatch.demo.rehearsal import serve

    with suppress(KeyboardInterrupt):
        serve(site_file)
