"""Stock and deliveries: volumes, tickets, and each load checked against its ticket."""

from blendwatch.inventory.blending import Correction, correction
from blendwatch.inventory.checking import DELIVERY_FIELDS, CheckedDelivery
from blendwatch.inventory.dispatch import OUTFLOW_QUANTITIES, Outflow, outflow_of
from blendwatch.inventory.matching import declare_drawn, match_receipt
from blendwatch.inventory.receipts import (
    TICKET_RANGES,
    Entered,
    add_receipt,
    list_receipts,
    withdraw_receipt,
)
from blendwatch.inventory.reconciliation import Reconciliation, delivery_for, reconcile
from blendwatch.inventory.stock import standard_volumes, with_volumes
from blendwatch.inventory.suppliers import SupplierSummary
from blendwatch.inventory.watch import DeliveryWatch, Finding
from blendwatch.inventory.water import WaterFinding, water_finding
from blendwatch.store.receipts import Receipt, Ticket

__all__ = [
    "DELIVERY_FIELDS",
    "OUTFLOW_QUANTITIES",
    "TICKET_RANGES",
    "CheckedDelivery",
    "Correction",
    "DeliveryWatch",
    "Entered",
    "Finding",
    "Outflow",
    "Receipt",
    "Reconciliation",
    "SupplierSummary",
    "Ticket",
    "WaterFinding",
    "add_receipt",
    "correction",
    "declare_drawn",
    "delivery_for",
    "list_receipts",
    "match_receipt",
    "outflow_of",
    "reconcile",
    "standard_volumes",
    "water_finding",
    "with_volumes",
    "withdraw_receipt",
]
