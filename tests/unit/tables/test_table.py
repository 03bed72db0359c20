import re
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest

from blendwatch.errors import InputError
from blendwatch.tables import SAMPLES, TableOptions, open_table
from blendwatch.times import DateOrder

CLEAN = (
    "time,bx_percent,cloud_point_c,note\n"
    "2026-03-02 14:30,7.125,-3.5,año\n"
    "2026-03-14 14:30,6.9,20,\n"
)
VALUES = [(1772458200000, 7.125, -3.5, "año"), (1773495000000, 6.9, 20.0, "")]
CONTINENTAL = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def notes():
    return []


@pytest.fixture
def read(tmp_path, notes):
    """Each row's values, or its line and what is wrong with it."""

    def read(content, **options):
        path = tmp_path / "table"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        with open_table(
            path, SAMPLES, TableOptions(**{"timezone": "Europe/Madrid"} | options)
        ) as table:
            found = [values(record) for record in table]
        notes[:] = table.account.notes
        return found

    return read


def values(record):
    if record.problem:
        return f"{record.line}: {record.problem.removesuffix('.')}"
    numbers = (record.values.get(name) for name in ("bx_percent", "cloud_point_c"))
    return record.time_ms, *numbers, record.texts.get("note", "")


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def at(text):
    return datetime.fromisoformat(text)


SAVED_FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "crlf": CLEAN.replace("\n", "\r\n") + "\x1a",
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": CONTINENTAL,
    "tabs": CONTINENTAL.replace(";", "\t"),
    "declared separator": "sep=~\n" + CONTINENTAL.replace(";", "~"),
    "all quoted": re.sub(r"[^;\n]+", r'"\g<0>"', CONTINENTAL).replace(";", ", "),
    "titles": 'Tank "1, north\n\nTime,Monday\n,,,\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "short rows": CLEAN.replace(",\n", "\n"),
    "padding": CLEAN.replace(",", " , "),
    "header spelling": CLEAN.replace("bx_percent,cloud_point_c", " BX (%) ,Cloud Pt. [°C]"),
    "units below": CLEAN.replace("cloud_point_c,note", "Cloud point,note\nyyyy-mm-dd,%,°C,-"),
    "date and time apart": CLEAN.replace(" ", ",").replace("time", "Date,Time"),
    "utc in the header": CLEAN.replace("time", "Time (UTC)").replace("14:30", "13:30"),
    "day first": re.sub(r"2026-03-(..)", r"\1/03/2026", CLEAN),
    "month first": re.sub(r"2026-03-(..)", r"3/\1/26", CLEAN),
    "joined files": CLEAN.replace("año\n", "año\n\ufefftime,bx_percent,cloud_point_c,note\n"),
}


@pytest.mark.parametrize("content", SAVED_FORMS.values(), ids=SAVED_FORMS)
def test_every_saved_form_gives_the_same_values(read, notes, content):
    assert read(content) == VALUES
    assert notes == []


def test_a_code_page_is_assumed_aloud_and_can_be_named(read, notes):
    assert read(CLEAN.encode("cp1252")) == VALUES
    assert len(notes) == 1
    assert ":2: is not UTF-8, so it is read as Windows-1252" in notes[0]
    assert read(CLEAN.replace("año", "бак").encode("cp1251"), encoding="cp1251")[0][3] == "бак"
    with pytest.raises(InputError, match="'hex' is not an encoding"):
        read(CLEAN, encoding="hex")


def test_a_stray_byte_spoils_no_other_letter(read):
    assert read(CLEAN.encode().replace(b"o\n", b"o\xe9\n"))[0][3] == "añoé"


def test_a_row_that_was_cut_short_gives_no_value(read):
    assert read(CLEAN[: CLEAN.rindex("0,")])[1].startswith("3: the file stops in this row")


def test_dates_that_no_row_settles_need_the_option(read):
    doubtful = "time,bx\n02/03/2026 14:30,7\n"
    with pytest.raises(InputError, match=r":2: '02/03/2026 14:30' could .* --date-order dmy"):
        read(doubtful)
    with pytest.raises(InputError, match="lines 3 and 4 differ"):
        read(doubtful + "13/03/2026 14:30,7\n03/14/2026 14:30,7\n")
    assert read(doubtful, date_order=DateOrder.DMY)[0][0] == VALUES[0][0]


def test_each_bad_row_is_named_by_its_line_and_spoils_no_other(read):
    found = read(
        "time,bx,note\n"
        '2026-03-14 14:30,1,"two\nlines"\n'
        "2026-03-14 14:30,high,\n"
        "2026-03-14 14:30,7,1,shifted\n"
        '2026-03-14 14:30,2,"stray\n'
        "2026-03-14 14:30,n/a,\n"
        '2026-03-14 14:30,3,"a, ""b"""\n'
        ",4,\n"
        "2026-03-14 14:30,700,\n"
    )
    assert found == [
        (VALUES[1][0], 1.0, None, "two\nlines"),
        "4: bx_percent: 'high' is not a number",
        "5: 'shifted' is beyond the header's 3 columns; "
        "put quotes round a value that has a separator",
        "6: a quotation mark is never closed",
        "7: It has no result that can be used",
        (VALUES[1][0], 3.0, None, 'a, "b"'),
        "9: time is missing",
        "10: bx_percent: '700' is not from 0 to 100 %",
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has no table"),
        ("Title\ntime;x\n", r":2: no column was found for bx_percent.*'time', 'x'.*--column"),
        ("time,bx,Bx (%)\n2026-03-14 14:30,7,8\n", r"both 'Bx \(%\)' and 'bx' could be"),
        ("time,bx\n" + "9" * 200_000, ":2: is longer than the limit of 100,000"),
        (b"\xd0\xcf\x11\xe0", "cannot be read as xls"),
        (bytes(range(256)), "neither text nor a workbook"),
        (b"PK\x03\x04 cut short", "is damaged"),
    ],
    ids=["empty", "missing", "twice", "long", "xls", "binary", "damaged"],
)
def test_a_file_that_cannot_be_used_is_explained(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_missing_file_is_explained(tmp_path):
    with (
        pytest.raises(InputError, match="absent: cannot be read: No such file"),
        open_table(tmp_path / "absent", SAMPLES),
    ):
        pass


def test_a_workbook_gives_the_same_values(read):
    book = workbook(
        ["Laboratory results"],
        [],
        [None, "Time", "Bx", "Cloud °C", "Note"],
        [None, at("2026-03-02 14:30"), 0.07125, -3.5, "año"],
        [],
        [None, "14/03/2026 14:30", "6,9", 20],
        [None, at("2026-03-14 14:30"), "#DIV/0!"],
    )
    book.active["C4"].number_format = "0.0%"
    book.active["D4"].number_format = '0.0"%"'
    book.create_sheet("Cover", 0).append(["Report"])
    assert read(book) == [*VALUES, "7: bx_percent: '#DIV/0!' is not a number"]


def test_a_workbook_may_hold_date_and_time_apart(read):
    book = workbook(["date", "time", "bx"], [date(2026, 3, 14), time(14, 30), 7])
    book.active.append([at("2026-03-14 00:00"), time(14, 30), 7])
    assert [row[0] for row in read(book)] == [VALUES[1][0]] * 2


def test_what_is_left_out_of_a_workbook_is_mentioned(read, notes):
    book = workbook(["time", "bx"], [at("2026-03-14 14:30"), 7, "aside"])
    april = book.copy_worksheet(book.active)
    april.title, april["B2"], april["C2"] = "April", 8, None
    assert read(book)[0][1] == 7
    assert "[April]: is not read" in notes[0]
    assert "[Sheet]:2: 'aside' is beyond the header's 2 columns" in notes[1]
    assert read(book, sheet="april")[0][1] == 8
    with pytest.raises(InputError, match=r"no sheet 'Apirl'\. Did you mean 'April'"):
        read(book, sheet="Apirl")


def test_rows_beyond_a_sheets_stated_size_are_read(read, tmp_path):
    workbook(["time", "bx"], *[[at("2026-03-14 14:30"), 7]] * 3).save(tmp_path / "right")
    with (
        zipfile.ZipFile(tmp_path / "right") as right,
        zipfile.ZipFile(tmp_path / "wrong", "w") as wrong,
    ):
        for name in right.namelist():
            wrong.writestr(name, right.read(name).replace(b"A1:B4", b"A1:A1"))
    assert len(read((tmp_path / "wrong").read_bytes())) == 3


def test_a_workbook_that_unpacks_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr("blendwatch.tables.workbook.MAX_HELD_MB", 0.001)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(workbook(["time", "bx"]))


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_rows_and_their_line_numbers_hold_throughout_a_long_file(read, ending):
    notes = ["x" * (row % 97) + "\nñ" * (row % 2) for row in range(1900)]
    notes[1500] = "y" * 99_000
    rows = "".join(f'2026-03-14 14:30,7,20,"{note}"\n' for note in notes)
    text = f"time,bx,cloud,note\n{rows}2026-03-14 14:30,7"
    *whole, last = read(text.replace("\n", ending))
    assert [row[-1] for row in whole] == [note.strip() for note in notes]
    assert "2852" in str(last)
    assert "the file stops in this row" in str(last)
