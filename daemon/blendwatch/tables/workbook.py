"""The sheets of a workbook, by whichever library reads its format."""

import zipfile
import zlib
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Protocol

from blendwatch.errors import InputError, suggest
from blendwatch.tables import other_workbooks
from blendwatch.tables.rows import Source

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

# Sizes once unpacked. The sheets of an ordinary xlsx file are streamed; all else is held in memory.
MAX_STREAMED_MB = 2000
MAX_HELD_MB = 100

_STRICT_NAMESPACE = b"purl.oclc.org/ooxml"


class Sheet(Source, Protocol):
    """One sheet of a workbook."""

    title: str
    visible: bool


def open_sheets(
    path: Path, name: str, wanted: str | None, max_unpacked_mb: float, stack: ExitStack
) -> Sequence[Sheet]:
    """The sheet called `wanted`, or else all the visible ones."""
    sheets: Sequence[Sheet]
    form = _checked_format(path, name, max_unpacked_mb)
    if form == "xlsx":
        # Importing openpyxl takes a quarter of a second, and most files are CSV.
        from blendwatch.tables import xlsx

        sheets = stack.enter_context(xlsx.open_sheets(path, name))
    else:
        sheets = stack.enter_context(other_workbooks.open_sheets(path, name, form))
    if wanted is None:
        chosen = [sheet for sheet in sheets if sheet.visible]
    else:
        chosen = [sheet for sheet in sheets if sheet.title.lower() == wanted.lower()]
    if not chosen:
        hint = suggest(wanted or "", [sheet.title for sheet in sheets])
        raise InputError(f"{name}: has no sheet {repr(wanted) if wanted else 'on view'}. {hint}")
    return chosen


def _checked_format(path: Path, name: str, max_unpacked_mb: float) -> str:
    with path.open("rb") as file:
        is_ole = file.read(4) == OLE
    streamed, held, form = 0, path.stat().st_size, "xls"
    if not is_ole:
        try:
            with zipfile.ZipFile(path) as archive:
                form = _zipped_format(archive, name)
                parts = [part for part in archive.infolist() if "/media/" not in part.filename]
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
            raise InputError(f"{name}: is damaged. Save it again as xlsx or CSV.") from None
        if form == "xlsx":
            streamed = sum(part.file_size for part in parts if "/worksheets/" in part.filename)
        held = sum(part.file_size for part in parts) - streamed
    for size, limit_mb in ((streamed + held, max_unpacked_mb), (held, MAX_HELD_MB)):
        if size > limit_mb * 1e6:
            raise InputError(
                f"{name}: unpacks to more than the limit of {limit_mb:g} MB. Save it as CSV."
            )
    return form


def _zipped_format(archive: zipfile.ZipFile, name: str) -> str:
    parts = archive.namelist()
    if "content.xml" in parts:
        return "ods"
    if "xl/workbook.bin" in parts:
        return "xlsb"
    if not any(part.startswith("xl/") for part in parts):
        raise InputError(f"{name}: is a zip archive, and not a workbook. Unpack it first.")
    if "xl/workbook.xml" in parts:
        with archive.open("xl/workbook.xml") as workbook:
            if _STRICT_NAMESPACE in workbook.read(2000):
                return "strict xlsx"
    return "xlsx"
