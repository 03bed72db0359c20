import csv
import io
from datetime import datetime
from itertools import count, islice

import openpyxl
import pytest

from blendwatch.events import Alarm, Event
from blendwatch.reports import Period, export, xlsx
from blendwatch.reports.sheet import Sheet, csv_chunks
from blendwatch.store import Database, journal
from blendwatch.times import DAY_MS, HOUR_MS
from support.history import MARCH_MS, fold_and_prune, reading, store
from support.web import small_site

MARCH = Period(MARCH_MS, MARCH_MS + 31 * DAY_MS)
FORMULA = '=SUM(A1:A9) & "<b>"'


@pytest.fixture
def site(tmp_path):
    return small_site(tmp_path, timezone="Asia/Kathmandu", simulated=True)


@pytest.fixture
def db(site):
    with Database(site.data_dir) as db:
        yield db


def as_csv(site, db, records, tanks=()):
    text = b"".join(export(site, db, records, tanks, MARCH, "csv")).decode()
    return list(csv.DictReader(io.StringIO(text)))


def workbook(chunks):
    return openpyxl.load_workbook(io.BytesIO(b"".join(chunks)))


def as_cells(site, db, records):
    header, *rows = workbook(export(site, db, records, [], MARCH, "xlsx")).active.rows
    return [{name.value: cell for name, cell in zip(header, row, strict=True)} for row in rows]


def test_readings_keep_their_names_and_unknown_is_empty(site, db):
    inside = reading(MARCH_MS, cloud_point_c=-9.5, flags=("uncalibrated", "frozen"))
    others = [reading(MARCH_MS - 1), reading(MARCH.end_ms), reading(MARCH_MS, tank="gone")]
    store(db, [inside, *others])
    [row] = as_csv(site, db, "readings", ["T1"])
    assert row.keys() > inside.published("north").keys()
    assert (row["time"], row["local_time"]) == ("2026-03-01T00:00:00.000Z", "2026-03-01 05:45:00")
    assert (row["bx_percent"], row["cloud_point_c"], row["level_mm"]) == ("6.5", "-9.5", "")
    assert (row["flags"], row["verdict"], row["simulated"]) == (
        "uncalibrated,frozen",
        "pass",
        "true",
    )

    cells, of_removed_tank = as_cells(site, db, "readings")
    assert [cells[name].value for name in ("cloud_point_c", "level_mm", "simulated")] == [
        -9.5,
        None,
        True,
    ]
    assert cells["local_time"].value == datetime.fromisoformat("2026-03-01 05:45")
    assert of_removed_tank["tank"].value == "gone"


def test_rollups_outlive_readings(site, db):
    times = [MARCH_MS, MARCH_MS + 10_000, MARCH_MS + 25 * DAY_MS + HOUR_MS]
    store(db, map(reading, times, [6.0, 8.0, 6.5], ["pass", "fail", "pass"]))
    fold_and_prune(db)
    first, second = as_csv(site, db, "rollups")
    names = ("lowest_bx_percent", "bx_percent", "highest_bx_percent", "fail_s", "level_mm")
    assert [first[name] for name in names] == ["6.0", "7.0", "8.0", "10.0", ""]
    assert second["time"] == "2026-03-26T01:00:00.000Z"


def test_text_that_looks_like_a_formula_stays_text(site, db):
    alarm = Alarm("instrument:lcr", "instrument_fault", message="It said \x00.")
    with db.transaction() as transaction:
        journal.insert(transaction, [Event(MARCH_MS, "acknowledged", alarm, "@lab", FORMULA, 1)])
    [row], [cells] = as_csv(site, db, "alarms"), as_cells(site, db, "alarms")
    assert (row["note"], row["by"]) == (f"'{FORMULA}", "'@lab")
    assert (cells["note"].value, cells["note"].data_type) == (FORMULA, "s")
    assert cells["message"].value == "It said \ufffd."
    assert as_csv(site, db, "alarms", ["T1"]) == []


@pytest.mark.parametrize(("rows", "sizes"), [(0, [0]), (3, [3]), (7, [3, 3, 1])])
def test_a_long_workbook_goes_on_in_further_sheets(monkeypatch, rows, sizes):
    monkeypatch.setattr(xlsx, "ROWS_PER_SHEET", 3)
    sheets = workbook(xlsx.xlsx_chunks(Sheet("numbers", ["n"], ([n] for n in range(rows)))))
    columns = [[value for (value,) in sheet.values] for sheet in sheets]
    assert [len(column) - 1 for column in columns] == sizes
    assert [n for column in columns for n in column[1:]] == list(range(rows))


@pytest.mark.parametrize("chunks", [csv_chunks, xlsx.xlsx_chunks])
def test_bytes_come_before_the_rows_have_ended(chunks):
    endless = Sheet("numbers", ["n"], ([n] for n in count()))
    assert len(b"".join(islice(chunks(endless), 60))) > 50_000


def test_a_formula_after_a_semicolon_or_a_tab_stays_within_its_cell():
    sheet = Sheet("notes", ["a", "b", "c", "d"], [["ok;=1+1", "ok\t=1+1", None, -1.5]])
    assert b"".join(csv_chunks(sheet)) == b'a,b,c,d\r\n"ok;=1+1","ok\t=1+1",,-1.5\r\n'
