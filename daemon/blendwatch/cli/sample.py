"""`sample`: laboratory results, which calibrate the tanks."""

import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blendwatch.cli.common import AsJson, By, SiteFile, author, print_json, print_table
from blendwatch.cli.lab_common import (
    AnyTank,
    Note,
    TankOption,
    figure,
    number_option,
    print_record,
    site_and_store,
)
from blendwatch.cli.table_options import DateOrderOption, EncodingOption, SheetOption
from blendwatch.errors import InputError
from blendwatch.text import printable
from blendwatch.times import local_text, now

if TYPE_CHECKING:
    from blendwatch.calibration import Outcome
    from blendwatch.calibration.importing import Imported

app = typer.Typer()
_commands = typer.Typer(no_args_is_help=True, help="Enter and review laboratory samples.")
app.add_typer(_commands, name="sample")

SampleId = Annotated[int, typer.Argument(metavar="ID", help="As `sample list` shows it.")]
Reason = Annotated[str | None, typer.Option(help="Why, for the record.")]
NewFuel = Annotated[
    bool,
    typer.Option(
        "--new-fuel", help="It is the first of another base fuel: set earlier ones aside."
    ),
]
_STATED = "The laboratory's, at k = 2."


@_commands.command()
def add(
    site_file: SiteFile,
    tank: TankOption,
    time: Annotated[
        str, typer.Option(help="When it was drawn, as `2026-03-14 09:30` in site time, or `now`.")
    ],
    bx: Annotated[float | None, number_option("--bx", "Biodiesel, % by volume.", 0, 100)] = None,
    density_15c: Annotated[
        float | None, number_option("--density-15c", "In kg/m3 at 15 C.", 750, 950)
    ] = None,
    density_20c: Annotated[
        float | None, number_option("--density-20c", "In kg/m3 at 20 C.", 750, 950)
    ] = None,
    cloud_point_c: Annotated[
        float | None, number_option("--cloud-point-c", "Cloud point, not CFPP.", -70, 40)
    ] = None,
    bx_uncertainty: Annotated[
        float | None, number_option("--bx-uncertainty", _STATED, 0.01, 20)
    ] = None,
    density_uncertainty: Annotated[
        float | None, number_option("--density-uncertainty", _STATED, 0.01, 20)
    ] = None,
    cloud_point_uncertainty: Annotated[
        float | None, number_option("--cloud-point-uncertainty", _STATED, 0.01, 20)
    ] = None,
    reference: Annotated[str | None, typer.Option(help="The laboratory's name for it.")] = None,
    new_fuel: NewFuel = False,
    by: By = None,
    note: Note = None,
    as_json: AsJson = False,
) -> None:
    """Add a sample's results. Exits with 1 if the sample is queried."""
    from blendwatch.calibration import Results, add_sample
    from blendwatch.tables import CellError, parse_time

    results = Results(
        bx_percent=bx,
        bx_uncertainty_percent=bx_uncertainty,
        density_15c_kg_m3=density_15c,
        density_20c_kg_m3=density_20c,
        density_uncertainty_kg_m3=density_uncertainty,
        cloud_point_c=cloud_point_c,
        cloud_point_uncertainty_k=cloud_point_uncertainty,
        reference=reference,
        note=note,
    )
    with site_and_store(site_file, tank) as (site, db):
        now_ms = time_ms = now().wall_ms
        try:
            if time.strip().lower() != "now":
                time_ms = parse_time(time, site.zone)
        except CellError as error:
            raise InputError(f"--time: {error}.") from None
        outcome = add_sample(site, db, tank, time_ms, results, author(by), now_ms, new_fuel)
    _print_outcome(outcome, as_json)
    if outcome.sample.status == "queried":
        raise typer.Exit(1)


@_commands.command("import")
def import_file(
    site_file: SiteFile,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV or xlsx.")],
    tank: Annotated[
        str | None, typer.Option(metavar="ID", help="For a table with no `tank` column.")
    ] = None,
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    by: By = None,
) -> None:
    """Add a table of samples. Exits with 2 if a row is refused, and 1 if one is queried."""
    from blendwatch.calibration.importing import COLUMNS, import_samples, required_columns
    from blendwatch.tables import open_table

    with (
        site_and_store(site_file, tank) as (site, db),
        open_table(
            file,
            COLUMNS,
            required_columns(tank),
            note=_warn,
            zone=site.zone,
            date_order=date_order,
            encoding=encoding,
            sheet=sheet,
        ) as table,
    ):
        read = {position: name for name, position in table.positions.items()}
        for position, heading in enumerate(table.header):
            if heading and position not in read:
                _warn(f"{table.name}: the column {heading!r} is not read.")
            elif read.get(position) == "density_15c_kg_m3" and "15" not in heading:
                _warn(f"{table.name}: the column {heading!r} is taken to be at 15 C.")
        report = import_samples(site, db, table, tank, author(by), now().wall_ms)
    _print_report(table.name, report)


@_commands.command("list")
def list_all(site_file: SiteFile, tank: AnyTank = None, as_json: AsJson = False) -> None:
    """List the samples, each result beside what the tank read at the time."""
    from blendwatch.calibration import list_samples

    with site_and_store(site_file, tank) as (site, db):
        samples = list_samples(db, tank) if db.exists() else []
    if as_json:
        print_json([sample.published() for sample in samples])
        return
    if not samples:
        print("There are no samples. Add one with `blendwatch sample add`.")
        return
    rows = []
    for sample in samples:
        head = [str(sample.id), sample.tank, local_text(sample.time_ms, site.zone), sample.status]
        tail = [sample.by, sample.results.reference or ""]
        for quantity, value in sample.results.given().items():
            online, uncertainty = (
                figure(sample.online.get(field))
                for field in (quantity.field, quantity.uncertainty_field)
            )
            rows.append([*head, quantity.label, figure(value), f"{online} +- {uncertainty}", *tail])
            head, tail = [""] * len(head), [""] * len(tail)
    print_table(("Id", "Tank", "Drawn", "Status", "Test", "Lab", "Online", "By", "Ref"), rows)
    for sample in samples:
        if sample.status == "queried":
            print(printable(f"Sample {sample.id}: {sample.query}"))


@_commands.command()
def accept(
    site_file: SiteFile,
    sample_id: SampleId,
    reason: Reason = None,
    new_fuel: NewFuel = False,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Use a sample that was queried, withdrawn or rolled back."""
    from blendwatch.calibration import accept_sample

    with site_and_store(site_file, None) as (site, db):
        outcome = accept_sample(site, db, sample_id, author(by), now().wall_ms, reason, new_fuel)
    _print_outcome(outcome, as_json)


@_commands.command()
def withdraw(
    site_file: SiteFile,
    sample_id: SampleId,
    reason: Reason = None,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Take a sample out of the calibration. It stays on record."""
    from blendwatch.calibration import withdraw_sample

    with site_and_store(site_file, None) as (site, db):
        outcome = withdraw_sample(site, db, sample_id, author(by), now().wall_ms, reason)
    _print_outcome(outcome, as_json)


def _warn(text: str) -> None:
    print(printable(text), file=sys.stderr)


def _print_outcome(outcome: "Outcome", as_json: bool) -> None:
    sample, record = outcome.sample, outcome.record
    if as_json:
        made = record.published() if record else None
        print_json({"sample": sample.published(), "calibration": made, "message": outcome.message})
        return
    print(printable(outcome.message))
    if record:
        print_record(record)
    elif sample.status in ("queried", "unused"):
        print(f"  blendwatch sample accept SITE {sample.id} [--new-fuel]")
        print(f"  blendwatch sample withdraw SITE {sample.id}")


def _print_report(name: str, report: list["Imported"]) -> None:
    counts: Counter[str] = Counter()
    records = {}
    for line, outcome, problem in report:
        if outcome is None:
            counts["refused"] += 1
            _warn(f"{name}:{line}: {problem}")
            continue
        counts["stored already" if outcome.repeat else outcome.sample.status] += 1
        if outcome.record:
            records[outcome.record.id] = outcome.record
        elif not outcome.repeat:
            _warn(f"{name}:{line}: {outcome.message}")
    for number in sorted(records):
        print_record(records[number])
    print(f"Samples: {', '.join(f'{count} {fate}' for fate, count in counts.items())}.")
    if counts["refused"]:
        raise InputError("Mend the rows that were refused and import again: none counts twice.")
    if counts["queried"]:
        raise typer.Exit(1)
