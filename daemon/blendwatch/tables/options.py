"""What the user says about a table, where the table does not say it itself."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from blendwatch.errors import InputError, suggest
from blendwatch.tables.cells import quoted, squash, tidy
from blendwatch.tables.headings import LONGEST_HEADING, Heading, shown
from blendwatch.tables.schemas import Schema
from blendwatch.times import DateOrder

_SIDE_TABLES = ("samples.", "receipts.")


class Choice(NamedTuple):
    """One `--column`. Without a position, the field is not to be read."""

    position: int | None
    unit: str = ""


@dataclass(frozen=True)
class TableOptions:
    """The options that every command which reads a table shares."""

    columns: Sequence[str] = ()  # Each is FIELD=HEADER[:UNIT].
    date_order: DateOrder | None = None
    decimal: str | None = None  # "point" or "comma".
    timezone: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    column_advice: str = "--column {}"  # How this user would give one of `columns`.
    prefix: str = ""  # What stands before FIELD, if the command reads several tables.

    def for_side_table(self, name: str) -> "TableOptions":
        """The options for a command's second table, whose columns are given as `name.FIELD=`."""
        return replace(self, sheet=None, prefix=f"{name}.")

    def advice(self, field: str, header: str = "HEADER", unit: str = "") -> str:
        """The option that would name a column, ready to be typed."""
        value = f"{self.prefix}{field}={header}" + (f":{unit}" if unit else "")
        on_a_command_line = self.column_advice.startswith("--")
        return self.column_advice.format(shlex.quote(value) if on_a_command_line else value)

    def named(self, schema: Schema) -> dict[str, str]:
        """`HEADER[:UNIT]` for each field of this table that the user has named."""
        named: dict[str, str] = {}
        for option in self.columns:
            name, equals, header = (part.strip() for part in option.partition("="))
            name = name.lower()
            if not equals:
                raise InputError(f"{quoted(option)} is not of the form FIELD=HEADER[:UNIT].")
            if not name.startswith(self.prefix) or (
                not self.prefix and schema.is_log and name.startswith(_SIDE_TABLES)
            ):
                continue
            name = name.removeprefix(self.prefix)
            if name not in schema.field_names:
                hint = suggest(name, schema.field_names)
                raise InputError(f"{quoted(option)}: there is no field {quoted(name)}. {hint}")
            if named.setdefault(name, header) != header:
                raise InputError(f"{quoted(option)}: another column is given for {name} too.")
        return named


def find_choice(named: str, headings: Sequence[Heading]) -> Choice | None:
    """The column that `HEADER[:UNIT]` means, or None. A header may have colons in it too."""
    if not named:
        return Choice(None)
    colons = [place for place, letter in enumerate(named) if letter == ":"]
    for form in (tidy, squash):
        for cut in (len(named), *reversed(colons)):
            header, unit = named[:cut].strip(), named[cut + 1 :].strip()
            if header[:1] == "#" and header[1:].isdecimal() and len(header) < 7:
                return (
                    Choice(int(header[1:]) - 1, unit)
                    if 0 < int(header[1:]) <= len(headings)
                    else None
                )
            found = [
                position
                for position, heading in enumerate(headings)
                if form(header)
                in (form(text[:LONGEST_HEADING]) for text in (heading[0], shown(heading)))
            ]
            if len(found) == 1 and form(header):
                return Choice(found[0], unit)
    return None
