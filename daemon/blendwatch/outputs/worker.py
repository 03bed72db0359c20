"""The thread that every output runs in: waking, backing off and reporting."""

import logging
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable

from blendwatch.errors import BlendwatchError
from blendwatch.health import DestinationHealth
from blendwatch.outputs.symptoms import BreakCounter
from blendwatch.site import Site
from blendwatch.store.writer import StoreWriter

log = logging.getLogger(__name__)

_LAST_DELIVERY_S = 2.0  # How long a stopping output goes on with what is waiting.
_HUNG_S = 120.0  # Timeouts do not cover a name look-up, or a server that answers byte by byte.
_LOOK_FOR_CRITICAL_S = 0.5


class DeliveryError(BlendwatchError):
    """Delivery failed and will be tried again. The message is shown, so it holds no secret."""

    def __init__(self, message: str, retry_after_s: float = 0.0) -> None:
        super().__init__(message)
        self.retry_after_s = retry_after_s


class Output(ABC):
    """Delivery to one destination, in a thread of its own."""

    first_retry_s = 0.25
    longest_retry_s = 10.0

    def __init__(
        self,
        name: str,
        site: Site,
        writer: StoreWriter,
        daemon_works: Callable[[], bool] = lambda: True,
    ) -> None:
        self.name = name
        self.site = site
        self.writer = writer
        self.daemon_works = daemon_works
        # A restart mends nothing: the last problem stands until a delivery succeeds.
        self.problem: str | None = writer.get(f"{name}.problem")
        self._breaks = BreakCounter()
        self._working = False
        self._step_began_s: float | None = None
        self._news = threading.Event()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"output {name}", daemon=True)
        self.prepare()

    @classmethod  # noqa: B027 (most settings are checked whole as the site file is read)
    def check(cls, name: str, site: Site) -> None:
        """Raises InputError for a mistake that only the client library can find. Sends nothing."""

    @classmethod
    def probe(cls, name: str, site: Site, daemon_runs: bool) -> str:
        """Tries the destination as the daemon would, and says what worked, or raises why not."""
        raise NotImplementedError

    def prepare(self) -> None:  # noqa: B027 (not every output has something to take up)
        """Takes up the settings and the stored position, before the thread starts."""

    @abstractmethod
    def step(self) -> float:
        """Does a bounded piece of work, or raises DeliveryError.

        Returns the longest time to rest: 0 if more is waiting. A new record ends the rest early.
        """

    def obstacle(self) -> str | None:
        """What is wrong although the last step did all that it could."""
        return None

    def disconnect(self, clean: bool) -> None:  # noqa: B027 (not every output holds a connection)
        """Called after each failure, and with `clean` at the end."""

    def can_serve(self, site: Site) -> bool:
        """Whether it can go on under a reloaded site file, or must be made anew."""
        return site.destinations.get(self.name) == self.site.destinations[self.name]

    def health(self) -> DestinationHealth:
        return DestinationHealth(self.name, self.trouble())

    def trouble(self) -> str | None:
        """Why delivery has stopped, hangs or keeps breaking. Any thread may ask."""
        time_s, began_s = time.monotonic(), self._step_began_s
        if began_s is not None and time_s - began_s > _HUNG_S:
            return f"One delivery has been under way for over {_HUNG_S:.0f} s. Check the network."
        return self.problem or self._breaks.problem(time_s)

    @property
    def stopping(self) -> bool:
        return self._stopping.is_set()

    def start(self) -> None:
        self.writer.listen(self._news)
        self._thread.start()

    def stop(self) -> None:
        """Asks the thread to end. It does not wait."""
        self.writer.forget(self._news)
        self._stopping.set()
        self._news.set()

    def join(self, timeout_s: float) -> None:
        self._thread.join(timeout_s)

    def is_alive(self) -> bool:
        return self._thread.is_alive()

    def _run(self) -> None:
        retry_s = self.first_retry_s
        while not self.stopping:
            self._news.clear()
            known_id = self.writer.last_event_id
            try:
                rest_s = self._guarded_step()
            except DeliveryError as error:
                self._stopping.wait(error.retry_after_s)
                self._back_off(retry_s - error.retry_after_s, known_id)
                retry_s = min(2 * retry_s, self.longest_retry_s)
            else:
                retry_s = self.first_retry_s
                if rest_s and not self.stopping:
                    self._news.wait(rest_s)
        self._finish()

    def _back_off(self, pause_s: float, known_id: int) -> None:
        """Waits before the next try, unless a critical alarm rises after that journal entry."""
        end_s = time.monotonic() + pause_s
        while (left_s := end_s - time.monotonic()) > 0:
            if self._stopping.wait(min(left_s, _LOOK_FOR_CRITICAL_S)) or any(
                event.id > known_id
                and (event.alarm.severity, event.alarm.state) == ("critical", "unacknowledged")
                for event in self.writer.newest_events()
            ):
                return

    def _finish(self) -> None:
        deadline = time.monotonic() + _LAST_DELIVERY_S
        try:
            while not self.problem and time.monotonic() < deadline and not self._guarded_step():
                pass
        except DeliveryError:
            pass  # It stays in the store for the next start.
        self.disconnect(clean=True)

    def _guarded_step(self) -> float:
        self._step_began_s = time.monotonic()
        try:
            rest_s = self.step()
        except Exception as error:
            known = isinstance(error, BlendwatchError)
            # Only the type of an unforeseen error is told: its text might hold a secret.
            problem = str(error) if known else f"Unforeseen {type(error).__name__} in delivery."
            failure = error if isinstance(error, DeliveryError) else DeliveryError(problem)
            if self._working and not failure.retry_after_s:  # A pause that was asked is no break.
                self._breaks.add(time.monotonic(), problem)
            self._working = False
            self._note(problem)
            self.disconnect(clean=False)
            raise failure from None
        finally:
            self._step_began_s = None
        self._working = True
        self._note(self.obstacle())
        return rest_s

    def _note(self, problem: str | None) -> None:
        if problem == self.problem:
            return
        if problem:
            log.warning("%s: %s", self.name, problem)
        else:
            log.info("%s: delivering again.", self.name)
        self.problem = problem
        self.writer.put(f"{self.name}.problem", problem)
