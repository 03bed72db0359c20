"""Each supplier's record: how its loads have stood to its tickets."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from blendwatch.inventory.checking import OFF_SPEC, VARIANCE, CheckedDelivery, rounded
from blendwatch.store.receipts import Receipt


class SupplierSummary(NamedTuple):
    """One supplier's tickets in a period. A difference is gauged less ticket: short is negative."""

    supplier: str | None  # None stands for the tickets that name none.
    loads: int  # Tickets, matched or not.
    volume_l: float  # As on the tickets.
    blends_checked: int
    mean_bx_difference_percent: float | None
    mean_bx_difference_uncertainty_percent: float | None
    volumes_checked: int
    mean_volume_difference_percent: float | None
    off_spec: int
    variances: int

    def published(self) -> dict[str, object]:
        return self._asdict()


def supplier_summaries(
    deliveries: Iterable[CheckedDelivery], unmatched: Iterable[Receipt]
) -> list[SupplierSummary]:
    """By name. A delivery that two suppliers shared says nothing of either one's fuel."""
    tickets: dict[str, list[Receipt]] = defaultdict(list)
    own: dict[str, list[CheckedDelivery]] = defaultdict(list)
    for checked in deliveries:
        for receipt in checked.receipts:
            tickets[_key(receipt)].append(receipt)
        if len(suppliers := set(map(_key, checked.receipts))) == 1:
            own[suppliers.pop()].append(checked)
    for receipt in unmatched:
        tickets[_key(receipt)].append(receipt)
    return [_summary(tickets[key], own[key]) for key in sorted(tickets)]


def _key(receipt: Receipt) -> str:
    return " ".join((receipt.ticket.supplier or "").casefold().split())


def _summary(receipts: Sequence[Receipt], own: Sequence[CheckedDelivery]) -> SupplierSummary:
    blends = [
        (difference, each.load.bx.uncertainty, each.ticket.volume_l)
        for each in own
        if (difference := each.bx_difference_percent) is not None and each.load.bx and each.ticket
    ]
    # Fuel that we drew ourselves must not count against the supplier.
    volumes = [
        (difference, each.ticket.volume_l)
        for each in own
        if (difference := each.volume_difference_percent) is not None
        and each.ticket
        and not each.draw_in_doubt
    ]
    bx = bx_uncertainty = None
    if blends:
        differences, uncertainties, litres = zip(*blends, strict=True)
        # The errors of one calibration are common to all loads, so they do not average away.
        bx, bx_uncertainty = fmean(differences, litres), fmean(uncertainties, litres)
    return SupplierSummary(
        supplier=receipts[0].ticket.supplier,
        loads=len(receipts),
        volume_l=round(sum(receipt.ticket.volume_l for receipt in receipts), 1),
        blends_checked=len(blends),
        mean_bx_difference_percent=rounded(bx, 2),
        mean_bx_difference_uncertainty_percent=rounded(bx_uncertainty, 2),
        volumes_checked=len(volumes),
        mean_volume_difference_percent=rounded(
            fmean(*zip(*volumes, strict=True)) if volumes else None, 2
        ),
        off_spec=sum(OFF_SPEC in each.findings for each in own),
        variances=sum(VARIANCE in each.findings for each in own),
    )
