import logging
import os
import subprocess
import sys

from blendwatch.logs import FloodGuard


def record(subject):
    return logging.makeLogRecord({"msg": "%s: lost, %d", "args": (subject, 1)})


def test_a_flapping_fault_is_cut_short_counted_and_hides_no_other():
    clock_s = [0.0]
    guard = FloodGuard(lambda: clock_s[0])
    assert sum(guard.filter(record("lcr1")) for _ in range(500)) == 10
    assert guard.filter(record("lcr2"))
    clock_s[0] = 601
    later = record("lcr1")
    assert guard.filter(later)
    assert later.getMessage() == "lcr1: lost, 1 (490 like this were left out.)"


def test_journald_gets_a_priority_on_each_line_and_no_text_can_forge_one(tmp_path):
    program = (
        "import logging, blendwatch.logs; blendwatch.logs.log_to_stderr();"
        "logging.getLogger('blendwatch').warning('%s', 'one\\n<0>two\\x1b[2J')"
    )
    with (tmp_path / "journal").open("w+") as journal:
        status = os.fstat(journal.fileno())
        environment = os.environ | {"JOURNAL_STREAM": f"{status.st_dev}:{status.st_ino}"}
        subprocess.run([sys.executable, "-c", program], stderr=journal, env=environment, check=True)
        journal.seek(0)
        assert journal.read() == "<4>one\n<4>    <0>two [2J\n"
