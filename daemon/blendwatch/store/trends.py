"""A tank's history at a resolution that suits the range, from readings or from rollups."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from blendwatch.limits.indecision import too_uncertain
from blendwatch.quantities import ROLLED_UP
from blendwatch.reading import Verdict
from blendwatch.store import tallies
from blendwatch.store.database import Database, Row
from blendwatch.store.readings import STORED_DECIMALS
from blendwatch.store.rollups import LONG_SPAN, SLOT_MS
from blendwatch.store.tallies import VERDICTS
from blendwatch.times import DAY_MS, HOUR_MS

_LONGEST_FROM_READINGS_MS = 36 * HOUR_MS
_LONG_MS = LONG_SPAN * SLOT_MS
# One late or missed reading is not a gap.
_GAP_INTERVALS = 2.5


class LimitStep(NamedTuple):
    """The Bx limits that stood from a time on."""

    time_ms: int
    bx_min_percent: float | None
    bx_max_percent: float | None


class Spread(NamedTuple):
    """One quantity's lowest, mean and highest value over a stretch of time."""

    low: float
    mean: float
    high: float


@dataclass(frozen=True, slots=True)
class Bucket:
    """The readings of one stretch of time."""

    time_ms: int  # When the stretch begins or, at the readings' own resolution, the first of them.
    readings: int
    measured_s: float  # For how long there was a valid measurement.
    verdict_s: dict[Verdict, float]
    bx_min_percent: float | None
    bx_max_percent: float | None
    values: dict[str, Spread]  # Without the quantities that no reading had.

    @property
    def interval_s(self) -> float:
        return sum(self.verdict_s.values()) / self.readings

    @property
    def conditional_s(self) -> float:
        return self.verdict_s["conditional_pass"] + self.verdict_s["conditional_fail"]

    @property
    def judgement_s(self) -> dict[str, float]:
        """`verdict_s`, with its conditional time under `too_uncertain` if the mean U says so."""
        seconds: dict[str, float] = dict(self.verdict_s.items(), too_uncertain=0.0)
        if u := self.values.get("bx_uncertainty_percent"):
            for verdict in ("conditional_pass", "conditional_fail"):
                if too_uncertain(verdict, u.mean, self.bx_min_percent, self.bx_max_percent):
                    seconds["too_uncertain"] += seconds[verdict]
                    seconds[verdict] = 0
        return seconds


@dataclass(frozen=True, slots=True)
class Trend:
    """A tank's history over a range, as buckets of equal length."""

    step_ms: int
    from_readings: bool
    runs: list[list[Bucket]]  # Between one run and the next there were no readings.


def trend(
    db: Database,
    tank: str,
    start_ms: int,
    end_ms: int,
    points: int,
    quantities: tuple[str, ...] = ROLLED_UP,
) -> Trend:
    """About `points` buckets at most. The range is widened to whole rollups where they serve."""
    step_ms = _rounded_up(end_ms - start_ms, points * 100) // points
    from_readings = end_ms - start_ms <= _LONGEST_FROM_READINGS_MS and readings_are_whole(
        db, tank, start_ms, end_ms
    )
    if from_readings:
        rows = db.read(
            f"SELECT min(time_ms), {tallies.of_readings(quantities)} FROM readings"
            " WHERE tank = ? AND time_ms >= ? AND time_ms < ? GROUP BY time_ms / ? ORDER BY 1",
            (tank, start_ms, end_ms, step_ms),
        )
    else:
        span = LONG_SPAN if step_ms > _LONG_MS / 2 else 1
        step_ms = _rounded_up(step_ms, span * SLOT_MS)
        rows = _rolled_up(db, tank, start_ms, end_ms, span, step_ms, quantities)
    buckets = [_bucket(row, quantities) for row in rows]
    return Trend(step_ms, from_readings, _runs(buckets, step_ms))


def total(
    db: Database, tank: str, start_ms: int, end_ms: int, quantities: tuple[str, ...]
) -> Bucket | None:
    """One bucket for the range, widened to whole quarter hours. None if there was no reading."""
    step_ms = end_ms - start_ms + 2 * SLOT_MS
    rows = _rolled_up(db, tank, start_ms, end_ms, 1, step_ms, quantities)
    return _bucket(rows[0], quantities) if rows else None


def quarter_hours(
    db: Database, tank: str, start_ms: int, end_ms: int, quantities: tuple[str, ...] = ROLLED_UP
) -> Iterator[Bucket]:
    """Every quarter hour of the range that has readings, fetched ten days at a time."""
    [(oldest_ms,)] = db.read(
        "SELECT coalesce(min(time_ms), :end) FROM ("
        " SELECT min(time_ms) AS time_ms FROM readings WHERE tank = :tank UNION ALL"
        f" SELECT min(slot) * {SLOT_MS} FROM rollups WHERE tank = :tank AND span = 1)",
        {"tank": tank, "end": end_ms},
    )
    first_ms = max(start_ms, oldest_ms) // SLOT_MS * SLOT_MS
    for page_ms in range(first_ms, end_ms, 10 * DAY_MS):
        page_end_ms = min(page_ms + 10 * DAY_MS, end_ms)
        for row in _rolled_up(db, tank, page_ms, page_end_ms, 1, SLOT_MS, quantities):
            yield _bucket(row, quantities)


def limit_steps(db: Database, tank: str, start_ms: int, end_ms: int) -> list[LimitStep]:
    """The Bx limits at the first reading, and each change of them with its time."""
    # The latest reading tells what followed a change within the latest quarter hour.
    rows = db.read(
        f"""SELECT slot * {SLOT_MS}, bx_min_percent, bx_max_percent FROM rollups
        WHERE tank = :tank AND span = 1 AND slot >= :first AND slot < :end
        UNION ALL
        SELECT time_ms, bx_min_percent, bx_max_percent FROM (
            SELECT * FROM readings WHERE id > (SELECT reading_id FROM rollup_position)
            UNION ALL
            SELECT * FROM readings WHERE id = (SELECT reading_id FROM latest WHERE tank = :tank)
        ) WHERE +tank = :tank
        AND time_ms >= :first * {SLOT_MS} AND time_ms < :end * {SLOT_MS} ORDER BY 1""",
        {"tank": tank, **_slots(start_ms, end_ms)},
    )
    # A rollup in which the limits changed holds the widest of both, which never stood.
    for place in range(1, len(rows) - 1):
        before, mixed, after = rows[place - 1 : place + 2]
        if mixed[1:] not in (before[1:], after[1:]) and mixed[1:] == _widest(before, after):
            rows[place] = (mixed[0], *after[1:])
    firsts = (next(same) for _, same in groupby(rows, key=lambda row: row[1:]))
    return [LimitStep(time_ms, *_limits(low, high)) for time_ms, low, high in firsts]


def _widest(*steps: Row) -> tuple[int | None, int | None]:
    lows = [low for _, low, _ in steps if low is not None]
    highs = [high for _, _, high in steps if high is not None]
    return min(lows, default=None), max(highs, default=None)


def _slots(start_ms: int, end_ms: int, span: int = 1) -> dict[str, int]:
    """The range, widened to whole rollups."""
    return {
        "first": start_ms // (span * SLOT_MS) * span,
        "end": _rounded_up(end_ms, span * SLOT_MS) // SLOT_MS,
    }


def _rounded_up(number: int, unit: int) -> int:
    return -(-number // unit) * unit


def readings_are_whole(db: Database, tank: str, start_ms: int, end_ms: int) -> bool:
    """Whether none of the range's readings has been pruned."""
    [(stored, folded)] = db.read(
        f"""SELECT
            (SELECT count(*) FROM readings
             WHERE tank = :tank AND time_ms >= :first * {SLOT_MS} AND time_ms < :end * {SLOT_MS}
             AND +id <= (SELECT reading_id FROM rollup_position)),
            (SELECT total(readings) FROM rollups
             WHERE tank = :tank AND span = 1 AND slot >= :first AND slot < :end)""",
        {"tank": tank, **_slots(start_ms, end_ms)},
    )
    return bool(stored >= folded)


def _rolled_up(
    db: Database,
    tank: str,
    start_ms: int,
    end_ms: int,
    span: int,
    step_ms: int,
    quantities: tuple[str, ...],
) -> list[Row]:
    # One statement, so that a reading that is folded in meanwhile counts exactly once.
    return db.read(
        f"""SELECT (:first + (slot - :first) / :step * :step) * {SLOT_MS},
            {tallies.merged(quantities, by_time=True)}
        FROM (
            SELECT slot, {tallies.of_rollup(quantities)} FROM rollups
            WHERE tank = :tank AND span = :span AND slot >= :first AND slot < :end
            UNION ALL
            SELECT time_ms / {SLOT_MS}, {tallies.of_readings(quantities)} FROM readings NOT INDEXED
            WHERE id > (SELECT reading_id FROM rollup_position) AND tank = :tank
            AND time_ms >= :first * {SLOT_MS} AND time_ms < :end * {SLOT_MS} GROUP BY 1
        ) GROUP BY 1 ORDER BY 1""",
        {"tank": tank, "span": span, "step": step_ms // SLOT_MS, **_slots(start_ms, end_ms, span)},
    )


def _bucket(row: Row, quantities: tuple[str, ...]) -> Bucket:
    time_ms, readings, measured_ms, *rest = row
    verdict_s = {verdict: ms / 1000 for verdict, ms in zip(VERDICTS, rest, strict=False)}
    bx_min, bx_max, *numbers = rest[len(VERDICTS) :]
    values = {}
    for place, quantity in enumerate(quantities):
        low, high, summed, count = numbers[4 * place : 4 * place + 4]
        if count:
            scale = 10 ** STORED_DECIMALS[quantity]
            values[quantity] = Spread(low / scale, round(summed / count) / scale, high / scale)
    return Bucket(
        time_ms, readings, measured_ms / 1000, verdict_s, *_limits(bx_min, bx_max), values
    )


def _limits(low: int | None, high: int | None) -> tuple[float | None, float | None]:
    scale = 10 ** STORED_DECIMALS["bx_min_percent"]
    return None if low is None else low / scale, None if high is None else high / scale


def _runs(buckets: list[Bucket], step_ms: int) -> list[list[Bucket]]:
    runs: list[list[Bucket]] = []
    for bucket in buckets:
        if not runs or _gap_between(runs[-1][-1], bucket, step_ms):
            runs.append([])
        runs[-1].append(bucket)
    return runs


def _gap_between(earlier: Bucket, later: Bucket, step_ms: int) -> bool:
    empty_ms = later.time_ms - earlier.time_ms - step_ms
    return empty_ms > _GAP_INTERVALS * 1000 * max(earlier.interval_s, later.interval_s)
