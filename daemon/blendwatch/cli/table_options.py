"""Options and output of every command that reads a table. The reader's messages name them."""

import sys
from collections.abc import Iterable
from datetime import tzinfo
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from blendwatch.cli.common import print_table
from blendwatch.cli.lab_common import figure
from blendwatch.text import printable
from blendwatch.times import DateOrder, local_text
from blendwatch.units import METRIC, Units

if TYPE_CHECKING:
    from blendwatch.tables import ParsedRow


class DecimalMark(StrEnum):
    """The mark between a number's whole part and its decimals."""

    POINT = "point"
    COMMA = "comma"


ColumnOption = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="FIELD=HEADER[:UNIT]",
        help="Which column is a field, and in which unit or zone. FIELD= leaves it out. "
        "May be repeated.",
    ),
]
DateOrderOption = Annotated[
    DateOrder | None,
    typer.Option(case_sensitive=False, help="The order in dates such as 01/02/26."),
]
DecimalOption = Annotated[
    DecimalMark | None,
    typer.Option(case_sensitive=False, help="The decimal mark in numbers such as 1,250."),
]
TimezoneOption = Annotated[
    str | None,
    typer.Option(help="Zone of times that do not give theirs. By default the site's, or UTC."),
]
EncodingOption = Annotated[
    str | None,
    typer.Option(help="Code page of a CSV file that is not Unicode, such as cp1250."),
]
SheetOption = Annotated[
    str | None,
    typer.Option(help="Sheet of a workbook. By default, the first that has the columns."),
]
DryRunOption = Annotated[
    bool, typer.Option("--dry-run", help="Show what would be entered, and enter nothing.")
]


def warn(text: str) -> None:
    print(printable(text), file=sys.stderr)


def print_records(records: Iterable["ParsedRow"], zone: tzinfo, units: Units = METRIC) -> None:
    """The rows that could be read, with a column for each field."""
    read = [record for record in records if not record.problem]
    numbers = list(dict.fromkeys(name for record in read for name in record.values))
    texts = list(dict.fromkeys(name for record in read for name in record.texts))
    rows = [
        [
            str(record.line),
            record.tank or "",
            local_text(record.time_ms, zone) if record.time_ms else "",
            *(figure(record.values.get(name), name, units) for name in numbers),
            *(record.texts.get(name, "") for name in texts),
        ]
        for record in read
    ]
    if rows:
        print_table(("line", "tank", "time", *numbers, *texts), rows)
