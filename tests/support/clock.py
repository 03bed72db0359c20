"""A wall clock for other processes that a test can step, by libfaketime."""

import os

from support.servers import library


class Clock:
    def __init__(self, folder):
        self._file = folder / "faketime"
        self.shift(0)
        self.environment = os.environ | {
            "LD_PRELOAD": library("faketime/libfaketimeMT.so.1"),
            "FAKETIME_TIMESTAMP_FILE": str(self._file),
            "FAKETIME_NO_CACHE": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "NO_FAKE_STAT": "1",
        }

    def shift(self, seconds):
        staged = self._file.with_suffix(".new")
        staged.write_text(f"{round(seconds):+d}\n")
        staged.rename(self._file)
