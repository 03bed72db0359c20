"""Loads from the balance, their tickets, the findings and the suppliers' records."""

from itertools import permutations
from math import hypot

import pytest

from blendwatch.errors import InputError
from blendwatch.inventory import (
    DELIVERY_FIELDS,
    Ticket,
    add_receipt,
    declare_drawn,
    match_receipt,
    reconcile,
    withdraw_receipt,
)
from blendwatch.store import Database
from blendwatch.store.deliveries import Change
from blendwatch.times import DAY_MS, HOUR_MS
from support.stock import NOON_MS, gauged_site, store_delivery

LATER_MS = NOON_MS + 20 * DAY_MS
HEEL, FULL = (200e3, 7.0), (500e3, 7.0)


def ticket(site, db, volume_l=300e3, hours=0.0, now_ms=LATER_MS, **figures):
    time_ms = NOON_MS + round(hours * HOUR_MS)
    given = Ticket(volume_l, **{"standard_volume_l": volume_l, "bx_percent": 7.0} | figures)
    return add_receipt(site, db, "T1", time_ms, given, "ana", now_ms).receipt.id


def only(site, db):
    [checked] = reconcile(site, db).deliveries
    assert tuple(checked.published()) == DELIVERY_FIELDS
    return checked.published()


def test_the_load_follows_from_the_balance(site, db):
    density = Change(840.0, 842.0, 0.5, 0.0)
    store_delivery(db, (400e3, 7.0), (500e3, 8.0), common=0.4, density_15c=density)
    load = only(site, db)
    assert (load["volume_l"], load["bx_percent"], load["density_15c_kg_m3"]) == (100e3, 12, 850)
    # An error of 0.3 points counts five times in the full tank, and four times in the heel. The
    # error that both share counts once, and a layer at the cell may make it 0.4 out.
    assert load["bx_uncertainty_percent"] == pytest.approx(hypot(1.5, 1.2, 0.4, 5 * 0.4), abs=0.01)
    assert (load["receipts"], load["findings"], load["ticket_volume_l"]) == ([], [], None)


@pytest.mark.parametrize(
    ("after_bx", "claimed_l", "findings"),
    [
        (7.0, 300e3, []),
        (6.7, 301e3, []),
        (5.8, 300e3, ["receipt_off_spec"]),
        (8.2, 300e3, ["receipt_off_spec"]),
        (7.0, 302e3, ["receipt_variance"]),
        (5.8, 298e3, ["receipt_off_spec", "receipt_variance"]),
    ],
)
def test_a_load_is_held_to_its_ticket(site, db, after_bx, claimed_l, findings):
    store_delivery(db, HEEL, (500e3, after_bx))
    ticket(site, db, claimed_l)
    assert only(site, db)["findings"] == findings


def test_findings_name_the_ticket_and_speak_the_sites_units(tmp_path, db):
    site = gauged_site(tmp_path, site='units = "us"')
    store_delivery(db, HEEL, (500e3, 5.8))
    ticket(site, db, 306e3, supplier="Norte", reference="A1")
    assert only(site, db)["message"] == (
        "The load's Bx is 5.0 +/- 0.6 %, and ticket A1 from Norte says 7 %. "
        "The load's volume at 60 F is 79289 +/- 163 gal, and ticket A1 from Norte says "
        "80875 gal: 2.0 % short."
    )


def test_a_ticket_at_an_unknown_temperature_is_allowed_more(tmp_path, db):
    site = gauged_site(tmp_path, tank="alarms.receipt_variance_percent = 0.3")
    store_delivery(db, HEEL, FULL)
    number = ticket(site, db, 301.2e3, standard_volume_l=None)
    assert only(site, db)["findings"] == []
    withdraw_receipt(site, db, number, "ana", LATER_MS)
    ticket(site, db, 301.2e3)
    assert only(site, db)["findings"] == ["receipt_variance"]


@pytest.mark.parametrize(
    ("before", "after", "more", "cause"),
    [
        ((480e3, 7.0), (500e3, 6.8), {}, "it is 4 % of the tank"),
        ((440e3, 7.0), (500e3, 6.8), {}, "12 % of the tank, which leaves +/- 4"),
        ((200e3, None), FULL, {}, "had no Bx before it"),
        ((None, 7.0), (None, 6.8), {}, "no reading of the level"),
        (HEEL, (500e3, 6.6), {"common": 6.0}, "It needs a sample"),
        (HEEL, (500e3, 6.6), {"unread": True}, "went unread"),
        (HEEL, (500e3, None), {"settled": False}, "or settling"),
    ],
)
def test_it_says_when_it_cannot_tell(site, db, before, after, more, cause):
    store_delivery(db, before, after, **more)
    ticket(site, db, (after[0] or 9) - (before[0] or 0))
    load = only(site, db)
    assert (load["bx_percent"], load["findings"], load["receipts"]) == (None, [], [1])
    assert cause in load["message"]


def test_a_grossly_wrong_load_is_found_even_where_its_blend_is_vague(site, db):
    store_delivery(db, (440e3, 7.0), (500e3, 6.2))
    ticket(site, db, 60e3)
    assert only(site, db)["findings"] == ["receipt_off_spec"]


@pytest.mark.parametrize(("claimed", "found"), [(7.0, True), (5.0, False), (0.0, False)])
def test_without_a_gauge_a_load_still_lies_beyond_where_it_took_the_tank(site, db, claimed, found):
    store_delivery(db, (None, 7.0), (None, 5.0))
    ticket(site, db, bx_percent=claimed)
    assert ("lower still" in only(site, db)["message"]) == found


def test_fuel_drawn_meanwhile_is_allowed_for_until_it_is_declared(site, db):
    # B4 flows into 200 m3 of B7, while a tenth as much of the mixture is drawn.
    litres, bx = 200e3, 7.0
    for _ in range(1000):
        bx = (litres * bx + 300 * 4.0) / (litres + 300)
        litres += 300 - 30
    number = store_delivery(db, HEEL, (litres, bx), drawn_up_to_l=35e3)
    ticket(site, db, bx_percent=4.0)
    load = only(site, db)
    assert (load["volume_l"], load["findings"]) == (270e3, [])
    assert "up to 35000 L more" in load["message"]
    assert abs(load["bx_percent"] - 4.0) < load["bx_uncertainty_percent"]
    assert reconcile(site, db).suppliers()[0].mean_volume_difference_percent is None

    declare_drawn(db, number, 0, "bo", LATER_MS)
    assert only(site, db)["findings"] == ["receipt_variance"]
    declare_drawn(db, number, 30e3, "bo", LATER_MS)
    load = only(site, db)
    assert (load["volume_l"], load["findings"]) == (300e3, [])
    assert load["bx_percent"] == 4.0


def test_several_trucks_in_one_rise_are_checked_together(site, db):
    store_delivery(db, HEEL, FULL)
    ticket(site, db, 100e3, hours=-0.6, bx_percent=9.0, reference="A")
    ticket(site, db, 200e3, bx_percent=6.0, reference="B")
    load = only(site, db)
    assert (load["ticket_volume_l"], load["ticket_bx_percent"]) == (300e3, 7.0)
    assert (load["ticket_reference"], load["findings"]) == ("A; B", [])


@pytest.mark.parametrize(
    ("hours", "volume_l", "matched"),
    [
        (0.4, 30e3, True),
        (2.5, 250e3, True),
        (-12, 299e3, True),  # Dated, with no time of day.
        (-12, 250e3, False),
        (25, 300e3, False),
    ],
)
def test_the_further_its_time_is_out_the_better_a_volume_must_agree(
    site, db, hours, volume_l, matched
):
    store_delivery(db, HEEL, FULL)
    ticket(site, db, volume_l, hours)
    found = reconcile(site, db)
    assert (len(found.deliveries[0].receipts), len(found.unmatched)) == (matched, not matched)


def test_a_ticket_for_a_load_still_to_come_is_not_put_with_an_earlier_one(site, db):
    store_delivery(db, HEEL, FULL)
    ticket(site, db, hours=6, now_ms=NOON_MS + HOUR_MS)
    assert len(reconcile(site, db).unmatched) == 1
    second = store_delivery(db, HEEL, FULL, NOON_MS + 8 * HOUR_MS)
    assert reconcile(site, db).delivery_ids() == {1: second}


def test_matches_do_not_depend_on_the_order_of_entry_or_on_the_period(site, tmp_path):
    steps = [
        lambda db: store_delivery(db, HEEL, FULL),
        lambda db: store_delivery(db, HEEL, FULL, NOON_MS + 4 * HOUR_MS),
        lambda db: ticket(site, db, hours=1, reference="first"),
        lambda db: ticket(site, db, hours=1.4, reference="second"),
    ]
    for number, order in enumerate(list(permutations(steps))[::5]):
        with Database(tmp_path / str(number)) as db:
            for step in order:
                step(db)
            references = [each.ticket.reference for each in reconcile(site, db).deliveries]
            assert references == ["first", "second"]
            [late] = reconcile(site, db, None, NOON_MS + 2 * HOUR_MS).deliveries
            assert late.ticket.reference == "second"


def test_a_match_can_be_corrected_and_undone(site, db):
    first, second, far = (
        store_delivery(db, HEEL, FULL, NOON_MS + days * DAY_MS) for days in (0, 3, 9)
    )
    number = ticket(site, db)
    assert reconcile(site, db).delivery_ids() == {number: first}
    match_receipt(site, db, number, second, "bo", LATER_MS, "wrong date")
    assert reconcile(site, db).delivery_ids() == {number: second}
    assert reconcile(site, db, None, NOON_MS, NOON_MS + DAY_MS).unmatched == []
    match_receipt(site, db, number, None, "bo", LATER_MS)
    assert [receipt.id for receipt in reconcile(site, db).unmatched] == [number]
    for delivery, cause in ((far, "more than 7 days apart"), (99, "no delivery 99")):
        with pytest.raises(InputError, match=cause):
            match_receipt(site, db, number, delivery, "bo", LATER_MS)


def test_each_supplier_has_its_loads_volume_and_mean_differences(site, db):
    store_delivery(db, HEEL, (500e3, 5.8))  # 300 m3 of B5.
    ticket(site, db, supplier="Norte")
    store_delivery(db, (100e3, 7.0), (196e3, 7.0), NOON_MS + 2 * DAY_MS)
    ticket(site, db, 100e3, hours=48, supplier="NORTE")
    ticket(site, db, 50e3, hours=200, supplier="Sur")
    norte, sur = reconcile(site, db).suppliers()
    assert norte[:5] == ("Norte", 2, 400e3, 2, -1.5)
    assert norte[6:] == (2, -1.0, 1, 1)
    assert sur == ("Sur", 1, 50e3, 0, None, None, 0, None, 0, 0)
