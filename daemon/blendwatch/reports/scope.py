"""Which tanks a report or an export is about, and what its file is called."""

from collections.abc import Sequence

from blendwatch.errors import InputError, suggest
from blendwatch.reports.period import Period
from blendwatch.site import Site
from blendwatch.store import Database, readings, receipts


def stored_tanks(db: Database) -> list[str]:
    """Every tank that was ever read or has a ticket, also one that has left the site file since."""
    return sorted({*readings.counters(db)[1], *receipts.tanks(db)})


def checked_tanks(site: Site, db: Database, named: Sequence[str]) -> list[str]:
    known = {*site.tanks, *stored_tanks(db)}
    for tank in named:
        if tank not in known:
            raise InputError(f"There is no tank {tank!r}. {suggest(tank, known)}")
    return list(dict.fromkeys(named))


def file_name(site: Site, what: str, tanks: Sequence[str], period: Period, suffix: str) -> str:
    words = [site.id, *(tanks if len(tanks) == 1 else ()), what, period.label(site.zone)]
    return f"{'simulated-' if site.site.simulated else ''}{'-'.join(words)}.{suffix}"
