"""What `export` and `report` share: their scope, and the file that they write."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blendwatch.errors import BlendwatchError, InputError

if TYPE_CHECKING:
    from blendwatch.reports import Period
    from blendwatch.site import Site
    from blendwatch.store import Database

Tanks = Annotated[
    list[str] | None, typer.Option("--tank", help="Only this tank. May be given more than once.")
]
Since = Annotated[str | None, typer.Option("--since", help="The first day, or a time. Site-local.")]
Until = Annotated[
    str | None,
    typer.Option("--until", help="The last day, or a time.", show_default="now"),
]
Month = Annotated[str | None, typer.Option("--month", help="A whole month, such as 2026-03.")]
STANDARD_OUTPUT = Path("-")


def period_of(
    site: "Site",
    since: str | None,
    until: str | None,
    month: str | None,
    now_ms: int,
    default_ms: int | None = None,
) -> "Period":
    from blendwatch.reports import parse_month, parse_period

    if month is None:
        return parse_period(since, until, site.zone, now_ms, default_ms)
    if since is not None or until is not None:
        raise InputError("Give --month, or --since and --until, but not both.")
    return parse_month(month, site.zone)


@contextmanager
def existing_store(site: "Site") -> Iterator["Database"]:
    from blendwatch.store import Database

    with Database(site.data_dir) as db:
        if not db.exists():
            raise BlendwatchError(f"There is no store at {db.path} yet. Run the daemon first.")
        yield db


def save(chunks: Iterable[bytes], path: Path) -> None:
    """A file appears whole or not at all, so an older one is not lost to a failure."""
    if path == STANDARD_OUTPUT:
        sys.stdout.buffer.writelines(chunks)
        sys.stdout.buffer.flush()
        return
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"--output: {path} is not a file in a folder that exists.")
    unfinished = path.with_name(f".blendwatch-{os.getpid()}.part")
    try:
        with unfinished.open("wb") as file:
            file.writelines(chunks)
        unfinished.replace(path)
    except OSError as error:
        raise BlendwatchError(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        if unfinished.exists():
            unfinished.unlink()
    print(f"Wrote {path}")
