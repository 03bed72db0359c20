"""The workbooks that calamine reads. `results.xls` was written with xlwt."""

import io
import zipfile
from datetime import date, time
from pathlib import Path

import openpyxl
import pytest

from blendwatch.errors import InputError
from blendwatch.tables import SAMPLES
from blendwatch.times import rfc3339

LABELS = ("Date", "Time", "FAME (%)", "Cloud point (°F)")
STRICT = {
    b"schemas.openxmlformats.org/spreadsheetml/2006": b"purl.oclc.org/ooxml/spreadsheetml",
    b"schemas.openxmlformats.org/officeDocument/2006": b"purl.oclc.org/ooxml/officeDocument",
}


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def strict_xlsx(stray_cell=None, bx=6.8, shown="General"):
    book = openpyxl.Workbook(iso_dates=True)
    for row in ([], [], [None, *LABELS], [None, date(2026, 4, 21), time(11, 45), bx, 5]):
        book.active.append(row)
    book.active["D4"].number_format = shown
    if stray_cell:
        book.active[stray_cell] = 1
    book.save(file := io.BytesIO())
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for usual, strict in STRICT.items():
        parts = {name: content.replace(usual, strict) for name, content in parts.items()}
    return zipped(parts)


def ods(kind="float", bx=6.8):
    def cell(kind, attribute, value):
        return f'<table:table-cell office:value-type="{kind}" office:{attribute}="{value}"/>'

    rows = (
        "<table:table-cell/>",
        "<table:table-cell/>",
        "".join(cell("string", "string-value", label) for label in LABELS),
        cell("date", "date-value", "2026-04-21")
        + cell("time", "time-value", "PT11H45M00S")
        + cell(kind, "value", bx)
        + cell("float", "value", 5),
    )
    space = 'xmlns:{0}="urn:oasis:names:tc:opendocument:xmlns:{0}:1.0"'.format
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f"<manifest:manifest {space('manifest')}/>",
            "content.xml": f"<office:document-content {space('office')} {space('table')}>"
            f'<office:body><office:spreadsheet><table:table table:name="Results">{table}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        }
    )


@pytest.mark.parametrize(
    "make",
    [strict_xlsx, ods, Path(__file__).with_name("results.xls").read_bytes],
    ids=["strict xlsx", "ods", "xls"],
)
def test_each_format_gives_the_same_sample(understand, make):
    [record], _ = understand(SAMPLES, make())
    assert (record.line, rfc3339(record.time_ms)) == (4, "2026-04-21T09:45:00.000Z")
    assert (record.values, record.doubt) == ({"bx_percent": 6.8, "cloud_point_c": -15}, None)


def test_a_cell_that_shows_per_cent_is_read_as_it_shows(understand):
    for workbook in (
        ods("percentage", 0.068),
        strict_xlsx(bx=0.068, shown="0.0%"),
        strict_xlsx(bx=6.8, shown='0.0"%"'),
    ):
        [record], _ = understand(SAMPLES, workbook)
        assert (record.values["bx_percent"], record.doubt) == (6.8, None)


def test_a_stray_cell_that_would_take_all_memory_is_refused(understand):
    with pytest.raises(InputError, match=r"as strict xlsx: .* more than the limit of 1000 MB"):
        understand(SAMPLES, strict_xlsx(stray_cell="XFD1048576"))


def test_another_archive_is_named_for_what_it_is(understand):
    with pytest.raises(InputError, match="is a zip archive, and not a workbook"):
        understand(SAMPLES, zipped({"results.csv": "time,bx"}))
