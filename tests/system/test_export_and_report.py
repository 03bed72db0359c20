import csv
import io

import openpyxl

from blendwatch.store import Database
from blendwatch.times import HOUR_MS
from support.command import blendwatch
from support.history import MARCH_MS, fold_and_prune, reading, store
from support.web import small_site


def filled(folder):
    with Database(small_site(folder, simulated=True).data_dir) as db:
        store(db, [reading(MARCH_MS + HOUR_MS, 8.0, "fail")])
        fold_and_prune(db)
        store(db, [reading(MARCH_MS + 2 * HOUR_MS)])
    return folder / "site.toml"


def test_export_says_when_older_readings_are_gone(tmp_path):
    site = filled(tmp_path)
    result = blendwatch("export", site)
    assert [row["bx_percent"] for row in csv.DictReader(io.StringIO(result.stdout))] == ["6.5"]
    assert "--records rollups" in result.stderr

    book = tmp_path / "March.XLSX"
    blendwatch("export", site, "--records", "rollups", "--month", "2026-03", "-o", book)
    assert openpyxl.load_workbook(book)["rollups (simulated)"].max_row == 3


def test_the_report_is_named_after_its_period(tmp_path):
    blendwatch("report", filled(tmp_path), "--month", "2026-03", cwd=tmp_path)
    page = (tmp_path / "simulated-north-report-2026-03-01-to-2026-03-31.html").read_text("utf-8")
    assert "Simulated data." in page


def test_mistakes_are_explained_and_overwrite_nothing(tmp_path):
    small_site(tmp_path)
    assert "no store" in blendwatch("report", tmp_path / "site.toml", status=1).stderr
    site = filled(tmp_path)
    before = site.read_text()
    for arguments, words in [
        (("export", site, "-o", site), ".csv or .xlsx"),
        (("report", site, "-o", site), ".html"),
        (("export", site, "-o", tmp_path / "no" / "such.csv"), "folder that exists"),
        (("report", site, "--tank", "t1"), "Did you mean 'T1'"),
    ]:
        assert words in blendwatch(*arguments, status=2).stderr
    assert site.read_text() == before
