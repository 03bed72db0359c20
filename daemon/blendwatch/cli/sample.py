"""`sample`: laboratory results, which calibrate the tanks."""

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
    print_record,
    result_option,
    site_and_store,
    typed_time_ms,
)
from blendwatch.cli.table_options import (
    ColumnOption,
    DateOrderOption,
    DecimalOption,
    DryRunOption,
    EncodingOption,
    SheetOption,
    TimezoneOption,
    print_records,
    warn,
)
from blendwatch.errors import InputError
from blendwatch.text import printable
from blendwatch.times import local_text, now
from blendwatch.units import METRIC, Units

if TYPE_CHECKING:
    from blendwatch.calibration import LabSample, Outcome
    from blendwatch.calibration.importing import Imported
    from blendwatch.calibration.results import Quantity
    from blendwatch.site import Site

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
    bx: Annotated[
        float | None, result_option("--bx", "bx_percent", "Biodiesel, % by volume.")
    ] = None,
    density_15c: Annotated[
        float | None, result_option("--density-15c", "density_15c_kg_m3", "In kg/m3 at 15 C.")
    ] = None,
    density_20c: Annotated[
        float | None, result_option("--density-20c", "density_20c_kg_m3", "In kg/m3 at 20 C.")
    ] = None,
    cloud_point_c: Annotated[
        float | None, result_option("--cloud-point-c", "cloud_point_c", "In C; not CFPP.")
    ] = None,
    bx_uncertainty: Annotated[
        float | None, result_option("--bx-uncertainty", "bx_uncertainty_percent", _STATED)
    ] = None,
    density_uncertainty: Annotated[
        float | None, result_option("--density-uncertainty", "density_uncertainty_kg_m3", _STATED)
    ] = None,
    cloud_point_uncertainty: Annotated[
        float | None,
        result_option("--cloud-point-uncertainty", "cloud_point_uncertainty_k", _STATED),
    ] = None,
    reference: Annotated[str | None, typer.Option(help="The laboratory's name for it.")] = None,
    new_fuel: NewFuel = False,
    by: By = None,
    note: Note = None,
    as_json: AsJson = False,
) -> None:
    """Add a sample's results. Exits with 1 if the sample is queried."""
    from blendwatch.calibration import Results, add_sample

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
        now_ms = now().wall_ms
        time_ms = typed_time_ms(time, site.zone, now_ms)
        outcome = add_sample(site, db, tank, time_ms, results, author(by), now_ms, new_fuel)
    _raise_alarms(site)
    _print_outcome(outcome, as_json, site.units)
    if outcome.sample.status == "queried":
        raise typer.Exit(1)


@_commands.command("import")
def import_file(
    site_file: SiteFile,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file or a workbook.")],
    tank: Annotated[
        str | None, typer.Option(metavar="ID", help="For a table with no `tank` column.")
    ] = None,
    column: ColumnOption = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    timezone: TimezoneOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    dry_run: DryRunOption = False,
    by: By = None,
) -> None:
    """Add a table of samples. Exits with 2 if a row is refused, and 1 if one is queried."""
    from blendwatch.calibration.importing import import_samples
    from blendwatch.tables import SAMPLES, TableOptions, open_table

    options = TableOptions(column or (), date_order, decimal, timezone, encoding, sheet)
    with (
        site_and_store(site_file, tank) as (site, db),
        open_table(file, SAMPLES, options, site=site, tank=tank, say=warn) as table,
    ):
        report = import_samples(site, db, table, author(by), now().wall_ms, dry_run=dry_run)
    if dry_run:
        print_records((each.record for each in report), site.zone, site.units)
    else:
        _raise_alarms(site)
    _print_report(table.name, report, site.units)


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
            name, label = quantity.field, site.units.label(quantity.label)
            lab = figure(value, name, site.units)
            rows.append([*head, label, lab, _online(sample, quantity, site.units), *tail])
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
    _raise_alarms(site)
    _print_outcome(outcome, as_json, site.units)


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
    _raise_alarms(site)
    _print_outcome(outcome, as_json, site.units)


def _raise_alarms(site: "Site") -> None:
    """A result that is off spec alarms at once, even if no daemon is running."""
    from blendwatch.monitor.control import take_up_evidence

    take_up_evidence(site)


def _online(sample: "LabSample", quantity: "Quantity", units: Units) -> str:
    value, uncertainty = map(sample.online.get, (quantity.field, quantity.uncertainty_field))
    if value is None:
        return "-"
    unit = None if units is METRIC else units.of(quantity.field)
    return unit.text(value, uncertainty) if unit else f"{figure(value)} +- {figure(uncertainty)}"


def _print_outcome(outcome: "Outcome", as_json: bool, units: Units) -> None:
    sample, record = outcome.sample, outcome.record
    if as_json:
        print_json(outcome.published())
        return
    print(printable(outcome.message))
    if record:
        print_record(record, units=units)
    elif sample.status in ("queried", "unused"):
        if sample.observed:
            print(f"  blendwatch sample accept SITE {sample.id} [--new-fuel]")
        print(f"  blendwatch sample withdraw SITE {sample.id}")


def _print_report(name: str, report: list["Imported"], units: Units) -> None:
    records = {}
    for row in report:
        for remark in row.record.remarks:
            warn(f"{name}:{row.record.line}: {remark}")
        if row.calibration:
            records[row.calibration.id] = row.calibration
        elif row.message and row.fate != "stored already":
            warn(f"{name}:{row.record.line}: {row.message}")
    counts = Counter(row.fate for row in report)
    for number in sorted(records):
        print_record(records[number], units=units)
    print(f"Samples: {', '.join(f'{count} {fate}' for fate, count in counts.items())}.")
    if counts["refused"]:
        raise InputError("Mend the rows that were refused and import again: none counts twice.")
    if counts["queried"] or any(row.record.above_range for row in report):
        raise typer.Exit(1)
