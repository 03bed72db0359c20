"""The report and the exports, as files."""

import threading
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from fastapi.responses import HTMLResponse, StreamingResponse

from blendwatch import reports
from blendwatch.errors import InputError
from blendwatch.reports import xlsx
from blendwatch.times import now
from blendwatch.web.api.common import PREFIX, Tanks, TheDepot, Time, at_most

router = APIRouter(prefix=PREFIX, tags=["downloads"])

_MAX_DAYS = 400
_MEDIA_TYPES = {"csv": "text/csv", "xlsx": xlsx.MEDIA_TYPE}
# A report holds one of the few worker threads until it is done, and the overview needs them too.
_reporting = threading.BoundedSemaphore(2)


class _Scope(NamedTuple):
    tanks: list[str]
    period: reports.Period


def _scope(
    depot: TheDepot,
    tank: Tanks = None,
    start: Time = None,
    end: Time = None,
) -> _Scope:
    now_ms = now().wall_ms
    period = at_most(_MAX_DAYS, reports.parse_period(start, end, depot.site.zone, now_ms))
    if period.start_ms > now_ms:
        raise InputError("That period has not begun yet.")
    return _Scope(reports.checked_tanks(depot.site, depot.db, tank or []), period)


Scope = Annotated[_Scope, Depends(_scope)]
Check = Annotated[bool, Query(description="Only check the request, and answer 204 if it is sound.")]


@router.get("/report", response_class=HTMLResponse)
def report(depot: TheDepot, scope: Scope, check: Check = False) -> Response:
    """One printable, self-contained HTML file. Without a period, this month so far."""
    if not _reporting.acquire(blocking=False):
        raise HTTPException(429, "Other reports are being written. Try again in a moment.")
    try:
        if check:
            return Response(status_code=204)
        page = reports.report(depot.site, depot.db, *scope, now().wall_ms)
    finally:
        _reporting.release()
    name = reports.file_name(depot.site, "report", *scope, "html")
    return HTMLResponse(page, headers=_attachment(name))


@router.get(
    "/export",
    response_class=StreamingResponse,
    responses={200: {"content": {media_type: {} for media_type in _MEDIA_TYPES.values()}}},
)
def export(
    depot: TheDepot,
    scope: Scope,
    records: reports.Records = "readings",
    file_format: Annotated[reports.Format, Query(alias="format")] = "csv",
    check: Check = False,
) -> Response:
    """Records as a table, streamed. Without a period, this month so far."""
    if check:
        return Response(status_code=204)
    return StreamingResponse(
        reports.export(depot.site, depot.db, records, *scope, file_format),
        headers=_attachment(reports.file_name(depot.site, records, *scope, file_format)),
        media_type=_MEDIA_TYPES[file_format],
    )


def _attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}
