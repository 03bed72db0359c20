"""Rows of the sheets in an xlsx workbook."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time
from pathlib import Path
from typing import Any

import openpyxl

from blendwatch.errors import InputError, suggest
from blendwatch.tables.rows import Row

# Sizes once unpacked. Sheets are streamed; every other part is held in memory.
MAX_SHEETS_MB = 2000
MAX_OTHER_PARTS_MB = 100
_LAST_ROW = 1_048_576

_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.|\[[^]]*\]')

# They concern styles and extensions that would be lost on saving, and nothing is saved.
warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")


class Sheet:
    """One worksheet. Cells hold their stored values, not the rounded ones on display."""

    cells_can_shift = False

    def __init__(self, worksheet: Any, file_name: str) -> None:
        self.name = f"{file_name}[{worksheet.title}]"
        self._worksheet = worksheet
        self._stated_rows: int = worksheet.max_row or _LAST_ROW
        self._line = 0
        # Some programs state too small a size, and openpyxl would stop there.
        worksheet.reset_dimensions()

    def fraction_read(self) -> float:
        return min(self._line / self._stated_rows, 1.0)

    def rows(self) -> Iterator[Row]:
        with _damage_explained(self.name):
            for line, cells in enumerate(self._worksheet.iter_rows(), start=1):
                if line > _LAST_ROW:
                    raise InputError(f"{self.name}: has more than the {_LAST_ROW:,} rows of xlsx.")
                self._line = line
                yield Row(line, [_text(cell) for cell in cells])


@contextmanager
def open_sheets(path: Path, name: str, wanted: str | None) -> Iterator[list[Sheet]]:
    """The sheet called `wanted`, or else all the visible ones."""
    # Given a path, openpyxl would judge the file by its extension.
    with path.open("rb") as file:
        with _damage_explained(name):
            _check_size(zipfile.ZipFile(file), name)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            if wanted is None:
                chosen = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            else:
                chosen = [s for s in book.worksheets if s.title.lower() == wanted.lower()]
                if not chosen:
                    hint = suggest(wanted, book.sheetnames)
                    raise InputError(f"{name}: has no sheet {wanted!r}. {hint}")
            yield [Sheet(sheet, name) for sheet in chosen]


def _check_size(archive: zipfile.ZipFile, name: str) -> None:
    parts = [part for part in archive.infolist() if "/media/" not in part.filename]
    sheets = sum(part.file_size for part in parts if "/worksheets/" in part.filename)
    others = sum(part.file_size for part in parts) - sheets
    if sheets > MAX_SHEETS_MB * 1e6 or others > MAX_OTHER_PARTS_MB * 1e6:
        raise InputError(
            f"{name}: unpacks to more than the limit of {MAX_SHEETS_MB} MB of sheets or "
            f"{MAX_OTHER_PARTS_MB} MB of text and styles. Save it as CSV."
        )


@contextmanager
def _damage_explained(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    # openpyxl has no error of its own for this: it lets those of zip, zlib and XML through.
    except Exception as error:
        raise InputError(
            f"{name}: is damaged, or is not an xlsx workbook ({type(error).__name__}). "
            "Save it again as xlsx or CSV."
        ) from None


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str | bool):
        return str(value)
    shown = _LITERAL_IN_FORMAT.sub("", cell.number_format).lower()
    if isinstance(value, int | float):
        # A cell that shows 7.1% holds 0.071.
        return f"{value * 100:.15g}%" if "%" in shown else f"{value:.15g}"
    if isinstance(value, datetime) and value.time() == time() and "h" not in shown:
        return value.date().isoformat()
    return str(value)
