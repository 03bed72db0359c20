"""Plays back every file from `probe --record` that lies in tests/fixtures/recordings."""

import json
from pathlib import Path

import pytest

from blendwatch_drivers.recording.recorder import play_back

FOLDER = Path(__file__).parents[2] / "fixtures" / "recordings"


@pytest.mark.parametrize("path", sorted(FOLDER.iterdir()), ids=lambda path: path.name)
def test_a_recording_plays_back_as_it_was_made(path):
    assert play_back(json.loads(path.read_bytes())) == []


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("+1.10250E-10", "+1.10260E-10", "lcr gives 110.26"),
        ("+1.10250E-10", "+9.90000E+37", "lcr gives no value"),
        ("FUNC:IMP CPD", "FUNC:IMP CSD", "lcr is sent b'FUNC:IMP CPD"),
    ],
)
def test_a_driver_that_does_otherwise_is_found_out(old, new, said):
    text = (FOLDER / "simulated.json").read_text().replace(old, new)
    assert said in " ".join(play_back(json.loads(text)))
