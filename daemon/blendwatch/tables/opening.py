"""Opening a user's table, whatever kind of file it is in."""

import re
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import UTC
from itertools import islice
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import TYPE_CHECKING

from blendwatch.errors import InputError
from blendwatch.tables.account import Account
from blendwatch.tables.delimited import TextFile, splittings
from blendwatch.tables.header import Header, find_headers
from blendwatch.tables.layout import Layout
from blendwatch.tables.long_layout import widened
from blendwatch.tables.options import TableOptions
from blendwatch.tables.rows import Source
from blendwatch.tables.schemas import MEASUREMENTS, Schema
from blendwatch.tables.table import Table
from blendwatch.tables.tanks import Tanks
from blendwatch.tables.workbook import MAX_STREAMED_MB, OLE, ZIP, open_sheets
from blendwatch.tables.zones import parse_zone
from blendwatch.times import now

if TYPE_CHECKING:
    from blendwatch.site import Site

_OTHER_FORMATS = {
    rb"\x1f\x8b": "compressed. Unpack it first",
    rb"%PDF": "a PDF document. Ask for the table as xlsx or CSV",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": (
        "HTML or XML. Open it in a spreadsheet, and save it as xlsx or CSV"
    ),
}


@contextmanager
def open_table(
    path: Path,
    schema: Schema,
    options: TableOptions | None = None,
    *,
    site: "Site | None" = None,
    tank: str | None = None,
    now_ms: int | None = None,
    say: Callable[[str], None] | None = None,
    name: str | None = None,
    max_unpacked_mb: float = MAX_STREAMED_MB,
) -> Iterator[Table]:
    """Opens a text file or a workbook, or standard input for `-`, or raises InputError.

    `site` gives the time zone and the tanks, and `tank` serves rows that name none. `say` is told
    how the table was understood. Messages call the file `name`.
    """
    options = options or TableOptions()
    name = name or ("standard input" if str(path) == "-" else str(path))
    zone = parse_zone(options.timezone) if options.timezone else site.zone if site else UTC
    tanks = None
    if site and "tank" in schema.texts:
        if tank is not None:
            site.tank(tank)
        tanks = Tanks(site, tank, only_one_will_do=schema.is_log)
    account = Account(name)
    with ExitStack() as stack:
        try:
            path = _rereadable(path, stack)
            sources = _sources(path, options, account, max_unpacked_mb, stack)
            named = options.named(schema)
            header = _first_header(sources, schema, named, account)
            layout = Layout(header, schema, options, account, named, zone, now_ms or now().wall_ms)
        except OSError as error:
            raise InputError(f"{name}: cannot be read: {error.strerror}.") from None
        layout = widened(layout)
        layout.check_choices()
        table = Table(layout, tanks, metric=site is None or site.site.units == "metric")
        _check_length(layout)
        if say:
            account.tell(say, others_are_kept=schema is MEASUREMENTS)
        yield table


def _first_header(
    sources: Sequence[Source], schema: Schema, named: dict[str, str], account: Account
) -> Header:
    header, *others = find_headers(sources, schema, named)
    account.file, account.header_line = header.source.name, header.line
    for other in others:
        account.note(f"{other.source.name}: is not read. Give --sheet to read it instead.")
    return header


def _check_length(layout: Layout) -> None:
    name, most = layout.account.file, layout.schema.max_rows
    if most is not None:
        count = sum(1 for _ in islice(layout.header.rows(), most + 1))
        if not count:
            raise InputError(f"{name}: has no rows under its header.")
        if count > most:
            raise InputError(f"{name}: has more than the limit of {most:,} rows. Split it.")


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
    path: Path, options: TableOptions, account: Account, max_unpacked_mb: float, stack: ExitStack
) -> Sequence[Source]:
    name = account.file
    with path.open("rb") as file:
        head = file.read(100)
    for signature, what in _OTHER_FORMATS.items():
        if re.match(signature, head):
            raise InputError(f"{name}: is {what}.")
    if head.startswith((ZIP, OLE)):
        return open_sheets(path, name, options.sheet, max_unpacked_mb, stack)
    if options.sheet is not None:
        raise InputError(f"{name}: is not a workbook, so it has no sheets. Leave out --sheet.")
    return splittings(TextFile(path, name, options.encoding, account.note))
