"""A replay from the tables that users have: a logger's, the laboratory's and the tickets."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from blendwatch import calibration, tables
from blendwatch.calibration import sampling
from blendwatch.calibration.importing import sample_of
from blendwatch.calibration.transaction import open_calibration
from blendwatch.errors import InputError
from blendwatch.estimate import Estimator
from blendwatch.inventory.importing import ticket_of
from blendwatch.quantities import SENSOR_ROLES
from blendwatch.reading import Raw
from blendwatch.replay.evidence import AUTHOR, receipt_entry, sample_due_ms
from blendwatch.replay.player import Later, Replay, replay
from blendwatch.replay.spool import Row
from blendwatch.replay.summary import TankSummary
from blendwatch.site import Site
from blendwatch.store import Database, StoreError
from blendwatch.tables import ParsedRow, Table, TableOptions
from blendwatch.times import HOUR_MS

_MOST_NAMED = 50
_MARGIN_MS = HOUR_MS  # A sample or ticket this near to a recording still belongs to it.
_READING_SHARE = 0.15  # Of the whole time, which goes into reading the log.


class FileReplay:
    """Reads a recording's tables and replays them. `say` hears how, and of each row left out."""

    def __init__(
        self,
        site: Site,
        options: TableOptions,
        tank_id: str | None,
        now_ms: int,
        say: Callable[[str], None],
    ) -> None:
        if tank_id is not None:
            site.tank(tank_id)
        self.bad_rows = 0
        self._site, self._options, self._tank_id = site, options, tank_id
        self._now_ms, self._say = now_ms, say
        self._named = 0
        self._left_out: Counter[tuple[str, str]] = Counter()  # By table and reason.

    def play(
        self,
        log: Path,
        samples: Path | None,
        receipts: Path | None,
        progress: Callable[[float], None],
        keep: bool = True,
    ) -> dict[str, TankSummary]:
        later = [
            *self._entries(samples, tables.SAMPLES, self._sample),
            *self._entries(receipts, tables.RECEIPTS, self._receipt),
        ]
        with self._open(log, tables.LOG, self._options) as table:

            def clash(row: Row, earlier: Row) -> None:
                why = f"It has the tank and time of line {earlier.line}, and other values."
                self._refuse(table.name, row.line, why)

            summaries = replay(
                self._as_recorded(table),
                self._rows(table, progress),
                later,
                clash=clash,
                progress=lambda part: progress(_READING_SHARE + (1 - _READING_SHARE) * part),
                keep=keep,
            )
        for (name, why), count in self._left_out.items():
            self._say(
                f"{name}: {count:,} {'row is' if count == 1 else 'rows are'} left out: {why}."
            )
        return summaries

    def _open(
        self, path: Path, schema: tables.Schema, options: TableOptions
    ) -> AbstractContextManager[Table]:
        only = next(iter(self._site.tanks)) if len(self._site.tanks) == 1 else None
        tank = self._tank_id or only
        return tables.open_table(
            path, schema, options, site=self._site, tank=tank, now_ms=self._now_ms, say=self._say
        )

    def _usable(self, table: Table) -> Iterator[tuple[str, int, ParsedRow]]:
        for record in table:
            if self._tank_id and record.tank not in (None, self._tank_id):
                self._left_out[table.name, f"the tank is not {self._tank_id}"] += 1
            elif record.problem or record.tank is None or record.time_ms is None:
                self._refuse(table.name, record.line, record.problem or "")
            else:
                for remark in record.remarks:
                    self._name(table.name, record.line, remark)
                yield record.tank, record.time_ms, record

    def _refuse(self, name: str, line: int, problem: str) -> None:
        self.bad_rows += 1
        self._name(name, line, problem)

    def _name(self, name: str, line: int, text: str) -> None:
        self._named += 1
        if self._named <= _MOST_NAMED:
            self._say(f"{name}:{line}: {text}")
        elif self._named == _MOST_NAMED + 1:
            self._say("Further rows are counted, and not named.")

    def _as_recorded(self, table: Table) -> Site:
        """A sensor that the log has no column for has not failed: it was not there."""
        absent = {
            key: None
            for key, role in SENSOR_ROLES.items()
            if not role.required and role.column not in table.fields
        }
        for key in absent:
            if any(key in tank.sensors for tank in self._site.tanks.values()):
                column = SENSOR_ROLES[key].column
                self._say(f"{table.name}: has no {column}, so no `{key}` sensor is replayed.")
        tanks = {name: tank.model_copy(update=absent) for name, tank in self._site.tanks.items()}
        return self._site.model_copy(update={"tanks": tanks})

    def _rows(self, table: Table, progress: Callable[[float], None]) -> Iterator[Row]:
        roles = [r for r in SENSOR_ROLES.values() if r.required or r.column in table.fields]
        # An empty cell is a failure only of a sensor that the tank has, or has shown to have.
        fitted = {name: set(tank.sensors) for name, tank in self._site.tanks.items()}
        cells = self._cells() if "permittivity" in table.fields else {}
        for count, (tank, time_ms, record) in enumerate(self._usable(table)):
            values = record.values
            if "permittivity" in values:
                cell = cells[tank]
                values.setdefault("capacitance_pf", values["permittivity"] * cell[0] + cell[1])
            raw, flags = {"loss": values.get("dissipation")}, []
            for role in roles:
                if role.column in values:
                    raw[role.raw_field] = values[role.column]
                    fitted[tank].add(role.key)
                elif role.key in fitted[tank]:
                    flags.append(role.fault_flag)
            yield Row(tank, time_ms, Raw(**raw), tuple(sorted(flags)), record.line)
            if count % 1000 == 0:
                progress(_READING_SHARE * table.fraction_read())

    def _cells(self) -> dict[str, tuple[float, float]]:
        """Each tank's cell and stray capacitance, as the pipeline will take them off again."""
        site, in_force = self._site, {}
        with Database(site.data_dir) as db, suppress(StoreError):  # The replay will say so.
            in_force = {n: calibration.in_force(site, db, n) for n in site.tanks if db.exists()}
        estimators = {
            name: Estimator(site.fuel_of(tank), tank, in_force.get(name))
            for name, tank in site.tanks.items()
        }
        return {name: (each.cell_pf, each.stray_pf) for name, each in estimators.items()}

    def _entries(
        self, path: Path | None, schema: tables.Schema, make: Callable[[str, int, ParsedRow], Later]
    ) -> list[Later]:
        if path is None:
            return []
        with self._open(path, schema, self._options.for_side_table(schema.name)) as table:
            return [
                self._guarded(table.name, tank, time_ms, record, make(tank, time_ms, record))
                for tank, time_ms, record in self._usable(table)
            ]

    def _guarded(
        self, name: str, tank: str, time_ms: int, record: ParsedRow, entry: Later
    ) -> Later:
        """The entry, if it belongs to the recording. A refusal is a bad row, and stops nothing."""

        def enter(replay: Replay) -> None:
            if (summary := replay.summaries.get(tank)) is None:
                self._left_out[name, "the log has no rows of that tank"] += 1
            # A result for a time that an earlier replay stored may become known in this one.
            elif entry.time_ms < summary.first_ms - _MARGIN_MS or (
                time_ms > summary.last_ms + _MARGIN_MS
            ):
                self._left_out[name, "the time is outside the recording"] += 1
            else:
                try:
                    entry.do(replay)
                except InputError as error:
                    self._refuse(name, record.line, str(error))

        return entry._replace(do=enter)

    def _sample(self, tank: str, drawn_ms: int, record: ParsedRow) -> Later:
        known_ms = max(drawn_ms, record.entered_ms or drawn_ms)

        def enter(replay: Replay) -> None:
            sample = sample_of(replay.site, replay.db, record, AUTHOR, known_ms)
            with open_calibration(replay.site, replay.db, tank, AUTHOR, known_ms) as change:
                [outcome] = sampling.enter(change, [sample])
            replay.summaries[tank].add_sample(outcome)

        return Later(sample_due_ms(drawn_ms, known_ms), enter, tank)

    def _receipt(self, tank: str, time_ms: int, record: ParsedRow) -> Later:
        def enter(replay: Replay) -> None:
            if record.doubt:
                raise InputError(record.doubt)
            if not record.withdrawn:
                receipt_entry(tank, time_ms, ticket_of(record)).do(replay)

        return Later(time_ms, enter, tank)
