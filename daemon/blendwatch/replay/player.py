"""Plays a recording's rows, and what became known meanwhile, in the order of their times."""

import heapq
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from operator import itemgetter
from typing import NamedTuple

from blendwatch.errors import BlendwatchError, InputError
from blendwatch.monitor.sampler import RawSample
from blendwatch.outputs.ownership import claim_store
from blendwatch.replay.pipeline import ReplayPipeline
from blendwatch.replay.spool import Row, Spool
from blendwatch.replay.summary import TankSummary
from blendwatch.site import Site
from blendwatch.store import Database, history, positions, rollups
from blendwatch.store.lock import DataLock, InUseError
from blendwatch.store.writer import StoreWriter
from blendwatch.times import Moment, local_text, now

_ROWS_PER_PROGRESS = 500


class Later(NamedTuple):
    """Something to do at a time of the recording, before the rows of that time.

    With a `tank`, it waits until that tank has a reading for it to be compared with.
    """

    time_ms: int
    do: Callable[["Replay"], None]
    tank: str | None = None


class _Silence(NamedTuple):
    """A moment in a gap of a tank's rows."""

    tank: str


class _UndoError(Exception):
    """Ends the transaction of a dry run."""


def _refuse(row: Row, earlier: Row) -> None:
    raise InputError(f"{row.tank} has two different rows for {local_text(row.time_ms)}.")


def replay(
    site: Site,
    rows: Iterable[Row],
    later: Iterable[Later] = (),
    *,
    clash: Callable[[Row, Row], None] = _refuse,
    progress: Callable[[float], None] = lambda fraction: None,
    keep: bool = True,
) -> dict[str, TankSummary]:
    """Stores the rows' readings, alarms and rollups: all of them, or on any failure none.

    Both `rows` and `later` may come in any order. `clash` hears of a row that differs from an
    earlier one of the same tank and time, and is left out. Without `keep` it is a dry run.
    """
    with DataLock(site.data_dir) as lock, Database(site.data_dir) as db:
        try:
            lock.hold(patience_s=2)  # A command may have the lock for a moment.
        except InUseError:
            raise BlendwatchError(
                f"A daemon or another replay is running on {site.data_dir}. Stop it first, or "
                "replay with a copy of the site file that has another `data_dir`."
            ) from None
        with suppress(_UndoError), db.all_or_nothing():
            spool = Spool(db, rows, clash)
            if not spool.periods:
                raise InputError("The recording has no row that can be replayed.")
            summaries = Replay(site, StoreWriter(db, lock), spool).play(later, progress)
            if not keep:
                raise _UndoError
    return summaries


class Replay:
    """A replay under way. A `Later` may use its `site`, `db`, `pipeline`, `now` and `summaries`."""

    def __init__(self, site: Site, writer: StoreWriter, spool: Spool) -> None:
        self.db, self._writer, self._spool = writer.db, writer, spool
        self._site = site
        for name in spool.periods:
            site.tank(name)
        names = [name for name in site.tanks if name in spool.periods]
        self.summaries = {name: TankSummary(name, *spool.periods[name]) for name in names}
        claim_store(writer, site.id, now().wall_ms)  # By the real clock, and not withheld.
        self._earlier = [name for name in names if self._precedes_history(name)]
        for name in self._earlier:
            writer.begin_past(name)
        self._spacing_s = {name: next(self._rows(name))[1] for name in names}
        self.now = _moment(min(period.first_ms for period in spool.periods.values()))
        self.pipeline = ReplayPipeline(self.site, writer, self.now, self._earlier)

    @property
    def site(self) -> Site:
        """The site with the replayed tanks only, each at the present spacing of its rows."""
        tanks = {
            name: self._site.tanks[name].model_copy(update={"interval_s": spacing_s})
            for name, spacing_s in self._spacing_s.items()
        }
        return self._site.model_copy(update={"tanks": tanks})

    @property
    def now_ms(self) -> int:
        return self.now.wall_ms

    def play(
        self, later: Iterable[Later], progress: Callable[[float], None]
    ) -> dict[str, TankSummary]:
        writer = self._writer
        reading_id, event_id = writer.last_reading_id, writer.last_event_id
        total = sum(summary.readings for summary in self.summaries.values())
        waiting = sorted(((self._due_ms(each), 0, each) for each in later), key=itemgetter(0))
        timelines = [waiting, *map(self._timeline, self.summaries)]
        played = 0
        for time_ms, _, step in heapq.merge(*timelines, key=itemgetter(0, 1)):
            self.now = _moment(time_ms)
            if isinstance(step, Later):
                self.pipeline.upkeep(self.now)
                step.do(self)
                self.pipeline.upkeep(self.now)
            elif isinstance(step, _Silence):
                self.pipeline.tick_tank(step.tank, self.now)
            else:
                self.summaries[step.tank].add_reading(self.pipeline.play(step))
                self._spacing_s[step.tank] = step.interval_s or self._spacing_s[step.tank]
                if (played := played + 1) % _ROWS_PER_PROGRESS == 0:
                    progress(played / total)
        self.pipeline.finish(self.now)
        self._sum_up(event_id)
        positions.withhold(writer, reading_id, event_id)
        self.pipeline.close()
        while rollups.catch_up(self.db, limit=20_000):
            pass
        return self.summaries

    def _precedes_history(self, tank: str) -> bool:
        """Whether the store has later readings. It must have none within the recording."""
        first_ms, last_ms, _ = self._spool.periods[tank]
        stored_ms = history.first_stored_ms(self.db, tank, first_ms)
        if stored_ms is not None and stored_ms <= last_ms:
            times_ms = first_ms, last_ms, stored_ms
            first, last, stored = (local_text(each, self._site.zone) for each in times_ms)
            raise InputError(
                f"The recording of {tank} runs from {first} to {last}, and the store already has "
                f"readings of {tank} in that period, the first at {stored}. Nothing was replayed. "
                "Leave those rows out, or use a copy of the site file with another `data_dir`."
            )
        return stored_ms is not None

    def _due_ms(self, later: Later) -> int:
        if later.tank is None or later.tank not in self.summaries:
            return later.time_ms
        first_ms = self.summaries[later.tank].first_ms
        stored = self._writer.latest().get(later.tank)
        if stored and first_ms - stored.time_ms <= 1500 * self._spacing_s[later.tank]:
            return later.time_ms  # The recording goes straight on from the stored readings.
        return max(later.time_ms, first_ms + 1)

    def _rows(self, tank: str) -> Iterator[tuple[Row, float]]:
        return self._spool.rows(tank, self._site.tanks[tank].interval_s)

    def _timeline(self, tank: str) -> Iterator[tuple[int, int, RawSample | _Silence]]:
        """A tank's rows and, in each gap, the moment at which the daemon would have missed them."""
        settings = self._site.alarms_of(self._site.tanks[tank])
        last_ms = self.summaries[tank].first_ms
        for row, spacing_s in self._rows(tank):
            stale_ms = last_ms + round(settings.stale_s(spacing_s) * 1000) + 1000
            if stale_ms < row.time_ms:
                yield stale_ms, 0, _Silence(tank)
            last_ms = row.time_ms
            yield last_ms, 1, RawSample(tank, _moment(last_ms), row.raw, row.flags, spacing_s)

    def _sum_up(self, event_id: int) -> None:
        while events := self._writer.events_after(event_id, 1000):
            for event in events:
                if summary := self.summaries.get(event.alarm.subject):
                    summary.add_event(event)
            event_id = events[-1].id
        for alarm in self.pipeline.alarms():
            if alarm.active and alarm.listed and alarm.subject in self.summaries:
                self.summaries[alarm.subject].standing.append(alarm.kind)
        for tank in self._earlier:
            why = "the recording ends here, and the store has later readings."
            self.pipeline.retire(tank, why, _moment(self.summaries[tank].last_ms))


def _moment(time_ms: int) -> Moment:
    return Moment(time_ms, time_ms / 1000)
