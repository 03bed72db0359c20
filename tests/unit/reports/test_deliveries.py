"""Stock, deliveries and tickets in the report and the exports."""

import csv
import io

import pytest

from blendwatch import inventory
from blendwatch.reports import Period, export, report
from blendwatch.store import Database, deliveries
from blendwatch.store.deliveries import Change, Contents, Gauging
from blendwatch.times import DAY_MS, HOUR_MS, MINUTE_MS
from support.history import MARCH_MS, fold_and_prune, reading, store, words
from support.web import small_site

DAY = Period(MARCH_MS, MARCH_MS + DAY_MS)
SUPPLIER = "=Fuel & <b>Sons</b>"


def at(hours):
    return MARCH_MS + hours * HOUR_MS


def hour(first, from_l, to_l, bx, verdict):
    """An hour in which the stock moves steadily, and an hour of rest."""
    return [
        reading(
            at(first) + minute * MINUTE_MS,
            bx,
            verdict,
            covers_s=60,
            standard_volume_l=from_l + (to_l - from_l) * min(max(minute - 20, 0), 60) / 60,
            density_15c_kg_m3=840.0,
        )
        for minute in range(120)
    ]


@pytest.fixture
def site(tmp_path):
    """600 m3 leave at B14.6, 400 of B15.5 come in on a ticket for B20, and 400 leave at B15.2."""
    site = small_site(tmp_path)
    with Database(site.data_dir) as db:
        store(db, hour(0, 800e3, 200e3, 14.6, "fail") + hour(2, 200e3, 600e3, 15.2, "pass"))
        store(db, hour(4, 600e3, 200e3, 15.2, "pass"))
        fold_and_prune(db)
        before = Contents(volume_l=200e3, standard_volume_l=200e3)
        after = Contents(volume_l=600e3, standard_volume_l=600e3)
        gauging = Gauging(before, after, bx=Change(14.6, 15.2, 0.2, 0.1), settled_ms=at(3))
        with db.transaction() as transaction:
            deliveries.save(transaction, "T1", at(2), at(3), gauging)
        for hours, ticket in (
            (3, inventory.Ticket(410e3, 410e3, 20.0, supplier=SUPPLIER, reference="A1")),
            (23, inventory.Ticket(30e3, supplier=SUPPLIER, reference="A2")),
            (30, inventory.Ticket(30e3, reference="of another day")),
        ):
            inventory.add_receipt(site, db, "T1", at(hours), ticket, "clerk", at(50))
    return site


def written(site):
    with Database(site.data_dir) as db:
        return report(site, db, [], DAY, at(100))


def exported(site, records):
    with Database(site.data_dir) as db:
        text = b"".join(export(site, db, records, [], DAY, "csv")).decode()
    return list(csv.DictReader(io.StringIO(text)))


def test_what_left_is_given_by_verdict_with_its_blend_by_volume(site):
    # (600 x 14.6 + 400 x 15.2) / 1000 = 14.84.
    assert "T1 1 000 000 400 000 0 0 0 600 000 0 14.84 ± 0.20" in words(written(site))


def test_stock_is_given_at_each_reference_temperature(site):
    after = words(written(site)).partition("Gauged out ")[2]
    assert "Not accounted for 0 0 0 Held at last 200 000" in after
    digits = after.replace(" ", "")
    # Table 54B gives 840 kg/m3 an expansion of 0.000843 for each kelvin.
    expected = [1e6, 1e6 * (1 + 5 * 0.000843), 1e6 * (1 + 0.556 * 0.000843)]
    assert [int(digits[n : n + 7]) for n in (0, 7, 14)] == pytest.approx(expected, abs=60)


def test_a_load_stands_beside_its_ticket_and_counts_for_its_supplier(site):
    page = written(site)
    text = words(page)
    assert "<b>" not in page
    assert f"{SUPPLIER}, A1 400 000 410 000 \N{MINUS SIGN}2.44 15.50 ±" in text
    assert f"{SUPPLIER} 2 440 000 \N{MINUS SIGN}4.50 ±" in text
    assert f"Entered by 2026-03-01 23:00 UTC {SUPPLIER}, A2 30 000" in text
    assert "another day" not in text


def test_in_us_units_the_report_has_gallons_and_the_export_litres(site, tmp_path):
    us = small_site(tmp_path, units="us")
    text = words(written(us))
    assert "Ticketed, gal" in text
    assert f"{SUPPLIER} 2 116 236" in text  # 440,000 L / 3.785411784.
    assert not {"L", "kg/m³", "mm", "K"} & set(text.split())
    assert exported(us, "receipts") == exported(site, "receipts")


def test_exports_of_receipts_and_deliveries_name_each_other(site):
    [load], [matched, unmatched] = exported(site, "deliveries"), exported(site, "receipts")
    assert (load["tank"], load["time"]) == ("T1", "2026-03-01T03:00:00.000Z")
    numbers = ("volume_l", "standard_volume_l", "bx_percent", "ticket_bx_percent")
    assert [float(load[name]) for name in numbers] == [400e3, 400e3, 15.5, 20]
    assert load["findings"] == "receipt_off_spec,receipt_variance"
    assert (load["receipts"], matched["delivery"]) == (matched["id"], load["id"])
    assert load["ticket_supplier"] == matched["supplier"] == f"'{SUPPLIER}"
    assert (unmatched["reference"], unmatched["delivery"]) == ("A2", "")
