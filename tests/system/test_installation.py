"""The distribution, installed into a clean environment away from the checkout."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import missing
from support.http import request

ROOT = Path(__file__).parents[2]


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert result.returncode == 0, result.stdout + result.stderr


def check_demo(programs):
    command = [programs / "blendwatch", "demo", "--port", "0"]
    with subprocess.Popen(command, cwd=programs, stdout=subprocess.PIPE, text=True) as demo:
        try:
            url = next(line for line in demo.stdout if line.startswith("Dashboard:")).split()[1]
            assert "pass" in next(line for line in demo.stdout if line.startswith("T1 "))
            for path in ("/", "/api/v1/tanks/T1/history", "/api/v1/report"):
                assert request(url + path).status == 200
        finally:
            demo.terminate()
    assert demo.returncode == 0


@pytest.mark.timeout(500)
def test_the_demo_runs_from_a_wheel_and_from_git_in_a_clean_environment(tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    programs = tmp_path / "venv" / "bin"
    pip = [sys.executable, "-m", "pip", "--python", programs / "python"]
    install = [*pip, "install", "--no-compile", "--constraint", ROOT / "constraints.txt"]
    run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)  # By way of the sdist.
    run(*install, next(tmp_path.glob("*.whl")), cwd=tmp_path)
    check_demo(programs)

    if not (shutil.which("git") and (ROOT / ".git").exists()):
        missing("this is not a git checkout, or git is not installed")
    run(*pip, "uninstall", "--yes", "blendwatch", cwd=tmp_path)
    assert not (programs / "blendwatch").exists()
    run(*install, f"git+{ROOT.as_uri()}", cwd=tmp_path)
    check_demo(programs)
