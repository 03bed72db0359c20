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


def built_wheel(folder):
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT)  # By way of the sdist.
    return next(folder.glob("*.whl"))


def git_url(_folder):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        missing("this is not a git checkout, or git is not installed")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.timeout(500)
@pytest.mark.parametrize("source", [built_wheel, git_url])
def test_the_demo_runs_from_a_clean_installation(tmp_path, source):
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    programs = tmp_path / "venv" / "bin"
    pip = [sys.executable, "-m", "pip", "--python", programs / "python", "install", "--no-compile"]
    run(*pip, "--constraint", ROOT / "constraints.txt", source(tmp_path), cwd=tmp_path)
    command = [programs / "blendwatch", "demo", "--port", "0"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as demo:
        try:
            url = next(line for line in demo.stdout if line.startswith("Dashboard:")).split()[1]
            assert "pass" in next(line for line in demo.stdout if line.startswith("T1 "))
            for path in ("/", "/api/v1/tanks/T1/history", "/api/v1/report"):
                assert request(url + path).status == 200
        finally:
            demo.terminate()
    assert demo.returncode == 0
