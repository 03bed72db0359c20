"""What the tests share."""

import os
import socket
import time

import pytest


def wait_until(condition, what="the condition", timeout_s=60):
    """Polls until `condition()` is true, and returns its value."""
    deadline = time.monotonic() + timeout_s
    while True:
        before_s = time.thread_time()
        if value := condition():
            return value
        if time.monotonic() > deadline:
            raise AssertionError(f"Gave up waiting for {what} after {timeout_s} s")
        # A costly look must leave the core to what it waits for.
        time.sleep(min(0.02 + 5 * (time.thread_time() - before_s), 0.2))


def missing(reason):
    """Skips the test, except in CI, where everything must be there."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


_reserved = []


def free_port():
    """A loopback port that nothing listens on, and that no other test will be given.

    It lies below the ports that the kernel hands out, so that it stays free while its server is
    down. Holding the same number in UDP is the reservation among test processes.
    """
    for port in range(20_000 + os.getpid() % 100 * 100, 32_000):
        reservation = socket.socket(type=socket.SOCK_DGRAM)
        try:
            reservation.bind(("127.0.0.1", port))
            with socket.socket() as trial:
                trial.bind(("127.0.0.1", port))
        except OSError:
            reservation.close()
        else:
            _reserved.append(reservation)
            return port
    raise RuntimeError("No free port")
