"""Rows of a text file with separators."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice, starmap
from pathlib import Path

from blendwatch.errors import InputError
from blendwatch.tables.cells import quoted
from blendwatch.tables.rows import Row
from blendwatch.text import marked_encoding

MAX_LINE_CHARACTERS = 100_000
MAX_LINES_IN_A_ROW = 50

# Less than the longest line, so that only the last line of a block can be too long.
_BLOCK_CHARACTERS = 32_768
_SEPARATORS = ",;\t|"
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
# The "surrogateescape" handler leaves each byte that is not UTF-8 as one of these characters.
_AS_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(0x80, 0x100)
}


class TextFile:
    """The lines of a file, in whatever encoding it has."""

    def __init__(
        self, path: Path, name: str, encoding: str | None, note: Callable[[str], None]
    ) -> None:
        self.name = name
        self.fraction_read = 0.0
        self.unended_line: int | None = None
        self._path = path
        self._note = note
        self._noted = False
        with path.open("rb") as file:
            self._encoding = marked_encoding(file.read(400)) or _known(encoding)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line with its number."""
        return chain.from_iterable(self._blocks())

    def _blocks(self) -> Iterator[Iterator[tuple[int, str]]]:
        size = self._path.stat().st_size
        errors = "replace" if self._encoding else "surrogateescape"
        with (
            self._path.open("rb") as raw,
            io.TextIOWrapper(raw, self._encoding or "utf-8", errors) as file,
        ):
            first = 1
            while block := file.read(_BLOCK_CHARACTERS) + file.readline(MAX_LINE_CHARACTERS + 1):
                self.fraction_read = min(raw.tell() / size, 1.0)
                lines = block.removesuffix("\n").split("\n")
                last = first + len(lines) - 1
                if not block.endswith("\n"):
                    self.unended_line = last
                too_long = len(lines[-1]) > MAX_LINE_CHARACTERS
                numbered = enumerate(lines[:-1] if too_long else lines, first)
                yield numbered if block.isascii() else starmap(self._beyond_ascii, numbered)
                if too_long:
                    raise InputError(
                        f"{self.name}:{last}: is longer than the limit of "
                        f"{MAX_LINE_CHARACTERS:,} characters. Is this a table?"
                    )
                first = last + 1

    def _beyond_ascii(self, number: int, line: str) -> tuple[int, str]:
        if line.isascii():
            return number, line
        # Joining two files leaves the second one's byte-order mark in the middle.
        line = line.removeprefix("\ufeff")
        mended = line.translate(_AS_WINDOWS_1252)
        # Numbers and times are the same in every Windows code page; only free text is at stake.
        if mended != line and not self._noted:
            self._noted = True
            self._note(
                f"{self.name}:{number}: is not UTF-8, so it is read as Windows-1252. "
                "If letters come out wrong, give --encoding, such as cp1250."
            )
        return number, mended


class Delimited:
    """A text file split at one separator."""

    cells_can_shift = True
    shows_percent = True

    def __init__(self, file: TextFile, separator: str) -> None:
        self.name = file.name
        self._file = file
        self.separator = separator

    def fraction_read(self) -> float:
        return self._file.fraction_read

    def rows(self) -> Iterator[Row]:
        lines = self._file.lines()
        ahead: list[tuple[int, str]] = []
        usual_width = 0
        while entry := ahead.pop(0) if ahead else next(lines, None):
            number, line = entry
            if '"' not in line:
                row = Row(number, line.rstrip("\x1a").split(self.separator))
            elif cells := self._split(line, strict=line.count('"') % 2 == 1):
                row = Row(number, cells)
            else:
                ahead += islice(lines, MAX_LINES_IN_A_ROW - 1 - len(ahead))
                row = self._continued(number, line, ahead)
            # A logger that lost power may have written the 2 of 25.3.
            if number == self._file.unended_line and len(row.cells) < usual_width:
                row.problem = "the file stops in this row; if it is whole, end the line"
            usual_width = len(row.cells)
            yield row

    def _continued(self, number: int, line: str, ahead: list[tuple[int, str]]) -> Row:
        """A row with line breaks in a quoted cell. A stray quote spoils its own line only."""
        text = line
        for count, (_, following) in enumerate(ahead, start=1):
            text += "\n" + following
            if '"' in following and (cells := self._split(text, strict=True)):
                del ahead[:count]
                return Row(number, cells)
        return Row(number, line.split(self.separator), "a quotation mark is never closed")

    def _split(self, text: str, strict: bool) -> list[str] | None:
        reader = csv.reader([text], delimiter=self.separator, skipinitialspace=True, strict=strict)
        try:
            return next(reader)
        except csv.Error:
            return None


def splittings(file: TextFile) -> list[Delimited]:
    """The file split at each separator that it may have. Its header will tell which is right."""
    _, first_line = next(file.lines(), (0, ""))
    declared = _DECLARED_SEPARATOR.match(first_line)
    separators = declared[1] if declared and declared[1] != '"' else _SEPARATORS
    return [Delimited(file, separator) for separator in separators]


def _known(encoding: str | None) -> str | None:
    if encoding is None:
        return None
    try:
        io.TextIOWrapper(io.BytesIO(b"time"), encoding, errors="replace").read()
    except (LookupError, ValueError):
        raise InputError(
            f"{quoted(encoding)} is not an encoding for this file. "
            "Give one like cp1250, cp1251 or utf-8."
        ) from None
    return codecs.lookup(encoding).name
