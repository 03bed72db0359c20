"""Threads for the links that have work. Most links wait for their next cycle, and need none."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from math import inf
from queue import Empty, SimpleQueue

log = logging.getLogger(__name__)

Task = Callable[[], None]

# A called thread that takes longer than this to arrive shows that the interpreter is crowded.
_CROWDED_S = 0.005
_LOG_REFUSAL_EVERY_S = 3600.0


class ThreadPool:
    """Finds a thread for each task, so a hung task delays no other.

    Threads are called one at a time, each by the one before. Hundreds woken at once would spend
    more time contending for the interpreter than working.

    A thread ends at the age of `life_s`, once it has no task. Until it ends, glibc keeps up to
    240 kB of what it has freed for its use alone. A stuck thread does not block an exit.
    """

    def __init__(self, life_s: float = 60.0) -> None:
        self._life_s = life_s
        self._lock = threading.Lock()
        self._idle: list[SimpleQueue[None]] = []  # Their bells. The last in is the first called.
        self._waiting: deque[Task] = deque()
        self._called_s: float | None = None  # Set while a thread is on its way.
        self._refusal_logged_s = -inf
        self._closed = False

    def start(self, task: Task) -> None:
        """If the system refuses a new thread, the task waits for one to come free."""
        self._waiting.append(task)
        self.call_thread()

    def call_thread(self) -> None:
        """Wakes or starts one, if a task waits and none is on its way. It retries a refusal."""
        with self._lock:
            if self._called_s is not None or not self._waiting:
                return
            self._called_s = called_s = time.monotonic()
            if self._idle:
                self._idle.pop().put(None)
                return
        try:
            threading.Thread(target=self._serve, name="link", daemon=True).start()
        except RuntimeError:
            if called_s - self._refusal_logged_s >= _LOG_REFUSAL_EVERY_S:
                self._refusal_logged_s = called_s
                log.error("The system refuses another thread, so links wait. Raise its task limit.")
            self._called_s = None

    def close(self) -> None:
        """From now on, a thread ends when it has no task."""
        with self._lock:
            self._closed = True
            for bell in self._idle:
                bell.put(None)

    def _serve(self) -> None:
        ends_s = time.monotonic() + self._life_s
        while True:
            with self._lock:
                self._called_s = None
                task = self._waiting.popleft() if self._waiting else None
            self.call_thread()
            while task:
                task()
                task = self._next_task(ends_s)
            if not self._await_call(ends_s):
                return

    def _next_task(self, ends_s: float) -> Task | None:
        """An old thread, or one of a crowd, leaves the work to the one that is on its way."""
        with self._lock:
            now_s, called_s = time.monotonic(), self._called_s
            if called_s is not None and (now_s >= ends_s or now_s - called_s > _CROWDED_S):
                return None
            return self._waiting.popleft() if self._waiting else None

    def _await_call(self, ends_s: float) -> bool:
        """False if the thread is to end."""
        bell: SimpleQueue[None] = SimpleQueue()
        with self._lock:
            if self._closed or (left_s := ends_s - time.monotonic()) <= 0:
                return False
            self._idle.append(bell)
        with suppress(Empty):
            bell.get(timeout=left_s)
        with self._lock:
            if bell not in self._idle:
                return True
            self._idle.remove(bell)
        return False
