"""The thread that every output runs in: waking, backing off and reporting."""

import logging
import threading
import time
from abc import ABC, abstractmethod

from blendwatch.errors import BlendwatchError
from blendwatch.health import DestinationHealth
from blendwatch.store.ledger import Ledger

log = logging.getLogger(__name__)

_LAST_DELIVERY_S = 2.0  # How long a stopping output goes on with what is waiting.


class DeliveryError(BlendwatchError):
    """Delivery failed and will be tried again. The message is shown, so it holds no secret."""

    def __init__(self, message: str, retry_after_s: float = 0.0) -> None:
        super().__init__(message)
        self.retry_after_s = retry_after_s


class Output(ABC):
    first_retry_s = 0.25
    longest_retry_s = 10.0

    def __init__(self, name: str, ledger: Ledger) -> None:
        self.name = name
        self.ledger = ledger
        # A restart mends nothing: the last problem stands until a delivery succeeds.
        self.problem: str | None = ledger.get(f"{name}.problem")
        self._news = threading.Event()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"output {name}", daemon=True)

    @abstractmethod
    def step(self) -> float:
        """Does a bounded piece of work, or raises DeliveryError.

        Returns the longest time to rest: 0 if more is waiting. A new record ends the rest early.
        """

    def disconnect(self, clean: bool) -> None:  # noqa: B027 (not every output holds a connection)
        """Called after each failure, and with `clean` at the end."""

    def health(self) -> DestinationHealth:
        return DestinationHealth(self.name, self.problem)

    @property
    def stopping(self) -> bool:
        return self._stopping.is_set()

    def start(self) -> None:
        self.ledger.listen(self._news)
        self._thread.start()

    def stop(self) -> None:
        """Asks the thread to end. It does not wait."""
        self.ledger.forget(self._news)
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
            try:
                rest_s = self._guarded_step()
            except DeliveryError as error:
                self._stopping.wait(max(retry_s, error.retry_after_s))
                retry_s = min(2 * retry_s, self.longest_retry_s)
            else:
                retry_s = self.first_retry_s
                if rest_s and not self.stopping:
                    self._news.wait(rest_s)
        self._finish()

    def _finish(self) -> None:
        deadline = time.monotonic() + _LAST_DELIVERY_S
        try:
            while not self.problem and time.monotonic() < deadline and not self._guarded_step():
                pass
        except DeliveryError:
            pass  # It stays in the store for the next start.
        self.disconnect(clean=True)

    def _guarded_step(self) -> float:
        try:
            rest_s = self.step()
        except Exception as error:
            known = isinstance(error, BlendwatchError)
            # Only the type of an unforeseen error is told: its text might hold a secret.
            problem = str(error) if known else f"Unforeseen {type(error).__name__} in delivery."
            if problem != self.problem:
                log.warning("%s: %s", self.name, problem)
            self._note(problem)
            self.disconnect(clean=False)
            raise error if isinstance(error, DeliveryError) else DeliveryError(problem) from None
        if self.problem:
            log.info("%s: delivering again.", self.name)
            self._note(None)
        return rest_s

    def _note(self, problem: str | None) -> None:
        self.problem = problem
        self.ledger.put(f"{self.name}.problem", problem)
