"""The dashboard's files."""

import hashlib
import zlib
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import StreamingResponse

_STATIC = Path(__file__).with_name("static")
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_CHUNK_BYTES = 1 << 18

router = APIRouter(include_in_schema=False)


@cache
def _files() -> dict[str, Path]:
    files = {path.relative_to(_STATIC).as_posix(): path for path in _STATIC.rglob("*.*")}
    # Found without importing plotly, which would take memory for nothing.
    if (plotly := find_spec("plotly")) and plotly.origin:
        files["plotly.min.js"] = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    return {name: path for name, path in files.items() if path.suffix in _MEDIA_TYPES}


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk


@cache
def _gzipped(path: Path, _tag: str) -> bytes:
    compressor = zlib.compressobj(wbits=31)
    return b"".join([*map(compressor.compress, _chunks(path)), compressor.flush()])


@router.api_route("/", methods=["GET", "HEAD"])
def dashboard(request: Request) -> Response:
    return static_file("index.html", request)


@router.get("/static/{name:path}")
def static_file(name: str, request: Request) -> Response:
    path = _files().get(name)
    if path is None:
        raise HTTPException(404, "There is no such file.")
    status = path.stat()
    tag = hashlib.sha256(f"{status.st_mtime_ns} {status.st_size}".encode()).hexdigest()[:16]
    headers = {"ETag": f'W/"{tag}"', "Cache-Control": "no-cache"}
    media_type = _MEDIA_TYPES[path.suffix]
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    if "gzip" not in request.headers.get("accept-encoding", ""):
        return StreamingResponse(_chunks(path), headers=headers, media_type=media_type)
    headers |= {"Content-Encoding": "gzip", "Vary": "Accept-Encoding"}
    return Response(_gzipped(path, tag), headers=headers, media_type=media_type)
