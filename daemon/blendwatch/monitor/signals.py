"""Signals, and the guarantee that a stop ends the process in time."""

import logging
import os
import signal
import threading
from collections.abc import Callable

log = logging.getLogger(__name__)

_STOPS = (signal.SIGTERM, signal.SIGINT)
_LONGEST_STOP_S = 4.6


def obey_signals(stop: Callable[[], None], reload: Callable[[], None]) -> None:
    for number in _STOPS:
        signal.signal(number, lambda *_: stop())
    signal.signal(signal.SIGHUP, lambda *_: reload())
    # Python's handlers wait for the main thread, which may be stuck in the disk. This does not.
    reading_end, writing_end = os.pipe()
    os.set_blocking(writing_end, False)
    signal.set_wakeup_fd(writing_end)
    threading.Thread(target=_enforce, args=[reading_end], name="stop", daemon=True).start()


def _enforce(signals: int) -> None:
    while os.read(signals, 1)[0] not in _STOPS:
        pass
    threading.Event().wait(_LONGEST_STOP_S)
    log.warning("Something hangs, so the stop is cut short. What was committed is safe.")
    os._exit(0)
