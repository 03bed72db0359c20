"""A program that unpacks the workbook on its standard input: `FOLDER MEMORY_MB CPU_SECONDS`.

It writes each sheet's rows to a numbered file, and prints each sheet's title and visibility.
"""

import io
import json
import re
import resource
import sys
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_ODS_CELL = re.compile(rb'<table:table-cell [^<>]*office:value-type="percentage"[^<>]*>')
_ODS_VALUE = re.compile(rb'office:value="([-+.\deE]+)"')
_XLSX_CELL = re.compile(rb"<c ([^<>]*)>(?:<f[^<>]*>(?:[^<>]*</f>)?)?<v>([-+.\deE]+)</v>")
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.|\[[^]]*\]')


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, timedelta) and value.days == 0:
        return str((datetime.min + value).time())  # noqa: DTZ901
    return str(value)


def _with_per_cents_as_text(workbook: bytes) -> io.BytesIO:
    """Calamine gives no formats, and a cell that shows 7.1% holds 0.071. It is made `7.1%`."""
    if not workbook.startswith(b"PK"):
        return io.BytesIO(workbook)
    copy = io.BytesIO()
    with ZipFile(io.BytesIO(workbook)) as old, ZipFile(copy, "w") as new:
        names = [name for name in old.namelist() if "/media/" not in name]
        styles = _per_cent_styles(old.read("xl/styles.xml")) if "xl/styles.xml" in names else set()
        for name in names:
            part = old.read(name)
            if name == "content.xml":
                part = _ODS_CELL.sub(_ods_cell, part)
            elif styles and "/worksheets/" in name and name.endswith(".xml"):
                part = _XLSX_CELL.sub(partial(_xlsx_cell, styles), part)
            new.writestr(name, part)
    copy.seek(0)
    return copy


def _per_cent(number: bytes) -> bytes:
    return b"%.15g%%" % (100 * float(number))


def _ods_cell(cell: re.Match[bytes]) -> bytes:
    as_text = cell[0].replace(b'"percentage"', b'"string"')
    return _ODS_VALUE.sub(lambda value: b'office:string-value="%s"' % _per_cent(value[1]), as_text)


def _per_cent_styles(xml: bytes) -> set[bytes]:
    root = ElementTree.fromstring(xml)
    formats: set[str | None] = {"9", "10"}  # Built in: 0% and 0.00%.
    for each in root.iterfind("{*}numFmts/*"):
        if "%" in _LITERAL_IN_FORMAT.sub("", each.get("formatCode", "")):
            formats.add(each.get("numFmtId"))
    styles = enumerate(root.iterfind("{*}cellXfs/*"))
    return {b"%d" % number for number, style in styles if style.get("numFmtId") in formats}


def _xlsx_cell(styles: set[bytes], cell: re.Match[bytes]) -> bytes:
    attributes = dict(re.findall(rb'(\w+)="([^"]*)"', cell[1]))
    if attributes.get(b"s") not in styles or attributes.get(b"t", b"n") != b"n":
        return cell[0]
    place = b'r="%s" ' % attributes[b"r"] if b"r" in attributes else b""
    return b'<c %st="str"><v>%s</v>' % (place, _per_cent(cell[2]))


def main(folder: str, memory_mb: str, cpu_seconds: str) -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (int(memory_mb) * 10**6,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (int(cpu_seconds),) * 2)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    book = CalamineWorkbook.from_filelike(_with_per_cents_as_text(sys.stdin.buffer.read()))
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
