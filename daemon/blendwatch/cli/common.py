"""Arguments and output that several commands share."""

import getpass
import json
import os
import signal
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from blendwatch.errors import InputError
from blendwatch.text import printable

SiteFile = Annotated[Path, typer.Argument(metavar="SITE", help="The site file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
By = Annotated[
    str | None, typer.Option("--by", help="Who does this, for the record.", show_default="login")
]


def author(by: str | None) -> str:
    """Who to record: the name given, or else the person who is logged in."""
    if by is None:
        try:
            return os.environ.get("SUDO_USER") or getpass.getuser()
        except (KeyError, OSError):
            raise InputError("This login has no name. Say who you are with --by.") from None
    if not by.strip() or len(by) > 100 or not by.isprintable():
        raise InputError("--by must be a name of 1 to 100 printable characters.")
    return by.strip()


def exit_on_sigterm() -> None:
    """Makes it an ordinary exit, which closes what is open."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Cells are shown as plain text. Into a pipe, lines are not wrapped."""
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = (Column(Text(header), overflow="fold") for header in headers)
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = 10_000
    with console.capture() as capture:
        console.print(table)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))
