"""Rows of the sheets in xls, xlsb, ods and strict xlsx workbooks, which calamine reads.

It holds a whole sheet in memory, and ends its process if one stray cell makes that too large. So
it runs in a process of its own, `calamine_process.py`, which leaves the rows in files.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from blendwatch.errors import InputError
from blendwatch.tables.rows import Row

MAX_MEMORY_MB = 1000
MAX_CPU_SECONDS = 60

_PROGRAM = Path(__file__).with_name("calamine_process.py")


class UnpackedSheet:
    """One sheet, as a file with a line of JSON for each row that is not empty."""

    cells_can_shift = False
    separator = ""

    def __init__(self, path: Path, file_name: str, title: str, visible: bool, form: str) -> None:
        self.shows_percent = form in ("ods", "strict xlsx")
        self.name = f"{file_name}[{title}]"
        self.title = title
        self.visible = visible
        self._path = path
        self._fraction_read = 0.0

    def fraction_read(self) -> float:
        return self._fraction_read

    def rows(self) -> Iterator[Row]:
        size = self._path.stat().st_size
        with self._path.open("rb") as file:
            for line in file:
                self._fraction_read = file.tell() / size
                yield Row(*json.loads(line))


@contextmanager
def open_sheets(path: Path, name: str, form: str) -> Iterator[list[UnpackedSheet]]:
    with TemporaryDirectory(prefix="blendwatch-") as folder:
        # With -P, this folder's modules do not hide the standard library's.
        command = [sys.executable, "-P", _PROGRAM, folder, MAX_MEMORY_MB, MAX_CPU_SECONDS]
        with path.open("rb") as file:
            done = subprocess.run(list(map(str, command)), stdin=file, capture_output=True)
        if b"PasswordError" in done.stderr:
            raise InputError(f"{name}: is protected by a password. Save it without one.")
        if done.returncode:
            raise InputError(
                f"{name}: cannot be read as {form}: it is damaged, or needs more than the limit of "
                f"{MAX_MEMORY_MB} MB or {MAX_CPU_SECONDS} s. Save it again as xlsx or CSV."
            )
        yield [
            UnpackedSheet(Path(folder, str(index)), name, title, visible, form)
            for index, (title, visible) in enumerate(json.loads(done.stdout))
        ]
