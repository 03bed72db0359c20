"""Writes the journal and the readings, and isolates the lines that the server will not take."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import NamedTuple

from blendwatch.events import Event
from blendwatch.outputs.forwarder import Forwarder
from blendwatch.outputs.influx.lines import event_line, reading_line
from blendwatch.outputs.influx.writer import LinesRefusedError, Writer
from blendwatch.site.destinations import InfluxDb
from blendwatch.store.ledger import Ledger

_GATHER_S = 1.0  # A request costs as much as dozens of lines, so live readings share one.
# A batch must get through within the timeout, also on a slow link. The largest is about 1 MB.
_SMALLEST_BATCH, _LARGEST_BATCH = 50, 2000


class _Lines(NamedTuple):
    position: int
    last_id: int
    lines: list[str]


class InfluxOutput(Forwarder):
    def __init__(self, settings: InfluxDb, site_id: str, ledger: Ledger) -> None:
        super().__init__("influxdb", site_id, ledger)
        self._settings = settings
        self._writer: Writer | None = None
        self._gather_until_s = 0.0
        self._batch = _SMALLEST_BATCH
        self._ahead: _Lines | None = None

    @property
    def batch(self) -> int:
        return self._batch

    def step(self) -> float:
        if self.forward_events():
            return 0
        gather_s = self._gather_until_s - time.monotonic()
        if gather_s > 0 and not self.stopping and not self.problem:
            return gather_s
        if self.forward_readings():
            return 0
        self._gather_until_s = time.monotonic() + _GATHER_S
        return _GATHER_S

    def send_events(self, events: list[Event]) -> None:
        self._write([event_line(self.site_id, event) for event in events])

    def send_readings_after(self, position: int) -> int:
        ahead, self._ahead = self._ahead, None
        _, last_id, lines = ahead if ahead and ahead.position == position else self._lines(position)
        started_s = time.monotonic()
        if len(lines) == _LARGEST_BATCH:
            # Making the lines takes as long as the server does, so a backlog does both at once.
            with ThreadPoolExecutor(1, "lines ahead") as pool:
                coming = pool.submit(self._lines, last_id)
                self._write(lines)
            self._ahead = coming.result() if coming.result().lines else None
        elif lines:
            self._write(lines)
        if (
            time.monotonic() - started_s < self._settings.timeout_s / 5
            and len(lines) == self._batch
        ):
            self._batch = min(2 * self._batch, _LARGEST_BATCH)
        return last_id

    def _lines(self, position: int) -> _Lines:
        rows = self.ledger.readings_after(position, self._batch)
        lines = [reading_line(self.site_id, reading) for _, reading in rows]
        return _Lines(position, rows[-1][0] if rows else position, lines)

    def disconnect(self, clean: bool) -> None:
        self._batch = _SMALLEST_BATCH
        if self._writer:
            self._writer.close()
            self._writer = None

    def _write(self, lines: list[str]) -> None:
        """A refusal does not say what was stored, but writing a point twice changes nothing."""
        self._writer = self._writer or Writer(self._settings)
        try:
            self._writer.write(lines)
        except LinesRefusedError as refusal:
            if len(lines) == 1:
                self.set_aside(lines[0], str(refusal))
                return
        else:
            return
        self._write(lines[: len(lines) // 2])
        self._write(lines[len(lines) // 2 :])


def probe_influxdb(settings: InfluxDb, site_id: str) -> str:
    """Only a write shows that writing is allowed, so this leaves one point."""
    with closing(Writer(settings)) as writer:
        writer.write([f"probe,site={site_id} ok=true"])
    return f"{settings.url} accepted a point in the measurement `probe`."
