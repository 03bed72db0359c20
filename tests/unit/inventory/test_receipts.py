"""Entering and withdrawing tickets."""

from dataclasses import replace

import pytest

from blendwatch.errors import InputError
from blendwatch.inventory import Ticket, add_receipt, list_receipts, withdraw_receipt
from blendwatch.store import StoreError, receipts
from blendwatch.times import DAY_MS
from support.stock import NOON_MS

TICKET = Ticket(30_000, bx_percent=7, supplier="Norte", reference="A1")


def add(site, db, time_ms=NOON_MS, **changes):
    return add_receipt(site, db, "T1", time_ms, replace(TICKET, **changes), "ana", NOON_MS)


def test_a_ticket_entered_twice_counts_once(site, db):
    first, again = add(site, db), add(site, db, supplier=" Norte ", note="copy")
    assert (first.repeat, again.repeat, again.receipt) == (False, True, first.receipt)
    assert not add(site, db, reference="A2").repeat
    assert len(list_receipts(db)) == 2


def test_other_figures_for_the_same_load_need_a_withdrawal_first(site, db):
    add(site, db)
    with pytest.raises(InputError, match="Receipt 1 has the same"):
        add(site, db, bx_percent=6.5)
    before = receipts.revision(db)
    withdrawn = withdraw_receipt(site, db, 1, "bo", NOON_MS + 1, "mistyped")
    assert (withdrawn.status, withdrawn.withdrawn_by) == ("withdrawn", "bo")
    assert receipts.changed_since(db, before) == [withdrawn]
    assert add(site, db, bx_percent=6.5).receipt.id == 2
    assert [each.id for each in receipts.standing(db, "T1")] == [2]
    for number, cause in ((1, "withdrawn already"), (3, "no receipt"), (10**30, "no receipt")):
        with pytest.raises(InputError, match=cause):
            withdraw_receipt(site, db, number, "bo", NOON_MS)


@pytest.mark.parametrize("table", ["receipts", "receipt_withdrawals"])
@pytest.mark.parametrize("change", ["DELETE FROM {}", "UPDATE {} SET author = 'x'"])
def test_the_record_cannot_be_changed(site, db, table, change):
    withdraw_receipt(site, db, add(site, db).receipt.id, "bo", NOON_MS)
    with pytest.raises(StoreError), db.transaction() as transaction:
        transaction.execute(change.format(table))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"volume_l": 0}, "volume_l must be from 1"),
        ({"volume_l": float("nan")}, "volume_l must be"),
        ({"density_15c_kg_m3": 0.84}, "from 750 to 950"),
        ({"supplier": "a\x1b[2J"}, "printable"),
        ({"time_ms": NOON_MS + 8 * DAY_MS}, "7 days ahead"),
    ],
)
def test_an_impossible_ticket_is_refused(site, db, changes, cause):
    with pytest.raises(InputError, match=cause):
        add(site, db, **changes)
    assert list_receipts(db) == []


@pytest.mark.parametrize(
    ("changes", "query"),
    [
        ({"volume_l": 3e6}, "the tank holds 785398 L"),
        ({"standard_volume_l": 7925}, "No temperature turns"),
    ],
)
def test_a_mistyped_volume_is_queried(site, db, changes, query):
    entered = add(site, db, **changes)
    assert entered.receipt.status == "queried"
    assert query in entered.message
