"""Why a row that can be read should still not be taken on trust."""

from collections.abc import Sequence

from blendwatch.tables.cells import CellError, phrases, quoted, squash
from blendwatch.tables.layout import Layout
from blendwatch.tables.numbers import NumberColumn
from blendwatch.tables.record import ParsedRow
from blendwatch.tables.units import Fuel

_WITHDRAWN = phrases(
    "withdrawn, cancelled, canceled, void, voided, deleted, anulado, anulada, cancelado, "
    "cancelada, retirado, retirada"
)
_UNSURE = phrases(
    "queried, rejected, invalid, preliminary, provisional, pending, retest, rechazado, rechazada, "
    "rejeitado, rejeitada, invalido, invalida, preliminar, pendiente, pendente"
)


class Doubts:
    """Marks the records that are withdrawn, or that a person should look at."""

    def __init__(self, layout: Layout, columns: Sequence[NumberColumn]) -> None:
        self._fraction_advice = None
        for column in columns:
            if column.field.name == "bx_percent" and _may_be_fractions(layout, column):
                self._fraction_advice = layout.advice("bx_percent", column.position, "fraction")

    def mark(self, record: ParsedRow, status: str) -> None:
        word, bx = squash(status[:40]), record.values.get("bx_percent")
        record.withdrawn = word in _WITHDRAWN
        if word in _UNSURE:
            record.doubt = f"The file gives its status as {quoted(status)}."
        elif self._fraction_advice and bx and bx <= 1:
            record.doubt = (
                f"Its Bx of {bx:g} may mean {bx * 100:.4g} %, which {self._fraction_advice} "
                "would make it."
            )


def _may_be_fractions(layout: Layout, column: NumberColumn) -> bool:
    """Whether a blend of 1 or less in this column may be a fraction, and not per cent."""
    if layout.choices.get("bx_percent", (None, ""))[1]:
        return False
    if not layout.header.source.shows_percent:  # Any one cell may have been typed as `7.1%`.
        return True
    for row in layout.first_rows:
        try:
            _, units, _ = column.written(row.cells)
            bx = column.read(row.cells, Fuel()) or 0
        except CellError:
            continue
        if bx > 1 or units is not column.unstated:
            return False
    return True
