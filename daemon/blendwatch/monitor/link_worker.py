"""The thread that owns a link, or the links of a meter and its switch."""

import logging
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from queue import Empty, SimpleQueue
from typing import NamedTuple

from blendwatch.site.instruments import InstrumentSettings
from blendwatch_drivers import Instrument, InstrumentError, Measurement, Request

log = logging.getLogger(__name__)


class Job(NamedTuple):
    """One measurement for a link's thread to take, and where its result goes."""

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
    """The thread that takes every measurement on one link, one at a time."""

    def __init__(
        self, settings: Mapping[str, InstrumentSettings], predecessors: Sequence["LinkWorker"] = ()
    ) -> None:
        """It starts work once `predecessors`, which may own the same links, have let go."""
        self.settings = settings
        self.instruments = {name: open_instrument(each) for name, each in settings.items()}
        self.faults: dict[tuple[str, str | None], tuple[str, str]] = {}  # Culprit and advice.
        self.crashed: set[str] = set()
        self._predecessors = list(predecessors)
        self._jobs: SimpleQueue[Job | None] = SimpleQueue()
        self._current: tuple[Job, float] | None = None
        self._stopping = False
        name = f"link {'+'.join(sorted(settings))}"
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def submit(self, job: Job) -> None:
        self._jobs.put(job)

    def overdue_s(self) -> float:
        """By how long the present job has outrun its limit; 0 if it has not."""
        current = self._current
        return max(0.0, time.monotonic() - current[1]) if current else 0.0

    def give_up(self) -> None:
        """Fails the stuck job and those behind it, so that their tanks still get readings."""
        if current := self._current:
            current[0].done(None)
        while True:
            try:
                job = self._jobs.get_nowait()
            except Empty:
                return
            if job is None:
                self._jobs.put(None)
                return
            job.done(None)

    def stop(self, finish_jobs: bool) -> None:
        self._stopping = not finish_jobs
        self._jobs.put(None)

    def join(self, timeout_s: float | None = None) -> None:
        self._thread.join(timeout_s)

    def is_alive(self) -> bool:
        return self._thread.is_alive()

    def _run(self) -> None:
        while (job := self._jobs.get()) and not self._stopping:
            self._current = job, time.monotonic() + job.limit_s
            self._await_predecessors()
            measurement = self._measure(job)
            self._current = None
            job.done(measurement)
        self._await_predecessors()
        for instrument in self.instruments.values():
            instrument.close()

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
        except Exception:  # Another package's driver may break its contract.
            log.exception("%s: the driver failed.", job.instrument)
            self.instruments[job.instrument].close()
            self.crashed.add(job.instrument)
            return None
        self.crashed.discard(job.instrument)
        if key in self.faults and self.faults.pop(key) not in self.faults.values():
            log.info("%s: measuring again.", job.instrument)
        return measurement
