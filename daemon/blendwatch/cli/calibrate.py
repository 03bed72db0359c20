"""`calibrate`: a tank's sensors, its response to temperature, and the record of each step."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from blendwatch.cli.common import AsJson, By, SiteFile, author, print_json, print_table
from blendwatch.cli.lab_common import (
    AnyTank,
    Note,
    TankOption,
    number_option,
    print_record,
    site_and_store,
)
from blendwatch.errors import BlendwatchError, InputError
from blendwatch.times import local_text, now

if TYPE_CHECKING:
    from blendwatch.reading import Raw
    from blendwatch.site import Site
    from blendwatch.store import Database

app = typer.Typer()
_commands = typer.Typer(no_args_is_help=True, help="Calibrate a tank, or undo a calibration.")
app.add_typer(_commands, name="calibrate")

_OR_MEASURED = "Left out, it is measured."
Temperature = Annotated[
    float | None,
    number_option(
        "--temperature-c", "Of the liquid. Left out, the tank's probe gives it.", -50, 100
    ),
]


@_commands.command()
def cell(
    site_file: SiteFile,
    tank: TankOption,
    liquid: Annotated[
        str, typer.Option(help="cyclohexane, heptane, toluene or dodecane.")
    ] = "cyclohexane",
    air_pf: Annotated[
        float | None, number_option("--air-pf", f"The dry cell. {_OR_MEASURED}", -1e6, 1e6)
    ] = None,
    liquid_pf: Annotated[
        float | None, number_option("--liquid-pf", f"The full cell. {_OR_MEASURED}", -1e6, 1e6)
    ] = None,
    temperature_c: Temperature = None,
    by: By = None,
    note: Note = None,
    as_json: AsJson = False,
) -> None:
    """Find the cell's constants from air and a reference liquid."""
    from blendwatch.calibration import calibrate_cell
    from blendwatch.calibration.sensors import check_liquid

    who, liquid = author(by), check_liquid(liquid)
    with site_and_store(site_file, tank) as (site, db):
        if liquid_pf is not None and temperature_c is None:
            raise InputError("With --liquid-pf, give the liquid's --temperature-c as well.")
        if air_pf is None:
            _wait("Clean and dry the cell, and leave it in air.", "--air-pf")
            air_pf = _value(_measure(site, tank).capacitance_pf, "capacitance", "pF")
        if liquid_pf is None or temperature_c is None:
            probe = " Put the probe in it too." if temperature_c is None else ""
            _wait(f"Fill the cell with {liquid}, free of bubbles.{probe}", "--liquid-pf")
            raw = _measure(site, tank)
            liquid_pf = _value(raw.capacitance_pf, "capacitance", "pF")
            if temperature_c is None:
                temperature_c = _true_temperature_c(db, tank, raw)
        record = calibrate_cell(
            site, db, tank, air_pf, liquid_pf, liquid, temperature_c, who, now().wall_ms, note
        )
    print_record(record, as_json)


@_commands.command()
def probe(
    site_file: SiteFile,
    tank: TankOption,
    reference_c: Annotated[
        float, number_option("--reference-c", "The true temperature: 0 in melting ice.", -50, 105)
    ],
    probe_c: Annotated[
        float | None,
        number_option("--probe-c", f"On the instrument, with no offset. {_OR_MEASURED}", -50, 105),
    ] = None,
    uncertainty_k: Annotated[
        float, number_option("--uncertainty-k", "The reference's, at k = 2.", 0.001, 2)
    ] = 0.1,
    by: By = None,
    note: Note = None,
    as_json: AsJson = False,
) -> None:
    """Find the temperature probe's offset from a reference."""
    from blendwatch.calibration import calibrate_probe

    who = author(by)
    with site_and_store(site_file, tank) as (site, db):
        if probe_c is None:
            probe_c = _value(_measure(site, tank).probe_c, "temperature", "C")
        record = calibrate_probe(
            site, db, tank, probe_c, reference_c, who, now().wall_ms, uncertainty_k, note
        )
    print_record(record, as_json)


@_commands.command()
def sound(
    site_file: SiteFile,
    tank: TankOption,
    sound_m_s: Annotated[
        float | None, number_option("--sound-m-s", f"On the instrument. {_OR_MEASURED}", 100, 3000)
    ] = None,
    temperature_c: Temperature = None,
    by: By = None,
    note: Note = None,
    as_json: AsJson = False,
) -> None:
    """Find the length of the sound path, with the sensor in pure water."""
    from blendwatch.calibration import calibrate_sound_path

    who = author(by)
    with site_and_store(site_file, tank) as (site, db):
        if sound_m_s is not None and temperature_c is None:
            raise InputError("With --sound-m-s, give the water's --temperature-c as well.")
        if sound_m_s is None or temperature_c is None:
            raw = _measure(site, tank)
            sound_m_s = _value(raw.sound_m_s, "speed of sound", "m/s")
            if temperature_c is None:
                temperature_c = _true_temperature_c(db, tank, raw)
        record = calibrate_sound_path(
            site, db, tank, sound_m_s, temperature_c, who, now().wall_ms, note
        )
    print_record(record, as_json)


@_commands.command()
def temperature(
    site_file: SiteFile,
    tank: TankOption,
    days: Annotated[float, number_option("--days", "How much history to use.", 2, 90)] = 7,
    by: By = None,
    note: Note = None,
    as_json: AsJson = False,
) -> None:
    """Find the fuel's response to temperature from the tank's history between deliveries."""
    from blendwatch.calibration import Declined, calibrate_temperature

    with site_and_store(site_file, tank) as (site, db):
        try:
            record = calibrate_temperature(site, db, tank, author(by), now().wall_ms, days, note)
        except Declined as reason:
            raise Declined(f"Declined, and {tank} keeps its calibration. {reason}") from None
    print_record(record, as_json)


@_commands.command()
def baseline(
    site_file: SiteFile, tank: TankOption, by: By = None, note: Note = None, as_json: AsJson = False
) -> None:
    """Take the present sound, loss and frequency spread as those of clean, usual fuel."""
    from blendwatch.calibration import calibrate_baseline

    with site_and_store(site_file, tank) as (site, db):
        record = calibrate_baseline(site, db, tank, author(by), now().wall_ms, note)
    print_record(record, as_json)


@_commands.command()
def restart(
    site_file: SiteFile,
    tank: TankOption,
    new_cell: Annotated[
        bool, typer.Option("--new-cell", help="Forget the cell's constants too.")
    ] = False,
    by: By = None,
    note: Note = None,
    as_json: AsJson = False,
) -> None:
    """Set the samples aside, because the base fuel or the cell is another."""
    from blendwatch import calibration

    with site_and_store(site_file, tank) as (site, db):
        record = calibration.restart(site, db, tank, author(by), now().wall_ms, new_cell, note)
    print_record(record, as_json)


@_commands.command()
def refit(
    site_file: SiteFile, tank: TankOption, by: By = None, note: Note = None, as_json: AsJson = False
) -> None:
    """Keep the samples, after the site file has described the same fuel or cell anew."""
    from blendwatch import calibration

    with site_and_store(site_file, tank) as (site, db):
        record = calibration.refit(site, db, tank, author(by), now().wall_ms, note)
    print_record(record, as_json)


@_commands.command()
def rollback(
    site_file: SiteFile,
    tank: TankOption,
    to: Annotated[
        int | None,
        typer.Option(metavar="ID", help="The calibration to go back to; 0 is uncalibrated."),
    ] = None,
    by: By = None,
    note: Note = None,
    as_json: AsJson = False,
) -> None:
    """Undo the last step, or go back to an earlier calibration."""
    from blendwatch import calibration

    with site_and_store(site_file, tank) as (site, db):
        record = calibration.rollback(site, db, tank, author(by), now().wall_ms, to, note)
    print_record(record, as_json)


@_commands.command()
def history(site_file: SiteFile, tank: AnyTank = None, as_json: AsJson = False) -> None:
    """List the calibrations, newest first. A tank's newest is in force."""
    from blendwatch import calibration

    with site_and_store(site_file, tank) as (site, db):
        records = calibration.history(db, tank) if db.exists() else []
    if as_json:
        print_json([record.published() for record in records])
    elif records:
        rows = []
        for record in records:
            what = f"{record.summary} Note: {record.note}" if record.note else record.summary
            made = local_text(record.time_ms, site.zone)
            rows.append((str(record.id), record.tank, made, record.by, record.kind, what))
        print_table(("Id", "Tank", "Made", "By", "Kind", "What"), rows)
    else:
        print("There are no calibrations. Begin with `blendwatch sample add`.")


def _wait(instruction: str, option: str) -> None:
    print(f"{instruction} Then press Enter.", file=sys.stderr)
    if not sys.stdin.readline():
        raise InputError(f"There is no answer. Use a terminal, or give the value as {option}.")


def _measure(site: "Site", tank_id: str) -> "Raw":
    from blendwatch.monitor import fresh_raw

    print(f"Measuring {tank_id}...", file=sys.stderr)
    return fresh_raw(site, tank_id)


def _value(value: float | None, quantity: str, unit: str) -> float:
    if value is None:
        raise BlendwatchError(f"The {quantity} could not be read. `blendwatch probe` says why.")
    print(f"The {quantity} is {value:.7g} {unit}.", file=sys.stderr)
    return value


def _true_temperature_c(db: "Database", tank_id: str, raw: "Raw") -> float:
    from blendwatch.calibration import current

    in_force = current(db).get(tank_id)
    offset_k = in_force.probe.offset_k if in_force and in_force.probe else 0.0
    return _value(None if raw.probe_c is None else raw.probe_c + offset_k, "temperature", "C")
