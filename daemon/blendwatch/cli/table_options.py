"""Options of every command that reads a table. The reader's messages name them."""

from typing import Annotated

import typer

from blendwatch.times import DateOrder

DateOrderOption = Annotated[
    DateOrder | None,
    typer.Option(case_sensitive=False, help="Day or month first, for dates such as 01/02/2026."),
]
EncodingOption = Annotated[
    str | None,
    typer.Option(help="Code page of a CSV file that is not Unicode, such as cp1250."),
]
SheetOption = Annotated[
    str | None,
    typer.Option(help="Sheet of a workbook. By default, the first that has the columns."),
]
