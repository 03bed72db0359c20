"""Delivery tickets from a table."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, NamedTuple

from blendwatch.errors import InputError
from blendwatch.inventory.receipts import (
    add_receipt,
    checked_receipt,
    checked_ticket,
    list_receipts,
    repeat_among,
)
from blendwatch.site import Site
from blendwatch.store import Database
from blendwatch.store.receipts import Receipt, Ticket
from blendwatch.tables import ParsedRow, Table

Fate = Literal["would be entered", "entered", "queried", "stored already", "withdrawn", "refused"]


class ImportedReceipt(NamedTuple):
    """What became of one row of a table of tickets."""

    record: ParsedRow
    fate: Fate
    message: str | None = None

    def published(self) -> dict[str, object]:
        return self.record.published() | {"fate": self.fate, "message": self.message}


def ticket_of(record: ParsedRow) -> Ticket:
    """The ticket in a row that has no problem."""
    given: dict[str, Any] = {**record.values, **record.texts}
    return Ticket(**given)


def import_receipts(
    site: Site, db: Database, table: Table, by: str, now_ms: int, *, dry_run: bool = False
) -> list[ImportedReceipt]:
    """Enters every row that it can, in order of time. With `dry_run` it stores nothing."""
    if dry_run and not db.exists():  # Checking a ticket would make the store.
        with TemporaryDirectory() as folder, Database(Path(folder)) as empty:
            return _import(site, empty, table, by, now_ms, dry_run)
    return _import(site, db, table, by, now_ms, dry_run)


def _import(
    site: Site, db: Database, table: Table, by: str, now_ms: int, dry_run: bool
) -> list[ImportedReceipt]:
    # All of it is read first, since a fault of the whole file must stop it before any is stored.
    records = sorted(table, key=lambda record: record.time_ms or 0)
    previewed: list[Receipt] = []

    def enter(record: ParsedRow) -> ImportedReceipt:
        if record.problem or record.doubt or record.tank is None or record.time_ms is None:
            return ImportedReceipt(record, "refused", record.problem or record.doubt)
        tank_id, time_ms, ticket = record.tank, record.time_ms, checked_ticket(ticket_of(record))
        # A file that grows and is imported again must not bring back what was withdrawn.
        same_time = list_receipts(db, [tank_id], time_ms, time_ms + 1)
        statuses = {each.status for each in same_time if each.ticket == ticket}
        if record.withdrawn or statuses == {"withdrawn"}:
            return ImportedReceipt(record, "withdrawn", "It was withdrawn, and stays so.")
        step = checked_receipt if dry_run else add_receipt
        entered = step(site, db, tank_id, time_ms, ticket, by, now_ms)
        if entered.repeat or repeat_among(entered.receipt, previewed):
            return ImportedReceipt(record, "stored already")
        if dry_run:
            previewed.append(entered.receipt)
            query = entered.receipt.query
            return ImportedReceipt(record, "would be entered", query and f"It is queried. {query}")
        if entered.receipt.query:
            return ImportedReceipt(record, "queried", entered.message)
        return ImportedReceipt(record, "entered")

    report = []
    for record in records:
        try:
            report.append(enter(record))
        except InputError as error:
            report.append(ImportedReceipt(record, "refused", str(error)))
    return sorted(report, key=lambda imported: imported.record.line)
