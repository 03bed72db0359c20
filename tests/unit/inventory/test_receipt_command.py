"""The `receipt` commands, run in this process."""

import json

import pytest
from typer.testing import CliRunner

from blendwatch.cli.receipt import app
from blendwatch.errors import InputError
from support.stock import site_text, store_delivery

TICKETS = """time,tank,volume_l,bx_percent,supplier,reference
2026-03-14 12:00,T1,300000,7,Norte,A1
2026-03-16 12:00,T1,20000,7,Sur,0042
"""


@pytest.fixture
def receipt(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.toml").write_text(site_text())
    (tmp_path / "tickets.csv").write_text(TICKETS)

    def run(line, status=0):
        command, *rest = line.split()
        result = CliRunner().invoke(app, ["receipt", command, "site.toml", *rest])
        refused = isinstance(result.exception, InputError)
        assert (2 if refused else result.exit_code) == status, result.output
        return result.stdout if "--json" in line else result.output + str(result.exception)

    return run


def test_a_dry_run_shows_the_rows_and_stores_nothing(receipt, tmp_path):
    dense = TICKETS.replace("bx_percent", "density_15c_kg_m3").replace(",7,", ",838,")
    (tmp_path / "tickets.csv").write_text(dense + dense.splitlines()[1])
    shown = receipt("import tickets.csv --dry-run")
    assert "2 would be entered, 1 stored already" in shown
    assert "0042" in shown
    assert not (tmp_path / "data").exists()


def test_importing_again_adds_nothing_and_brings_back_nothing(receipt):
    assert "2 entered" in receipt("import tickets.csv")
    receipt("withdraw 2")
    assert "1 stored already, 1 withdrawn" in receipt("import tickets.csv")
    listed = json.loads(receipt("list --json"))
    assert [(each["reference"], each["status"]) for each in listed] == [
        ("0042", "withdrawn"),
        ("A1", "entered"),
    ]


def test_a_bad_row_costs_only_itself(receipt, tmp_path):
    bad = "2026-03-17 12:00,T9,5,7,,\n2026-03-14 12:00,T1,30000,7,Norte,A1\n"
    (tmp_path / "tickets.csv").write_text(TICKETS + bad)
    said = receipt("import tickets.csv", status=2)
    assert "2 entered, 2 refused" in said
    assert "tickets.csv:4: " in said
    assert "tickets.csv:5: Receipt 1 has the same tank, time and reference" in said


def test_a_us_bill_of_lading_is_stored_in_si(receipt, tmp_path):
    (tmp_path / "bol.csv").write_text(
        "Delivered,Gross (gal),Net (gal),API gravity,BOL\n2026-03-14 12:00,7500,7480,36.87,77\n"
    )
    receipt("import bol.csv --tank T1 --column time=Delivered")
    [stored] = json.loads(receipt("list --json"))
    assert stored["volume_l"] == pytest.approx(28_390.6, abs=0.1)
    assert stored["standard_volume_l"] == pytest.approx(28_314.9 * 839.606 / 840, abs=1)
    assert stored["density_15c_kg_m3"] == pytest.approx(840, abs=0.05)


def test_a_ticket_is_answered_with_its_loads_finding_in_the_sites_units(receipt, db, tmp_path):
    (tmp_path / "site.toml").write_text(site_text(site='units = "us"'))
    store_delivery(db, (200e3, 7.0), (500e3, 5.8))
    said = receipt("add --tank T1 --time 2026-03-14T12:00 --volume-l 310000 --bx 7 --supplier N")
    assert "The load's Bx is 5.0 +/- 0.6 %, and the ticket from N says 7 %." in said
    assert "Load, gal" in said
    assert "81893 gal: 3.2 % short" in said
    assert "short" not in receipt("drawn 1 --volume-l 10000")
    assert "Suppliers" in receipt("deliveries")
    assert "matched to no gauged delivery" in receipt("match 1 --delivery none")
    assert len(json.loads(receipt("deliveries --json"))["unmatched_receipts"]) == 1
    assert "receipt_off_spec" in receipt("match 1 --delivery 1")
    assert "must be a delivery's id" in receipt("match 1 --delivery first", status=2)


def test_a_queried_ticket_exits_with_1(receipt):
    assert "is queried" in receipt("add --tank T1 --time now --volume-l 3000000", status=1)
    assert "the tank holds" in receipt("list")
