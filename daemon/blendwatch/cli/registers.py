"""`blendwatch registers`."""

import sys

import typer

from blendwatch.cli.common import SiteFile
from blendwatch.errors import InputError

app = typer.Typer()


@app.command()
def registers(site_file: SiteFile) -> None:
    """Print the Modbus server's register map as CSV. Addresses count from 0."""
    from blendwatch.modbus_server.registers import register_map
    from blendwatch.reports.sheet import Sheet, csv_chunks
    from blendwatch.site import load_site

    site = load_site(site_file)
    if not (rows := list(register_map(site))):
        raise InputError("No tank has registers. Give each a number, such as `modbus_block = 1`.")
    if not site.modbus_server:
        print("Nothing serves these until the site file has [modbus_server].", file=sys.stderr)
    sheet = Sheet("Registers", ("tank", "field", "address", "type", "unit"), rows)
    sys.stdout.buffer.writelines(csv_chunks(sheet))
