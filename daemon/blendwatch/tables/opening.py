"""Opening a user's table, whatever kind of file it is in."""

import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import UTC, tzinfo
from pathlib import Path
from tempfile import NamedTemporaryFile

from blendwatch.errors import InputError
from blendwatch.tables.delimited import TextFile, splittings
from blendwatch.tables.header import TIME_COLUMNS, Column, find_headers
from blendwatch.tables.rows import Source
from blendwatch.tables.table import Table
from blendwatch.times import DateOrder

_ZIP = b"PK\x03\x04"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as plain xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"%PDF": "a PDF document. Ask for the table as xlsx or CSV",
}


@contextmanager
def open_table(
    path: Path,
    columns: Sequence[Column],
    required: Sequence[Sequence[str]],
    *,
    note: Callable[[str], None],
    zone: tzinfo = UTC,
    date_order: DateOrder | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Iterator[Table]:
    """Open a CSV or xlsx file, or standard input for `-`, or raise InputError.

    The header must have one column of each `required` group of names. `time` is always looked for.
    `note` is given what the user should know and need not mend, such as an assumed code page.
    """
    name = "standard input" if str(path) == "-" else str(path)
    with ExitStack() as stack:
        try:
            path = _rereadable(path, stack)
            sources = _sources(path, name, stack, encoding, sheet, note)
            first, *others = find_headers(sources, [*TIME_COLUMNS, *columns], required)
        except OSError as error:
            raise InputError(f"{name}: cannot be read: {error.strerror}.") from None
        for other in others:
            if other.source.name != first.source.name:
                note(f"{other.source.name}: is not read. Give --sheet to read it instead.")
        yield Table(first, columns, zone, date_order, note)


def _rereadable(path: Path, stack: ExitStack) -> Path:
    """Finding the header and settling dates take more than one pass, so a pipe goes to disk."""
    if str(path) == "-":
        pipe = sys.stdin.buffer
    elif path.is_fifo():
        pipe = stack.enter_context(path.open("rb"))
    else:
        return path
    copy = stack.enter_context(NamedTemporaryFile(prefix="blendwatch-"))  # noqa: SIM115
    shutil.copyfileobj(pipe, copy)
    copy.flush()
    return Path(copy.name)


def _sources(
    path: Path,
    name: str,
    stack: ExitStack,
    encoding: str | None,
    sheet: str | None,
    note: Callable[[str], None],
) -> Sequence[Source]:
    with path.open("rb") as file:
        head = file.read(4)
    for signature, what in _OTHER_FORMATS.items():
        if head.startswith(signature):
            raise InputError(f"{name}: is {what}.")
    if head == _ZIP:
        # Importing openpyxl takes a quarter of a second, and most files are CSV.
        from blendwatch.tables.workbook import open_sheets

        return stack.enter_context(open_sheets(path, name, sheet))
    if sheet is not None:
        raise InputError(f"{name}: is not a workbook, so it has no sheets. Leave out --sheet.")
    return splittings(TextFile(path, name, encoding, note))
