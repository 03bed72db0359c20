"""Holds a recording's rows on disk, and gives them back in order of time."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, pairwise
from statistics import median_low
from typing import NamedTuple

from blendwatch.reading import Raw
from blendwatch.store import Database

_PAGE = 200
_NEIGHBOURS = 5  # Gaps on each side of a row, which tell its spacing.
_ENOUGH_GAPS = 3


class Row(NamedTuple):
    """What a tank's sensors gave at one time of a recording."""

    tank: str
    time_ms: int
    raw: Raw
    flags: tuple[str, ...] = ()  # The fault flag of each sensor that failed.
    line: int = 0  # In its file.


class Period(NamedTuple):
    """The times of a tank's first and last rows, and their number."""

    first_ms: int
    last_ms: int
    rows: int


class Spool:
    """A temporary table. It lives on one connection, so use it within `db.all_or_nothing()`."""

    def __init__(
        self, db: Database, rows: Iterable[Row], clash: Callable[[Row, Row], None]
    ) -> None:
        """A repeated row counts once. `clash` hears of one that differs from an earlier one."""
        self._db = db
        columns = ("tank", "time_ms", "flags", "line", *Raw._fields)
        insert = f"INSERT OR IGNORE INTO spool VALUES ({', '.join('?' * len(columns))})"
        with db.transaction() as transaction:
            transaction.execute(
                f"CREATE TEMP TABLE spool ({', '.join(columns)}, PRIMARY KEY (tank, time_ms))"
                " WITHOUT ROWID"
            )
            for row in rows:
                values = (row.tank, row.time_ms, ",".join(row.flags), row.line, *row.raw)
                if not transaction.execute(insert, values).rowcount:
                    [earlier] = self._page(row.tank, row.time_ms, 1)
                    if earlier.raw != row.raw:
                        clash(row, earlier)
        sql = "SELECT tank, min(time_ms), max(time_ms), count(*) FROM spool GROUP BY tank"
        self.periods = {tank: Period(*period) for tank, *period in db.read(sql)}

    def rows(self, tank: str, usual_s: float) -> Iterator[tuple[Row, float]]:
        """A tank's rows, each with the spacing of the rows around it, in seconds.

        A gap among close rows is not their spacing, and a logger that was slowed down made no
        gaps. So the spacing is the median gap before the row or after it, whichever is longer.
        """
        rows = self._all(tank)
        ahead = deque(islice(rows, _NEIGHBOURS + 1))
        after = deque(later.time_ms - row.time_ms for row, later in pairwise(ahead))
        before: deque[int] = deque(maxlen=_NEIGHBOURS)
        while ahead:
            sides = [side for side in (before, after) if len(side) >= _ENOUGH_GAPS]
            gaps = [median_low(side) for side in sides or [before + after] if side]
            yield ahead.popleft(), max(gaps) / 1000 if gaps else usual_s
            if after:
                before.append(after.popleft())
            if following := next(rows, None):
                after.append(following.time_ms - ahead[-1].time_ms)
                ahead.append(following)

    def _all(self, tank: str) -> Iterator[Row]:
        from_ms = self.periods[tank].first_ms
        while page := self._page(tank, from_ms, _PAGE):
            yield from page
            from_ms = page[-1].time_ms + 1

    def _page(self, tank: str, from_ms: int, limit: int) -> list[Row]:
        sql = "SELECT * FROM spool WHERE tank = ? AND time_ms >= ? ORDER BY time_ms LIMIT ?"
        return [
            Row(tank, time_ms, Raw(*raw), tuple(flags.split(",")) if flags else (), line)
            for _, time_ms, flags, line, *raw in self._db.read(sql, (tank, from_ms, limit))
        ]
