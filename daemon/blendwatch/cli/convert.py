"""`convert`: readings for a table of measurements."""

import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blendwatch.cli.table_options import DateOrderOption, EncodingOption, SheetOption
from blendwatch.errors import InputError
from blendwatch.text import printable

if TYPE_CHECKING:
    from blendwatch.convert import Conversion
    from blendwatch.estimate import Estimator
    from blendwatch.limits import Limits
    from blendwatch.tables import Table

app = typer.Typer()

_MOST_ROWS_NAMED = 100


@app.command()
def convert(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A CSV or xlsx table; - for standard input.")
    ],
    site: Annotated[Path | None, typer.Option(help="The site file.")] = None,
    tank: Annotated[
        str | None, typer.Option(help="The tank whose fuel, calibration and limits to use.")
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(help="Zone of times that have no offset. By default the site's, or UTC."),
    ] = None,
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
) -> None:
    """Turn a table of measurements into readings, as CSV.

    The table needs permittivity, and temperature_c, temperature_k or temperature_f. It may have
    time and sound_speed_m_s; other columns are kept. Bad rows are kept too, with quality "bad",
    and make the exit status 2.
    """
    from blendwatch.convert import COLUMNS, REQUIRED, Conversion
    from blendwatch.tables import open_table, parse_zone
    from blendwatch.times import now

    estimator, limits, site_zone = _tank_settings(site, tank)
    with open_table(
        file,
        COLUMNS,
        REQUIRED,
        note=_say,
        zone=site_zone if timezone is None else parse_zone(timezone),
        date_order=date_order,
        encoding=encoding,
        sheet=sheet,
    ) as table:
        if limits.entries and not table.time_positions:
            _say(f"{table.name}: has no time column, so today's limits apply to every row.")
        try:
            _write(table, Conversion(table, estimator, limits, site_zone, now().wall_ms))
        except BrokenPipeError:
            # The reader has all that it wants, as with `head`. Python would flush again on exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _tank_settings(path: Path | None, tank_id: str | None) -> "tuple[Estimator, Limits, tzinfo]":
    from blendwatch import calibration
    from blendwatch.estimate import Estimator
    from blendwatch.limits import Limits
    from blendwatch.site import load_site
    from blendwatch.site.fuels import Fuel
    from blendwatch.store import Database

    if path is None:
        if tank_id is not None:
            raise InputError("--tank needs --site, the site file that describes the tank.")
        return Estimator(Fuel()), Limits(), UTC
    site = load_site(path)
    if tank_id is None:
        if len(site.tanks) != 1:
            raise InputError(f"Add --tank with one of: {', '.join(site.tanks) or 'none'}.")
        (tank_id,) = site.tanks
    tank = site.tank(tank_id)
    with Database(site.data_dir) as db:
        in_force = calibration.current(db).get(tank_id) if db.exists() else None
    return Estimator(site.fuel_of(tank), tank, in_force), tank.limits, site.zone


def _write(table: "Table", conversion: "Conversion") -> None:
    # Rows are freed as they go, and would set the collector off all the time for nothing.
    gc.set_threshold(100_000)
    rows = bad = 0
    with _progress_bar() as show_progress:
        for piece in conversion:
            sys.stdout.buffer.write(piece.csv.encode(errors="replace"))
            sys.stdout.buffer.flush()
            for line, problem in piece.bad[: max(_MOST_ROWS_NAMED - bad, 0)]:
                _say(f"{table.name}:{line}: {problem}")
            rows, bad = rows + piece.rows, bad + len(piece.bad)
            show_progress(table.fraction_read())
    if not rows:
        _say(f"{table.name}: has no rows under its header.")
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


def _say(message: str) -> None:
    print(printable(message), file=sys.stderr)
