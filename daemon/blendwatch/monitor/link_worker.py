"""The owner of a link, or of the links of a meter and its switch."""

import logging
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from blendwatch.monitor.thread_pool import ThreadPool
from blendwatch.site.instruments import InstrumentSettings
from blendwatch_drivers import Instrument, InstrumentError, Measurement, Request

log = logging.getLogger(__name__)


class Job(NamedTuple):
    """One measurement for a link's worker to take, and where its result goes."""

    instrument: str
    switch: str | None
    request: Request
    limit_s: float  # Past this, the driver's own deadlines have failed.
    done: Callable[[Measurement | None], None]


def open_instrument(
    settings: InstrumentSettings,
    trace: Callable[[str, bytes], None] | None = None,
    make: Callable[..., Instrument] = Instrument,
) -> Instrument:
    return make(
        settings.driver,
        settings.resource,
        options=settings.options,
        timeout_s=settings.timeout_s,
        backend=settings.backend,
        trace=trace,
    )


def measure(
    instruments: Mapping[str, Instrument], name: str, switch: str | None, request: Request
) -> Measurement:
    if switch:
        return instruments[name].measure_through(instruments[switch], request)
    return instruments[name].measure(request)


class LinkWorker:
    """Takes every measurement on one link, one at a time. It has a thread only while busy."""

    def __init__(
        self,
        settings: Mapping[str, InstrumentSettings],
        pool: ThreadPool,
        predecessors: Sequence["LinkWorker"] = (),
    ) -> None:
        """It starts work once `predecessors`, which may own the same links, have let go."""
        self.settings = settings
        self.instruments = {name: open_instrument(each) for name, each in settings.items()}
        self.faults: dict[tuple[str, str | None], tuple[str, str]] = {}  # Culprit and advice.
        self.crashed: set[str] = set()
        self._pool = pool
        self._predecessors = list(predecessors)
        self._lock = threading.Lock()
        self._jobs: list[Job] = []
        self._current: tuple[Job, float] | None = None
        self._has_thread = False
        self._closed: threading.Event | None = None  # Made by `stop`.

    def submit(self, job: Job) -> None:
        with self._lock:
            self._jobs.append(job)
        self._wake()

    def overdue_s(self) -> float:
        """By how long the present job has outrun its limit; 0 if it has not."""
        current = self._current
        return max(0.0, time.monotonic() - current[1]) if current else 0.0

    def give_up(self) -> None:
        """Fails the stuck job and those behind it, so that their tanks still get readings."""
        if current := self._current:
            current[0].done(None)
        with self._lock:
            jobs, self._jobs = self._jobs, []
        for job in jobs:
            job.done(None)

    def stop(self, finish_jobs: bool) -> None:
        with self._lock:
            self._closed = self._closed or threading.Event()
            if not finish_jobs:
                self._jobs.clear()
        self._wake()

    def join(self, timeout_s: float | None = None) -> None:
        """After `stop`, waits until it has let go of its links."""
        if self._closed:
            self._closed.wait(timeout_s)

    def is_alive(self) -> bool:
        return not (self._closed and self._closed.is_set())

    def _wake(self) -> None:
        with self._lock:
            if self._has_thread:
                return
            self._has_thread = True
        self._pool.start(self._run)

    def _run(self) -> None:
        while True:
            with self._lock:
                job, closed = self._jobs.pop(0) if self._jobs else None, self._closed
                self._has_thread = bool(job or closed)
            if not job:
                break
            self._do(job)
        if closed:
            self._close_links(closed)

    def _do(self, job: Job) -> None:
        self._current = job, time.monotonic() + job.limit_s
        self._await_predecessors()
        measurement = self._measure(job)
        self._current = None
        try:
            job.done(measurement)
        except Exception:  # The link's other tanks must still be read.
            log.exception("%s: its measurement could not be used.", job.instrument)

    def _close_links(self, closed: threading.Event) -> None:
        try:
            self._await_predecessors()
            for instrument in self.instruments.values():
                instrument.close()
        finally:
            closed.set()

    def _await_predecessors(self) -> None:
        while self._predecessors:
            self._predecessors.pop().join()

    def _measure(self, job: Job) -> Measurement | None:
        key = job.instrument, job.request.channel
        try:
            measurement = measure(self.instruments, job.instrument, job.switch, job.request)
        except InstrumentError as error:
            culprit = next(n for n, each in self.instruments.items() if each is error.instrument)
            if key not in self.faults and (culprit, error.advice) not in self.faults.values():
                log.warning("%s: %s. %s", culprit, str(error).rstrip("."), error.advice)
            self.faults[key] = culprit, error.advice
            return None
        except BaseException:  # Another package's driver may break its contract, or even exit.
            log.exception("%s: the driver failed.", job.instrument)
            self.instruments[job.instrument].close()
            self.crashed.add(job.instrument)
            return None
        self.crashed.discard(job.instrument)
        if key in self.faults and self.faults.pop(key) not in self.faults.values():
            log.info("%s: measuring again.", job.instrument)
        return measurement
