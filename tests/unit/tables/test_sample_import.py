"""`sample import`, from the file to the store."""

import pytest
from pytest import approx
from typer.testing import CliRunner

from blendwatch import calibration
from blendwatch.cli.app import app
from support.lab import Lab, fuel

HEADER = "Date,Time,Tank,FAME,Density at 15 C,Cloud point (F)\n"


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path) as lab:
        lab.run(12, fuel(7))
        yield lab


def run(lab, *arguments, table=None):
    if table is not None:
        (path := lab.folder / "lab.csv").write_text(table)
        arguments = (*arguments, str(path), "--by=lab")
    return CliRunner().invoke(app, ["sample", arguments[0], str(lab.site_file), *arguments[1:]])


def test_a_dry_run_shows_what_would_be_entered_and_enters_nothing(lab):
    table = HEADER + "2026-03-01,0530,T1,7.0,0.8382,10\n2026-03-01,0930,T1,<0.5,N.D.,10\n"
    shown = run(lab, "import", "--dry-run", table=table)
    assert shown.exit_code == 0
    assert shown.stdout.splitlines()[2].split() == [
        *("2", "T1", "2026-03-01", "05:30", "CET", "7", "838.2", "-12.222")
    ]
    assert "Samples: 2 would be entered." in shown.stdout
    assert "'Cloud point (F)', in F, converted to C" in shown.stderr
    assert "lab.csv:3: bx_percent: '<0.5' is not a measured value" in shown.stderr
    assert (lab.statuses(), calibration.revision(lab.db)) == ([], 0)

    assert "Samples: 2 used." in run(lab, "import", table=table).stdout
    assert "Samples: 2 stored already." in run(lab, "import", "--dry-run", table=table).stdout


def test_a_blend_that_may_be_a_fraction_is_queried_until_the_user_says(lab):
    table = HEADER + "2026-03-01,05:30,T1,0.07,,\n"
    doubted = run(lab, "import", table=table)
    assert (doubted.exit_code, lab.statuses()) == (1, ["queried"])
    assert "0.07 may mean 7 %" in doubted.stderr
    run(lab, "withdraw", "1", "--by=lab")
    assert run(lab, "import", "--column=bx_percent=FAME:fraction", table=table).exit_code == 0
    assert lab.statuses() == ["withdrawn", "used"]
    assert lab.reads(fuel(7)).bx_percent == approx(7, abs=0.1)


def test_a_withdrawn_sample_stays_so_when_an_export_is_imported(lab):
    table = (
        "tank,time,bx_percent,status,reference\nT1,2026-03-01T04:30:00.000Z,6.9,withdrawn,'-A7\n"
    )
    assert run(lab, "import", table=table).exit_code == 0
    [sample] = calibration.list_samples(lab.db)
    assert (sample.status, sample.results.reference) == ("withdrawn", "-A7")
    assert calibration.history(lab.db, "T1") == []


def test_a_us_site_sees_its_own_units(lab):
    lab.edit("[site]", '[site]\nunits = "us"')
    table = "time,Tank,API gravity,Cloud point (F)\n2026-03-01 05:30,T1,37.2,10\n"
    for shown in (run(lab, "import", "--dry-run", table=table), run(lab, "import", table=table)):
        assert shown.exit_code == 0
    listed = run(lab, "list").stdout
    assert "37.2 API" in listed
    assert "10.0 F" in listed
