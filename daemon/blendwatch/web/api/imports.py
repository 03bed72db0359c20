"""Takes a laboratory's or a supplier's file: first to show how it is read, then to enter it."""

import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Request
from pydantic import Field

from blendwatch.errors import BlendwatchError
from blendwatch.times import DateOrder, now
from blendwatch.web.api.common import Line, Operator, SignedBody, TheDepot
from blendwatch.web.security import FILE_MEDIA_TYPE, IMPORT_PREFIX

router = APIRouter(prefix=IMPORT_PREFIX, tags=["imports"])

_MAX_UNPACKED_MB = 20
_FILE_BODY = {"requestBody": {"required": True, "content": {FILE_MEDIA_TYPE: {}}}}
# An import holds memory and one of the few worker threads until it is done.
_importing = threading.Lock()


class ImportOptions(SignedBody, strict=False):
    """How to read a file. These are the flags of `sample import` and `receipt import`."""

    dry_run: bool = Field(False, description="Only say what would be entered.")
    name: Line = Field("The file", description="The file's name, for messages.")
    tank: Line | None = Field(None, description="For a file that names none.")
    column: list[Line] = Field([], max_length=50, description="FIELD=HEADER[:UNIT]. Repeat it.")
    date_order: DateOrder | None = None
    decimal: Literal["point", "comma"] | None = None
    timezone: Line | None = None
    encoding: Line | None = None
    sheet: Line | None = None


async def _content(request: Request, _: Operator) -> bytes:
    """The file, which is read only once the caller is known to be an operator."""
    return await request.body()


@router.post("/{records}", openapi_extra=_FILE_BODY)
def import_file(
    records: Literal["samples", "receipts"],
    options: Annotated[ImportOptions, Query()],
    content: Annotated[bytes, Depends(_content)],
    user: Operator,
    depot: TheDepot,
) -> dict[str, Any]:
    """Enters a table's rows, and says how it was understood and what became of each row."""
    from blendwatch.calibration.importing import import_samples
    from blendwatch.inventory.importing import import_receipts
    from blendwatch.tables import RECEIPTS, SAMPLES, TableOptions, open_table

    site, now_ms = depot.site, now().wall_ms
    if options.tank:
        site.tank(options.tank)
    how = options.model_dump(include={"date_order", "decimal", "timezone", "encoding", "sheet"})
    with (
        _as_the_only_upload(content) as path,
        open_table(
            path,
            SAMPLES if records == "samples" else RECEIPTS,
            TableOptions(options.column, **how),
            site=site,
            tank=options.tank,
            now_ms=now_ms,
            name=options.name,
            max_unpacked_mb=_MAX_UNPACKED_MB,
        ) as table,
    ):
        enter = import_samples if records == "samples" else import_receipts
        rows = enter(site, depot.db, table, options.author(user), now_ms, dry_run=options.dry_run)
        return table.account.published() | {"rows": [row.published() for row in rows]}


@contextmanager
def _as_the_only_upload(content: bytes) -> Iterator[Path]:
    if not _importing.acquire(blocking=False):
        raise HTTPException(429, "Another file is being imported. Try again in a moment.")
    try:
        with tempfile.NamedTemporaryFile(prefix="blendwatch-") as file:
            file.write(content)
            file.flush()
            yield Path(file.name)
    except OSError as error:
        raise BlendwatchError(
            f"The file could not be kept for reading: {error.strerror}."
        ) from None
    finally:
        _importing.release()
