"""`convert`: readings for a table of measurements."""

import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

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

if TYPE_CHECKING:
    from blendwatch.convert import Conversion
    from blendwatch.tables import Table

app = typer.Typer()

_MOST_ROWS_NAMED = 100


@app.command()
def convert(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A CSV file or a workbook; - for standard input.")
    ],
    site: Annotated[Path | None, typer.Option(help="The site file.")] = None,
    tank: Annotated[
        str | None, typer.Option(help="The tank whose fuel, calibration and limits to use.")
    ] = None,
    column: ColumnOption = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    timezone: TimezoneOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
) -> None:
    """Turn a table of measurements into readings, as CSV.

    The table needs permittivity (or capacitance, with --site) and temperature. It may have a time,
    a tank and the speed of sound; other columns are kept. Standard error says how it was read.
    Bad rows are kept too, with quality "bad", and make the exit status 2.
    """
    from blendwatch.convert import Conversion
    from blendwatch.site import load_site
    from blendwatch.tables import MEASUREMENTS, TableOptions, open_table
    from blendwatch.times import now

    if site is None and tank is not None:
        raise InputError("--tank needs --site, the site file that describes the tank.")
    depot = load_site(site) if site else None
    options = TableOptions(column or (), date_order, decimal, timezone, encoding, sheet)
    with open_table(file, MEASUREMENTS, options, site=depot, tank=tank, say=warn) as table:
        try:
            _write(table, Conversion(table, depot, tank, now().wall_ms))
        except BrokenPipeError:
            # The reader has all that it wants, as with `head`. Python would flush again on exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _write(table: "Table", conversion: "Conversion") -> None:
    # Rows are freed as they go, and would set the collector off all the time for nothing.
    gc.set_threshold(100_000)
    rows = bad = remarks = 0
    with _progress_bar() as show_progress:
        for piece in conversion:
            sys.stdout.buffer.write(piece.csv.encode(errors="replace"))
            sys.stdout.buffer.flush()
            for line, problem in piece.bad[: max(_MOST_ROWS_NAMED - bad, 0)]:
                warn(f"{table.name}:{line}: {problem}")
            for line, remark in piece.remarks[: max(_MOST_ROWS_NAMED - remarks, 0)]:
                warn(f"{table.name}:{line}: {remark}")
            rows += piece.rows
            bad += len(piece.bad)
            remarks += len(piece.remarks)
            show_progress(table.fraction_read())
    if remarks > _MOST_ROWS_NAMED:
        warn(f"{table.name}: {remarks:,} cells were left out in all.")
    if not rows:
        warn(f"{table.name}: has no rows under its header.")
    if bad:
        raise InputError(
            f"{table.name}: {bad:,} of {rows:,} rows gave no result. Each is in the output with "
            'quality "bad", and its line and reason under "problem".'
        )


@contextmanager
def _progress_bar() -> Iterator[Callable[[float], None]]:
    # Rows that scroll past on the terminal show progress well enough, and would break the bar.
    if not sys.stderr.isatty() or sys.stdout.isatty():
        yield lambda fraction: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        task = progress.add_task("Converting", total=1.0)
        yield lambda fraction: progress.update(task, completed=fraction)
