"""Which delivery each receipt is for. The order in which they were recorded plays no part."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from blendwatch.calibration.results import check_range, check_text
from blendwatch.errors import InputError
from blendwatch.inventory.gauging import rebalance
from blendwatch.inventory.loads import gauged_load
from blendwatch.inventory.receipts import TICKET_RANGES, known_receipt
from blendwatch.site import Site
from blendwatch.store import Database, deliveries, receipts
from blendwatch.store.deliveries import Delivery, Draw
from blendwatch.store.receipts import Declaration, Receipt
from blendwatch.times import DAY_MS, HOUR_MS

FARTHEST_MATCH_MS = 7 * DAY_MS  # That a person may make.

_DURING_MS = HOUR_MS // 2  # How far a ticket's clock may be out.
_NEAR_MS = 3 * HOUR_MS
_LIKE_VOLUME = 0.1


def match_receipts(
    gauged: Sequence[Delivery], standing: Sequence[Receipt]
) -> dict[int, list[Receipt]]:
    """The receipts of each of one tank's deliveries, by its id. `gauged` is in order of time."""
    matched: dict[int, list[Receipt]] = {delivery.id: [] for delivery in gauged}
    volumes_l = {delivery.id: gauged_load(delivery).volume_l for delivery in gauged}
    ends_ms = [delivery.time_ms for delivery in gauged]
    candidates = []
    for receipt in standing:
        if match := receipt.match:
            if match.delivery_id in matched:
                matched[match.delivery_id].append(receipt)
            continue
        first, last = (bisect_left(ends_ms, receipt.time_ms + days * DAY_MS) for days in (-1, 8))
        candidates += [
            (gap_ms, receipt.time_ms, receipt.id, delivery.id, receipt)
            for delivery in gauged[first:last]
            if (gap_ms := _gap_ms(delivery, receipt)) is not None
        ]
    placed = set()
    for gap_ms, _, _, delivery_id, receipt in sorted(candidates):
        if receipt.id not in placed and _fits(
            receipt, gap_ms, volumes_l[delivery_id], matched[delivery_id]
        ):
            placed.add(receipt.id)
            matched[delivery_id].append(receipt)
    return matched


def _gap_ms(delivery: Delivery, receipt: Receipt) -> int | None:
    """How far the ticket's time lies outside the delivery. None if it cannot be for it."""
    gap_ms = max(delivery.start_ms - receipt.time_ms, receipt.time_ms - delivery.time_ms, 0)
    still_expected = delivery.time_ms < receipt.entered_ms < receipt.time_ms - _DURING_MS
    return None if gap_ms > DAY_MS or still_expected else gap_ms


def _fits(receipt: Receipt, gap_ms: int, gauged_l: float | None, taken: list[Receipt]) -> bool:
    """The further a ticket's time is out, the better its volume must explain the delivery."""
    if gap_ms <= _DURING_MS:
        return True
    if gauged_l is None:
        return not taken and gap_ms <= _NEAR_MS
    volume_l = receipt.ticket.volume_l
    unexplained_l = gauged_l - sum(each.ticket.volume_l for each in taken)
    if gap_ms <= _NEAR_MS:
        return not taken or unexplained_l > volume_l / 2
    return abs(unexplained_l - volume_l) <= _LIKE_VOLUME * volume_l


def match_receipt(
    site: Site,
    db: Database,
    receipt_id: int,
    delivery_id: int | None,
    by: str,
    now_ms: int,
    note: str | None = None,
) -> Receipt:
    """Puts a receipt with a delivery or, for None, with none. Earlier matches stay on record."""
    check_text("note", note)
    receipt = known_receipt(db, receipt_id)
    if receipt.status == "withdrawn":
        raise InputError(f"Receipt {receipt_id} is withdrawn.")
    if delivery_id is not None:
        delivery = known_delivery(db, delivery_id)
        again = "Withdraw the receipt, and enter it again with the right"
        if delivery.tank != receipt.tank:
            raise InputError(
                f"Receipt {receipt_id} is for {receipt.tank}, and delivery {delivery_id} went into "
                f"{delivery.tank}. {again} tank."
            )
        if abs(delivery.time_ms - receipt.time_ms) > FARTHEST_MATCH_MS:
            raise InputError(
                f"Receipt {receipt_id} and delivery {delivery_id} are more than "
                f"{FARTHEST_MATCH_MS // DAY_MS} days apart. {again} time."
            )
    with db.transaction() as transaction:
        receipts.insert_match(transaction, receipt_id, delivery_id, Declaration(now_ms, by, note))
    rematched = known_receipt(db, receipt_id)
    for each in (receipt, rematched):  # The load that it has left, and the one that it has joined.
        rebalance(site, db, each)
    return rematched


def declare_drawn(
    db: Database, delivery_id: int, volume_l: float, by: str, now_ms: int, note: str | None = None
) -> Delivery:
    """Records how much left the tank during a delivery. 0 says that none did."""
    check_text("note", note)
    check_range("volume drawn", volume_l, 0, TICKET_RANGES["volume_l"][1], "L")
    delivery = known_delivery(db, delivery_id)
    with db.transaction() as transaction:
        draw = Draw(volume_l, Declaration(now_ms, by, note))
        deliveries.insert_draw(transaction, delivery_id, draw)
    return replace(delivery, draw=draw)


def known_delivery(db: Database, number: int) -> Delivery:
    delivery = deliveries.by_id(db, number) if db.exists() else None
    if delivery is None:
        raise InputError(f"There is no delivery {number}.")
    return delivery
