"""A program that unpacks the workbook on its standard input: `FOLDER MEMORY_MB CPU_SECONDS`.

It writes each sheet's rows to a numbered file, and prints each sheet's title and visibility.
"""

import io
import json
import resource
import sys
from datetime import datetime, timedelta
from pathlib import Path

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, timedelta) and value.days == 0:
        return str((datetime.min + value).time())  # noqa: DTZ901
    return str(value)


def main(folder: str, memory_mb: str, cpu_seconds: str) -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (int(memory_mb) * 10**6,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (int(cpu_seconds),) * 2)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    for index, sheet in enumerate(sheets):
        rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
        with Path(folder, str(index)).open("w") as file:
            for line, row in enumerate(rows, start=1):
                while row and row[-1] == "":
                    row.pop()
                if row:
                    print(json.dumps([line, list(map(_text, row))]), file=file)
    print(json.dumps([(each.name, each.visible == SheetVisibleEnum.Visible) for each in sheets]))


if __name__ == "__main__":
    main(*sys.argv[1:])
