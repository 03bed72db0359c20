"""Writes the journal and the readings in batches, and lets the present pass what is stuck."""

import random
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import NamedTuple

from blendwatch.outputs.alarm_states import is_critical
from blendwatch.outputs.forwarder import Forwarder
from blendwatch.outputs.influxdb.client import Client, RequestError
from blendwatch.outputs.influxdb.lines import FIELD_TYPES, event_line, reading_line
from blendwatch.outputs.influxdb.restating import Restater
from blendwatch.outputs.influxdb.sifting import Sifter
from blendwatch.outputs.influxdb.survey import field_types
from blendwatch.outputs.proxy import route_to
from blendwatch.outputs.worker import DeliveryError
from blendwatch.site import Site
from blendwatch.store import positions
from blendwatch.store.positions import Stream

_GATHER_S = 1.0  # A request costs as much as dozens of lines, so live readings share one.
# A batch must get through within the timeout, also on a slow link. The largest is about 1 MB.
_SMALLEST_BATCH, _LARGEST_BATCH = 50, 2000
_MOST_SINGLE_WRITES = 10


class _Lines(NamedTuple):
    first_id: int
    last_id: int
    lines: list[str]


class InfluxOutput(Forwarder):
    """Delivery to the server of the [influxdb] section."""

    @classmethod
    def probe(cls, name: str, site: Site, daemon_runs: bool) -> str:
        """Only a write shows that writing is allowed, so this leaves one point."""
        assert site.influxdb
        with closing(Client(site.influxdb)) as client:
            client.write([f"probe,site={site.id} ok=true"])
            held = field_types(client)
        route = route_to(site.influxdb.url)
        for (measurement, field), found in (held or {}).items():
            if (wanted := FIELD_TYPES[measurement].get(field, found)) != found:
                raise DeliveryError(
                    f"{route} has the field {field} of `{measurement}` as {found}, and blendwatch "
                    f"writes it as {wanted}, so lines may be refused. Use another database."
                )
        plain = "" if client.compresses else " It does not take gzip."
        blind = " This login cannot read." if held is None else ""
        return f"{route} accepted a point in the measurement `probe`.{plain}{blind}"

    def prepare(self) -> None:
        super().prepare()
        assert self.site.influxdb
        self._settings = settings = self.site.influxdb
        self._client = Client(settings)
        self._sifter = Sifter(self._client, self.set_aside, self._newest_lines)
        target = f"{settings.url} {settings.org} {settings.bucket or settings.database}"
        self._restater = Restater(self, self._client, target)
        self._gather_until_s = 0.0
        self._batch = _SMALLEST_BATCH
        self._ahead: _Lines | None = None
        self._gone_ahead: set[str] = set()

    def step(self) -> float:
        try:
            return self._step()
        except RequestError as error:
            if error.cause != "server":
                self._write_the_present()
            raise

    def _step(self) -> float:
        if self.forward("event"):
            if self.events_overdue:
                self._write_the_present()
            return 0
        gather_s = self._gather_until_s - time.monotonic()
        if gather_s > 0 and not self.stopping and not self.problem:
            return gather_s
        batch = self._batch
        more = self.forward("reading") or self._batch < batch
        self._restater.keep_up(self._sifter.write, readings_sent=not more)
        if more:
            return 0
        self._gather_until_s = time.monotonic() + _GATHER_S
        return _GATHER_S

    def obstacle(self) -> str | None:
        return self.twin_problem() if self._restater.has_twin else None

    def send(self, stream: Stream, ids: range) -> Iterator[int]:
        if stream == "event":
            if events := self.events_in(ids, 4 * _SMALLEST_BATCH):
                self._sifter.write(self._restater.lines_of(events))
            yield events[-1].id if events else ids[-1]
            return
        ahead, self._ahead = self._ahead, None
        _, last_id, lines = ahead if ahead and ahead.first_id == ids.start else self._lines(ids)
        started_s = time.monotonic()
        if len(lines) == _LARGEST_BATCH and last_id < ids[-1]:
            # Making the lines takes as long as the server does, so a backlog does both at once.
            with ThreadPoolExecutor(1, "lines ahead") as pool:
                coming = pool.submit(self._lines, range(last_id + 1, ids.stop))
                refusal = self._sifter.attempt(lines)
            self._ahead = coming.result()
        else:
            refusal = self._sifter.attempt(lines) if lines else None
        if refusal and refusal.cause != "expired" and len(lines) > _SMALLEST_BATCH:
            self._batch = _SMALLEST_BATCH  # Sifting takes many requests, and alarms wait for it.
            return
        if refusal:
            self._sifter.sift(lines, refusal)
        quick = time.monotonic() - started_s < self._settings.timeout_s / 5
        if quick and len(lines) == self._batch and (not refusal or refusal.cause == "expired"):
            self._batch = min(2 * self._batch, _LARGEST_BATCH)
        yield last_id

    def disconnect(self, clean: bool) -> None:
        self._batch, self._ahead = _SMALLEST_BATCH, None
        self._client.close()

    def _lines(self, ids: range) -> _Lines:
        rows = self.readings_in(ids, self._batch)
        lines = [reading_line(self.site.id, reading) for _, reading in rows]
        return _Lines(ids.start, rows[-1][0] if rows else ids[-1], lines)

    def _newest_lines(self) -> list[str]:
        readings = [*self.live_readings().values()][:_MOST_SINGLE_WRITES]
        return [reading_line(self.site.id, reading) for reading in readings]

    def _write_the_present(self) -> None:
        """Sends the alarms' states and the tanks' newest readings ahead of what is waiting."""
        states = sorted(
            self.alarm_states.present().values(), key=lambda e: (not is_critical(e), -e.id)
        )
        lines = [event_line(self.site.id, each) for each in states if each.id > self.event_position]
        if positions.waiting_readings(self.writer, self.name):
            lines += [reading_line(self.site.id, each) for each in self.live_readings().values()]
        self._gone_ahead.intersection_update(lines)
        owed = [line for line in lines if line not in self._gone_ahead]
        if owed and not self._went_ahead(owed) and len(owed) > 1:
            # Then a few go singly. The first is the newest critical alarm, and the rest take turns.
            for line in [
                owed[0],
                *random.sample(owed[1:], min(len(owed) - 1, _MOST_SINGLE_WRITES)),
            ]:
                self._went_ahead([line])

    def _went_ahead(self, lines: list[str]) -> bool:
        try:
            self._client.write(lines)
        except RequestError as error:
            if error.cause == "server":
                raise
            return False
        self._gone_ahead.update(lines)
        return True
