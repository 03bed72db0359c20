"""The pages that a newcomer follows, word for word: the README and the bench trial."""

import csv
import re
import shutil

import pytest

from support import wait_until
from support.command import blendwatch
from support.example_tables import EXAMPLES, tables
from support.http import request
from support.manual import ROOT, commands, run, running, tell


def test_the_example_tables_are_the_simulation_that_they_claim_to_be():
    for name, text in tables().items():
        assert (EXAMPLES / name).read_text() == text


def test_the_readmes_recording_goes_to_a_report_and_the_dashboard(tmp_path):
    examples = shutil.copytree(EXAMPLES, tmp_path / "examples", ignore=lambda *_: ["data"])
    with (examples / "site.toml").open("a") as site_file:
        site_file.write('[web]\nlisten = "127.0.0.1:0"\n')
    replay, report, daemon = (x for x in commands(ROOT / "README.md") if "examples/" in x)

    assert "T5: 1,008 readings" in run(replay, tmp_path)
    exported = blendwatch("export", examples / "site.toml", "--records", "deliveries").stdout
    loads = list(csv.DictReader(exported.splitlines()))
    [short] = [load for load in loads if "receipt_off_spec" in load["findings"]]
    assert (len(loads), short["ticket_supplier"]) == (6, "Simulated supplier B")
    # Its 4200 mm took 1800 mm of B9 to B7.
    assert abs(float(short["bx_percent"]) - 6.14) <= float(short["bx_uncertainty_percent"]) < 1.5

    run(report, tmp_path)
    [page] = tmp_path.glob("*.html")
    assert all(said in page.read_text() for said in ("Blend too low", "Simulated supplier B"))

    with running(f"{daemon} 2>&1", tmp_path) as process:
        url = next(line for line in process.stdout if "dashboard is at" in line).split()[-1]
        history = f"{url}/api/v1/tanks/T5/history?start=2026-03-01&end=2026-03-23"
        wait_until(lambda: request(history).status == 200)
        assert len(request(history).body) > 10_000


def test_the_bench_trial_reads_as_its_page_says(tmp_path):
    page = ROOT / "docs" / "bench-trial.md"
    probe, measure, calibrate, _, show = commands(page)
    jars = re.findall(r"^\| [\w ]+ \| (`T1 .*`) \| ([\d.]+) \|$", page.read_text(), re.MULTILINE)
    with running("blendwatch simulate trial.toml", tmp_path) as simulator:
        tell(simulator, "T1 bx 7")
        site_file = tmp_path / "trial.toml"  # Only T1, since another tank's meter takes seconds.
        text = site_file.read_text().replace('sound = { instrument = "sound1" }', "")
        site_file.write_text(text[: text.index("[tanks.T2")])
        for line in (measure, calibrate):
            run(line, tmp_path)
        read = []
        for orders, _ in jars:
            for order in re.findall("`(.*?)`", orders):
                tell(simulator, order)
            run(measure, tmp_path)
            read.append(float(re.search(r"([\d.]+) \+/-", run(show, tmp_path))[1]))
        assert "lcr1" in run(probe, tmp_path)
    assert read == pytest.approx([float(said) for _, said in jars], abs=0.11)
    lean, rich, again, warm, other = read
    assert 0.85 <= (rich - lean) / 4 <= 1.2
    assert abs(again - 7) <= 0.1
    assert abs(warm - 7) <= 0.5
    assert abs(other - 7 - (825 - 833) / 5) <= 0.5
