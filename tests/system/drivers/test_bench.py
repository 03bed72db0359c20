import threading
from pathlib import Path

import pytest

from blendwatch_drivers import Request
from support import free_port


def test_one_thread_serves_many_simulators(bench, connect):
    threads = threading.active_count()
    simulators = [bench.add("keysight-3446x", lambda *_, t=t: t / 2) for t in range(100)]
    readings = [connect("keysight-3446x", s).measure(Request("temperature_c")) for s in simulators]
    assert [r.value for r in readings] == pytest.approx([t / 2 for t in range(100)], abs=1e-5)
    assert threading.active_count() == threads


def test_addresses_can_be_chosen(bench, tmp_path):
    port, path = free_port(), tmp_path / "tty"
    on_port = bench.add("valeport-minisvs", lambda *_: 1380, transport="tcp", port=port)
    on_path = bench.add("valeport-minisvs", lambda *_: 1380, path=path)
    assert on_port.resource == f"ASRLsocket://127.0.0.1:{port}::INSTR"
    assert on_path.resource == f"ASRL{path}::INSTR"
    assert path.is_char_device()
    on_path.unplug()
    assert not path.is_symlink()


def test_a_file_at_the_path_is_left_alone(bench, tmp_path):
    path = Path(tmp_path / "notes")
    path.write_text("keep")
    with pytest.raises(FileExistsError):
        bench.add("valeport-minisvs", lambda *_: 1380, path=path)
    assert path.read_text() == "keep"


def test_what_cannot_be_simulated_is_refused(bench):
    with pytest.raises(ValueError, match="no simulator"):
        bench.add("unheard-of", lambda *_: 0)
    with pytest.raises(ValueError, match="tcp only"):
        bench.add("keysight-e4980", lambda *_: 0, transport="pty")
    with pytest.raises(ValueError, match="no fault"):
        bench.add("keysight-e4980", lambda *_: 0).inject("gremlins")
