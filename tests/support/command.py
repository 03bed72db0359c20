"""Runs the installed command as a user would."""

import subprocess
import sys
from pathlib import Path

COMMAND = str(Path(sys.executable).with_name("blendwatch"))


def blendwatch(*arguments, status=0, **options):
    """Runs it to the end, checks its exit status and that it showed no traceback."""
    result = subprocess.run(
        [COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=120, **options
    )
    assert "Traceback" not in result.stderr, result.stderr
    assert result.returncode == status, result.stdout + result.stderr
    return result
