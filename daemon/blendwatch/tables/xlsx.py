"""Rows of the sheets in an ordinary xlsx workbook, which openpyxl streams."""

import re
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time
from pathlib import Path
from typing import Any

import openpyxl

from blendwatch.errors import InputError
from blendwatch.tables.rows import Row

_LAST_ROW = 1_048_576

_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.|\[[^]]*\]')

# They concern styles and extensions that would be lost on saving, and nothing is saved.
warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")


class Worksheet:
    """One worksheet. Cells hold their stored values, not the rounded ones on display."""

    cells_can_shift = False
    separator = ""
    shows_percent = True

    def __init__(self, worksheet: Any, file_name: str) -> None:
        self.name = f"{file_name}[{worksheet.title}]"
        self.title: str = worksheet.title
        self.visible: bool = worksheet.sheet_state == "visible"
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
def open_sheets(path: Path, name: str) -> Iterator[list[Worksheet]]:
    # Given a path, openpyxl would judge the file by its extension.
    with path.open("rb") as file:
        with _damage_explained(name):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            with _damage_explained(name):
                sheets = [Worksheet(sheet, name) for sheet in book.worksheets]
            yield sheets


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
