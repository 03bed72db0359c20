"""Writes a sheet as an xlsx workbook (ECMA-376), a piece at a time.

openpyxl gives no byte until it has spooled every row to the disk, which would hold a download for
minutes and could fill the depot's disk. Text is written as inline strings, never as formulas.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from html import escape
from itertools import chain, islice

from blendwatch.reports.sheet import ROWS_PER_CHUNK, Sheet

ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header.

_EPOCH = datetime.fromisoformat("1899-12-30")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_MEDIA = "application/vnd.openxmlformats-officedocument.spreadsheetml"
MEDIA_TYPE = f"{_MEDIA}.sheet"

_STYLES = f"""<styleSheet {_MAIN}>
<numFmts><numFmt numFmtId="164" formatCode="yyyy-mm-dd hh:mm:ss"/></numFmts>
<fonts><font><sz val="11"/><name val="Calibri"/></font></fonts>
<fills><fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill></fills>
<borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs>
<cellXfs><xf xfId="0"/><xf xfId="0" numFmtId="164" applyNumberFormat="1"/></cellXfs>
<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>"""


class _Pipe(io.RawIOBase):
    """Holds what the archive has written until it is taken."""

    def __init__(self) -> None:
        self._held = io.BytesIO()

    def write(self, data: bytes) -> int:  # type: ignore[override]
        return self._held.write(data)

    def take(self) -> bytes:
        held, self._held = self._held, io.BytesIO()
        return held.getvalue()


def xlsx_chunks(sheet: Sheet) -> Iterator[bytes]:
    """Rows beyond what a worksheet holds go on in further worksheets."""
    pipe = _Pipe()
    rows = iter(sheet.rows)
    titles: list[str] = []
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        while (first := list(islice(rows, 1))) or not titles:
            titles.append(f"{sheet.title} {len(titles) + 1}" if titles else sheet.title)
            own_rows = chain([sheet.columns], first, islice(rows, ROWS_PER_SHEET - 1))
            with archive.open(f"xl/sheet{len(titles)}.xml", "w") as part:
                for text in _worksheet(sheet.columns, own_rows):
                    part.write(text.encode())
                    yield pipe.take()
        for name, text in _other_parts(titles).items():
            archive.writestr(name, text)
    yield pipe.take()


def _worksheet(columns: Sequence[str], rows: Iterator[Sequence[object]]) -> Iterator[str]:
    widths = "".join(
        f'<col min="{n}" max="{n}" width="{max(len(name), 24 if "time" in name else 8) + 2}"/>'
        for n, name in enumerate(columns, start=1)
    )
    yield (
        f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        f"</sheetView></sheetViews><cols>{widths}</cols><sheetData>"
    )
    numbered = enumerate(rows, start=1)
    while batch := list(islice(numbered, ROWS_PER_CHUNK)):
        yield "".join(f'<row r="{n}">{"".join(map(_cell, row))}</row>' for n, row in batch)
    yield "</sheetData></worksheet>"


def _cell(value: object) -> str:
    if value is None:
        return "<c/>"
    if isinstance(value, bool):
        return f'<c t="b"><v>{value:d}</v></c>'
    if isinstance(value, int | float):
        return f"<c><v>{value}</v></c>"
    if isinstance(value, datetime):
        return f'<c s="1"><v>{(value.replace(tzinfo=None) - _EPOCH) / timedelta(days=1)}</v></c>'
    text = escape(_NOT_IN_XML.sub("\ufffd", str(value)))
    return f'<c t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


def _other_parts(titles: list[str]) -> dict[str, str]:
    parts = {f"sheet{n}.xml": "worksheet" for n in range(1, len(titles) + 1)}
    parts["styles.xml"] = "styles"
    types = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{_MEDIA}.{kind}+xml"/>'
        for name, kind in {**parts, "workbook.xml": "sheet.main"}.items()
    )
    sheets = "".join(
        f'<sheet name="{escape(title)}" sheetId="{n}" r:id="rId{n}"/>'
        for n, title in enumerate(titles, start=1)
    )
    return {
        "[Content_Types].xml": (
            f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
            f'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>{types}</Types>'
        ),
        "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
        "xl/_rels/workbook.xml.rels": _relationships(parts),
        "xl/workbook.xml": (
            f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
            f"<sheets>{sheets}</sheets></workbook>"
        ),
        "xl/styles.xml": _STYLES,
    }


def _relationships(targets: dict[str, str]) -> str:
    entries = "".join(
        f'<Relationship Id="rId{n}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for n, (target, kind) in enumerate(targets.items(), start=1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{entries}</Relationships>'
