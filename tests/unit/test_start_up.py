import subprocess
import sys


def test_help_loads_none_of_the_large_libraries():
    script = "import sys, blendwatch.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "typer" in loaded
    assert not {"numpy", "pydantic", "pyvisa", "sqlite3", "rich"} & set(loaded)
