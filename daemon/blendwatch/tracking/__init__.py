"""Following each tank's fuel from batch to batch, as readings, samples and receipts arrive."""

from blendwatch.calibration.timelines import stored_batches
from blendwatch.tracking.balance import Balance, Sides, balance
from blendwatch.tracking.listing import ListedBatch, list_batches
from blendwatch.tracking.tickets import receipt_query
from blendwatch.tracking.tracker import Tracker
from blendwatch.tracking.upkeep import Trackers, latest_budget

__all__ = [
    "Balance",
    "ListedBatch",
    "Sides",
    "Tracker",
    "Trackers",
    "balance",
    "latest_budget",
    "list_batches",
    "receipt_query",
    "stored_batches",
]
