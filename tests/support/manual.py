"""Takes commands from the manual's pages, and runs them as a reader would."""

import os
import re
import subprocess
from contextlib import contextmanager
from pathlib import Path

from support.command import COMMAND

ROOT = Path(__file__).parents[2]
PATH = {"PATH": f"{Path(COMMAND).parent}{os.pathsep}{os.environ['PATH']}"}


def blocks(page, *languages):
    fenced = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [text for language, text in fenced if language in languages]


def commands(page):
    lines = [x.removeprefix("$ ") for b in blocks(page, "sh", "console") for x in b.splitlines()]
    return [line.split("  # ")[0] for line in lines if line.startswith("blendwatch ")]


def run(line, folder, typed="", environment=os.environ):
    options = {"cwd": folder, "env": environment | PATH, "input": typed, "text": True}
    result = subprocess.run(line, shell=True, capture_output=True, check=False, **options)
    assert result.returncode == 0, f"{line}\n{result.stdout}{result.stderr}"
    return result.stdout


@contextmanager
def running(line, folder):
    options = {"cwd": folder, "env": os.environ | PATH, "stdin": -1, "stdout": -1, "text": True}
    with subprocess.Popen(f"exec {line}", shell=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def tell(simulator, order):
    """Types an order about T1 into `blendwatch simulate`, and waits until it is carried out."""
    print(order, file=simulator.stdin, flush=True)
    next(line for line in simulator.stdout if line.startswith("T1: "))
