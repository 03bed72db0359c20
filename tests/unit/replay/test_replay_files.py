"""Recordings as people have them."""

import pytest

from blendwatch.calibration import list_samples
from blendwatch.errors import InputError
from blendwatch.replay.files import FileReplay
from blendwatch.site import load_site
from blendwatch.store import Database
from blendwatch.tables import TableOptions
from blendwatch.times import DAY_MS
from support.recording import CELL_PF, START_MS, STRAY_PF, Recording, Stored, write_site


class Played:
    def __init__(self, site_file, log, samples=None, receipts=None, tank=None, **options):
        def saved(name, text):
            if text is None:
                return None
            (site_file.parent / name).write_text(text)
            return site_file.parent / name

        said, site = [], load_site(site_file)
        files = FileReplay(site, TableOptions(**options), tank, START_MS + 99 * DAY_MS, said.append)
        log = saved("log.csv", log) if isinstance(log, str) else log
        paths = log, saved("lab.csv", samples), saved("tickets.csv", receipts)
        self.summaries = files.play(*paths, lambda fraction: None)
        self.said, self.bad_rows = "\n".join(said), files.bad_rows


def test_bad_rows_are_named_and_the_rest_replayed(tmp_path):
    site_file = write_site(tmp_path)
    played = Played(
        site_file,
        "time,tank,capacitance_pf,temperature_c\n"
        "2024-03-01 10:00,T1,113.1,15.0\n"
        "2024-03-01 10:10,T1,113.2,warm\n"
        "2024-03-01 10:20,T9,113.3,15.2\n"
        "2024-03-01 10:00,T1,113.1,15.0\n"
        "2024-03-01 10:00,T1,119.0,15.0\n"
        "2062-03-01 10:30,T1,113.4,15.3\n"
        "2024-03-01 10:40,T1,113.5,15.4\n",
    )
    assert played.bad_rows == 4
    assert [f"log.csv:{line}: " in played.said for line in range(2, 9)] == [0, 1, 1, 0, 1, 1, 0]
    assert [each.raw.capacitance_pf for each in Stored(site_file).readings] == [113.1, 113.5]


def test_an_empty_cell_is_a_failure_only_of_a_sensor_that_is_there(tmp_path):
    site_file = write_site(tmp_path, sensors=("level", "density"))
    played = Played(
        site_file,
        "time,permittivity,temperature_c,level_mm,sound_speed_m_s\n"
        "2024-03-01 10:00,2.24,15.0,5000,\n"
        "2024-03-01 10:10,2.25,15.0,,\n"
        "2024-03-01 10:20,,15.0,5000,\n",
    )
    first, second, third = Stored(site_file).readings
    assert first.raw.capacitance_pf == pytest.approx(2.24 * CELL_PF + STRAY_PF)
    assert first.estimate.permittivity == 2.24
    faults = [[f for f in r.estimate.flags if f.endswith("_fault")] for r in (first, second, third)]
    assert faults == [[], ["level_fault"], ["permittivity_fault"]]
    assert "no `density` sensor is replayed" in played.said and not played.bad_rows


def test_side_tables_may_cover_more_than_the_log(tmp_path):
    site_file = write_site(tmp_path, ("T1", "T2"))
    recording = Recording().run(48).deliver(6.0).run(24)
    recording.rows += Recording(tank="T2").run(2).rows
    played = Played(
        site_file,
        recording.write(tmp_path / "log.csv"),
        samples="Tank;Drawn;Result\nT1;01/02/2024 09:00;6,4\nT1;01/03/2024 09:00;6,0\n"
        "T2;01/03/2024 01:00;6,0\nT1;01/05/2024 09:00;6,2\n",
        receipts="time,volume_l,supplier\n2024-03-03 03:00,590000,Acme\n",
        tank="T1",
        columns=["samples.bx_percent=Result"],
        date_order="dmy",
    )
    assert not played.bad_rows, played.said
    [summary] = played.summaries.values()
    assert (summary.samples, summary.receipts, summary.deliveries) == ({"used": 1}, 1, 1)
    assert "lab.csv: 2 rows are left out: the time is outside the recording." in played.said
    assert "log.csv: 4 rows are left out: the tank is not T1." in played.said
    with Database(load_site(site_file).data_dir) as db:
        assert [sample.results.bx_percent for sample in list_samples(db)] == [6.0]


def test_a_log_with_no_usable_row_makes_no_store(tmp_path):
    site_file = write_site(tmp_path)
    with pytest.raises(InputError, match="no row"):
        Played(site_file, "time,permittivity,temperature_c\n2024-03-01 10:00,2.2x,15\n")
    assert not list(load_site(site_file).data_dir.iterdir())
