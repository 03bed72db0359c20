"""`replay`: a recording, put through the daemon's own pipeline."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from blendwatch.cli.common import AsJson, SiteFile, print_json
from blendwatch.cli.table_options import (
    ColumnOption,
    DateOrderOption,
    DecimalOption,
    EncodingOption,
    SheetOption,
    TimezoneOption,
    warn,
)
from blendwatch.errors import InputError
from blendwatch.times import now

app = typer.Typer()


@app.command()
def replay(
    site_file: SiteFile,
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A logger's table: CSV or xlsx.")],
    samples: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of laboratory samples.")
    ] = None,
    receipts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of delivery tickets.")
    ] = None,
    tank: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Only this tank, and the tank of rows that name none."),
    ] = None,
    column: ColumnOption = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    timezone: TimezoneOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would be found, and store nothing.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Put a recording through the daemon's pipeline, into the site's store.

    It opens no instrument and notifies nobody. Exits with 2 if a row was bad.
    """
    from blendwatch.monitor.tuning import settle_memory, tune_process
    from blendwatch.replay.files import FileReplay
    from blendwatch.site import load_site
    from blendwatch.tables import TableOptions

    site = load_site(site_file)
    options = TableOptions(column or (), date_order, decimal, timezone, encoding, sheet)
    files = FileReplay(site, options, tank, now().wall_ms, warn)
    tune_process()
    settle_memory()
    with _progress() as show:
        summaries = files.play(log, samples, receipts, show, keep=not dry_run).values()
    if as_json:
        print_json([summary.published(site.id) for summary in summaries])
    else:
        print("\n\n".join("\n".join(summary.lines(site)) for summary in summaries))
    if dry_run:
        warn("This was a dry run: nothing was stored.")
    if count := files.bad_rows:
        rest = "would be replayed" if dry_run else "were replayed and are stored"
        raise InputError(f"Bad rows that were left out: {count:,}. The others {rest}.")


@contextmanager
def _progress() -> Iterator[Callable[[float], None]]:
    """A bar on a terminal. Elsewhere a line now and then, which a short replay never prints."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("Replaying", total=1.0)
            yield lambda fraction: bar.update(task, completed=fraction)
        return
    said_s = now().monotonic_s

    def say(fraction: float) -> None:
        nonlocal said_s
        if now().monotonic_s - said_s >= 5:
            said_s = now().monotonic_s
            warn(f"Replaying: {fraction:.0%}")

    yield say
